"""The words with which a claim speaks about a model.

A formula is read with every symbol free, so that it can be differentiated. The claim's substitutions
are made when two formulas are compared, and inside the words that are statements.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, ImmutableMatrix, Symbol

from ..algebra.calculus import derivative
from ..algebra.counting import Count, count_solutions
from ..algebra.decide import satisfy
from ..algebra.expressions import Substitution, put, symbols_in
from ..algebra.field import Field
from ..algebra.formulas import (
    FALSE,
    RELATIONS,
    TRUE,
    Formula,
    Sign,
    all_of,
    any_of,
    both,
    defined,
    has_sign,
    holds,
    leaves,
    strictly,
    symbols_of,
)
from ..algebra.matrices import characteristic, determinant, polynomial_at
from ..algebra.points import Undecided
from ..algebra.signs import NONNEGATIVE, ZERO
from ..analysis.conservation import on_level_set
from ..analysis.equilibria import solutions_of
from ..analysis.spectrum import STABILITY_WORDS, Spectrum, count_eigenvalues, describes, polynomial
from ..errors import InputError
from ..model.reader import Reader, Value
from ..model.syntax import Node

if TYPE_CHECKING:
    from .setting import Setting

Word = Callable[..., Value]
# Each table maps a word to a function of the reader; a call also gets its arguments' trees.
NAMES: dict[str, Word] = {}
CALLS: dict[str, tuple[Word, range]] = {}
KEYWORD_CALLS: set[str] = set()  # their first argument is a fixed word, not a name of the model


def name(*words: str) -> Callable[[Word], Word]:
    def register(function: Word) -> Word:
        NAMES.update(dict.fromkeys(words, function))
        return function

    return register


def call(*words: str, arguments: int = 1, at_most: int = 0, keyword: bool = False) -> Callable[[Word], Word]:
    def register(function: Word) -> Word:
        KEYWORD_CALLS.update(words if keyword else ())
        CALLS.update(dict.fromkeys(words, (function, range(arguments, max(arguments, at_most) + 1))))
        return function

    return register


@dataclass
class Survey:
    """What the truth of a statement about counts depends on."""

    conditions: list[Node]
    matrices: list[ImmutableMatrix]  # their inertia
    expressions: list[Expr]  # their sign


class ClaimReader(Reader):
    """Reads a claim's trees at `point`. `overrides` puts a paper's own value in place of a term."""

    def __init__(self, setting: Setting, point: Mapping[Symbol, Expr], overrides: Mapping[Node, Value]) -> None:
        super().__init__(setting.definitions, setting.names)
        self.constants = dict(setting.model._constants)
        self.setting, self.model, self.point, self.overrides = (setting, setting.model._general, point, overrides)
        self._at_point = Substitution(point)
        self.used: set[Node] = set()  # the names and calls that were read
        self.formulas: list[Expr] = []  # all that were compared, which must be defined
        self.symbols: set[Symbol] = set()  # those that the claim speaks of
        self.survey: Survey | None = None  # if set, counts only note what they depend on
        self.evidence: list[str] = []  # from words that can only be computed numerically

    def value(self, node: Node) -> Value:
        if node.kind in ("name", "call") and not self.locals:
            self.used.add(node)
            if node in self.overrides:
                return self.overrides[node]
        return super().value(node)

    def at_point(self, value: Value) -> Value:
        self.symbols |= symbols_in(value)
        result = self._at_point(value)
        self.formulas += list(result) if isinstance(result, ImmutableMatrix) else [result]
        return result

    def known_names(self) -> list[str]:
        return [*super().known_names(), *NAMES]

    def known_functions(self) -> list[str]:
        return [*super().known_functions(), *CALLS]

    def word(self, name: str) -> Value:
        return NAMES[name](self, name) if name in NAMES else super().word(name)

    def function_word(self, node: Node) -> Value:
        if node.text not in CALLS:
            return super().function_word(node)
        function, counts = CALLS[node.text]
        if len(node.children) not in counts:
            wanted = str(counts[0]) if len(counts) == 1 else f"{counts[0]} to {counts[-1]}"
            raise InputError(f"'{node.text}' takes {wanted} argument(s), not {len(node.children)}")
        return function(self, node.text, *node.children)

    def symbol(self, node: Node, among: tuple[Symbol, ...] | None = None) -> Symbol:
        x = self.value(node)
        if not isinstance(x, Symbol) or (among is not None and x not in among):
            raise InputError("expected the name of a state" + (" or parameter" if among is None else ""))
        return x

    def whole_number(self, node: Node, largest: int = 50) -> int:
        n = self.expression(node)
        if not n.is_Integer or not 0 <= n <= largest:
            raise InputError(f"expected a whole number from 0 to {largest}")
        return int(n)

    def square_matrix(self, node: Node) -> ImmutableMatrix:
        M = self.value(node)
        if not isinstance(M, ImmutableMatrix) or not M.is_square:
            raise InputError("expected a square matrix, such as jac or [[a, b], [c, d]]")
        return M

    def term(self, node: Node) -> Value:
        value = super().term(node)
        if isinstance(value, Count):
            raise InputError("a count can only be compared with a whole number")
        return value

    def comparison(self, operator: str, left: Node, right: Node) -> Formula:
        for counted, other, side in ((left, right, 1), (right, left, -1)):
            if counted.bare.kind in ("name", "call") and isinstance(count := self.value(counted), Count):
                signs = frozenset(side * s for s in RELATIONS.get(operator, ZERO))
                return count.has_sign(self.whole_number(other, 1000), signs)
        pairs = [(self.at_point(a), self.at_point(b)) for a, b in self.sides(left, right)]
        if self.survey:
            margins = self.margins(left, right, len(pairs)) if operator == "~=" else [0] * len(pairs)
            self.survey.expressions += [
                a - b + side * m for (a, b), m in zip(pairs, margins, strict=True) for side in (1, -1)
            ]
        if operator != "~=":
            join = any_of if operator == "!=" else all_of
            return join([has_sign(a - b, RELATIONS[operator]) for a, b in pairs])
        margins = self.margins(left, right, len(pairs))
        return all_of([within(a - b, margin) for (a, b), margin in zip(pairs, margins, strict=True)])

    def margins(self, left: Node, right: Node, count: int) -> list[Expr]:
        """How far each value may be from the printed one: half its last digit, or the claim's tolerance."""
        if self.setting.tolerance is not None:
            return [self.setting.tolerance] * count
        units = printed_units(right) or printed_units(left)
        if not units:
            raise InputError("one side of ~= must be a printed number, or the claim must give a tolerance")
        return [unit / 2 for unit in units] * (count // len(units))


def within(error: Expr, margin: Expr) -> Formula:
    return both(has_sign(margin - error, NONNEGATIVE), has_sign(margin + error, NONNEGATIVE))


def printed_units(node: Node) -> list[Expr]:
    """The value of the last digit of each number, if the tree holds nothing but numbers."""
    if node.kind == "number":
        return [sympy.Integer(10) ** int(Decimal(node.text).as_tuple().exponent)]
    if node.kind == "product" and len(node.children) == 2 and node.children[1].kind == "power":
        scale = node.children[1]
        if scale.children[0] == Node("number", text="10") and printed_units(scale.children[1]):
            return [unit * Reader().expression(scale) for unit in printed_units(node.children[0])]
    parts = [printed_units(child) for child in node.children]
    return [unit for part in parts for unit in part] if node.kind in ("minus", "group", "list") and all(parts) else []


@name("jac")
def _jacobian(reader: ClaimReader, word: str) -> ImmutableMatrix:
    names = [Node("name", text=x.name) for x in reader.model.states]
    return ImmutableMatrix([[reader.value(Node("call", (x, y), "jac")) for y in names] for x in names])


@name("eye")
def _identity(reader: ClaimReader, word: str) -> ImmutableMatrix:
    return ImmutableMatrix(sympy.eye(len(reader.model.states)))


@call("rhs")
def _rhs(reader: ClaimReader, word: str, state: Node) -> Expr:
    return reader.model.rhs[reader.model.states.index(reader.symbol(state, reader.model.states))]


@call("jac", arguments=2)
def _jacobian_entry(reader: ClaimReader, word: str, row: Node, column: Node) -> Expr:
    return derivative(_rhs(reader, word, row), reader.symbol(column))


@call("trace", "det")
def _invariant(reader: ClaimReader, word: str, matrix: Node) -> Expr:
    M = reader.square_matrix(matrix)
    return M.trace() if word == "trace" else determinant(M.tolist())


@call("inverse")
def _inverse(reader: ClaimReader, word: str, matrix: Node) -> ImmutableMatrix:
    A = reader.square_matrix(matrix).tolist()
    *p, last = characteristic(A)
    return ImmutableMatrix(polynomial_at(p, A)) / -last


@call("charpoly", at_most=2)
def _charpoly(reader: ClaimReader, word: str, *arguments: Node) -> Expr:
    M = reader.square_matrix(arguments[0]) if len(arguments) == 2 else _jacobian(reader, word)
    return polynomial(characteristic(M.tolist()), reader.expression(arguments[-1]))


@call("diff", arguments=2, at_most=3)
def _diff(reader: ClaimReader, word: str, formula: Node, by: Node, times: Node | None = None) -> Expr:
    result, x = reader.expression(formula), reader.symbol(by)
    for _ in range(reader.whole_number(times, 12) if times else 1):
        result = derivative(result, x)
    return result


@call("rate", "next")
def _rate(reader: ClaimReader, word: str, formula: Node) -> Expr:
    model, e = reader.model, reader.expression(formula)
    if model.kind == "map":
        return put(e, dict(zip(model.states, model.rhs, strict=True))) - (e if word == "rate" else 0)
    if word == "next":
        raise InputError("'next' applies to maps")
    return sympy.Add(*(derivative(e, x) * f for x, f in zip(model.states, model.rhs, strict=True)))


@call("subs", arguments=3, at_most=99)
def _subs(reader: ClaimReader, word: str, formula: Node, *pairs: Node) -> Value:
    if len(pairs) % 2:
        raise InputError("write subs(formula, name, value, name, value, …)")
    values = {reader.symbol(x): reader.expression(v) for x, v in zip(pairs[::2], pairs[1::2], strict=True)}
    return put(reader.term(formula), values)


@name("equilibrium")
def _equilibrium(reader: ClaimReader, word: str) -> Formula:
    return all_of([has_sign(reader.at_point(f), ZERO) for f in reader.model._stationary])


def _linear_part(reader: ClaimReader, matrix: tuple[Node, ...]) -> ImmutableMatrix:
    J = reader.square_matrix(*matrix) if matrix else on_level_set(reader.setting.model, _jacobian(reader, "jac"))[1]
    J = reader.at_point(J)
    if reader.survey:
        reader.survey.matrices.append(J)
        return ImmutableMatrix([[-1]])
    if not symbols_in(J) and not holds(defined(J), {}):
        raise Undecided("the right-hand side has no derivative at an equilibrium")
    return J


@name(*STABILITY_WORDS)
@call(*STABILITY_WORDS)
def _stability(reader: ClaimReader, word: str, *matrix: Node) -> Formula:
    J, kind = _linear_part(reader, matrix), reader.model.kind
    if symbols_in(J):
        return Spectrum.of(J, kind, reader.setting.field()).formula(word)
    return TRUE if describes(word, count_eigenvalues(J, kind)) else FALSE


@name("dim_stable", "dim_unstable")
def _dimension(reader: ClaimReader, word: str) -> Value:
    J, kind = _linear_part(reader, ()), reader.model.kind
    if symbols_in(J):
        return Count(tuple(Spectrum.of(J, kind, reader.setting.field()).indicators(1 if word == "dim_stable" else -1)))
    counts = count_eigenvalues(J, kind)
    return sympy.Integer(counts.inside if word == "dim_stable" else counts.outside)


@call("eigenvalues", at_most=99)
def _eigenvalues(reader: ClaimReader, word: str, *values: Node) -> Formula:
    """The values are eigenvalues, with at least the multiplicity with which they are listed."""
    field = Field()
    p = [
        field(1) * c
        for c in characteristic([[field(e) for e in row] for row in reader.at_point(_jacobian(reader, word)).tolist()])
    ]
    remainders = []
    for node in values:
        root, quotient = field(reader.at_point(reader.expression(node))), p[:1]
        for c in p[1:]:
            quotient.append(quotient[-1] * root + c)
        *p, remainder = quotient or [field(1)]
        remainders.append(has_sign(remainder.expr, ZERO))
    return all_of(remainders)


@call("count", "exists")
def _count(reader: ClaimReader, word: str, condition: Node) -> Value:
    """The number of equilibria that meet the condition, and the model's assumptions."""
    setting, states = reader.setting, reader.model.states
    parameters = {x: v for x, v in reader.point.items() if x not in states}
    model = setting.model_at(parameters)
    reader.symbols |= {*reader.model.parameters}

    def condition_at(point: Mapping[Symbol, Expr]) -> Formula:
        inner = ClaimReader(setting, {**parameters, **point}, {})
        inner.survey = reader.survey
        return inner.statement(condition)

    if reader.survey:
        reader.survey.conditions.append(condition)
        condition_at({})
        return Count(()) if word == "count" else TRUE

    if any(symbols_in(f) - {*states} for f in model.rhs):
        where = both(model._domain, model._region, condition_at({}))
        count = count_solutions(model._stationary, states, where, setting.known_of_parameters())
        return count if word == "count" else count.at_least(1)
    found = solutions_of(model)
    if found.gaps:
        raise Undecided(found.gaps[0])
    count = Count(tuple(condition_at(branch.values) for branch in found.branches if not branch.free))
    for family in (branch for branch in found.branches if branch.free):
        on_it = both(family.conditions, *(Sign(f, ZERO) for f in family.equations), condition_at(family.values))
        is_open = all(leaf.signs != ZERO for leaf in leaves(on_it)) and satisfy(strictly(on_it)).possible
        if {*symbols_of(on_it)} <= {*states} and (is_open or (word == "exists" and satisfy(on_it).possible)):
            return Count((), infinite=True) if word == "count" else TRUE
        if satisfy(on_it).possible is not False:
            raise Undecided("a family of equilibria may meet the condition")
    if word == "exists":
        return count.at_least(1)
    if any(map(symbols_of, count.indicators)):
        return count
    verdicts = [holds(formula, {}) for formula in count.indicators]
    if None in verdicts:
        raise Undecided("a condition could not be decided at an equilibrium")
    return sympy.Integer(verdicts.count(True))
