"""The number of real solutions of a system, as a statement about all values of its parameters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

from sympy import Expr, Symbol

from .decide import irredundant, satisfy
from .element import Element
from .elimination import Case, decompose
from .expressions import ordered, symbols_in
from .field import Field
from .formulas import (
    FALSE,
    TRUE,
    Formula,
    Point,
    Sign,
    all_of,
    any_of,
    both,
    conjuncts,
    element_sign,
    negate,
    nonzeros_in,
    rewrite,
    symbol_signs,
    symbols_of,
    zeros_in,
)
from .numbers import constant_signs
from .points import Undecided, free_unknowns
from .signs import NONNEGATIVE, NONZERO, POSITIVE, ZERO


class Uncounted(Undecided):
    """`example` has parameter values at which the difficulty arises, if any are known."""

    def __init__(self, reason: str, example: Point) -> None:
        super().__init__(reason)
        self.example = example


@dataclass(frozen=True)
class Count:
    """How many of the `indicators` hold."""

    indicators: tuple[Formula, ...]
    infinite: bool = False

    def at_least(self, k: int) -> Formula:
        return TRUE if self.infinite else any_of(map(all_of, combinations(self.indicators, max(k, 0))))

    def has_sign(self, k: int, signs: frozenset[int]) -> Formula:
        """The statement that count − k has one of the signs."""
        return _one_of(signs, self.at_least(k + 1), negate(self.at_least(k)))


def _one_of(signs: frozenset[int], positive: Formula, negative: Formula) -> Formula:
    sides = {1: positive, -1: negative}
    if 0 in signs:
        return all_of(negate(formula) for s, formula in sides.items() if s not in signs)
    return any_of(sides[s] for s in sorted(signs))


def count_solutions(equations: Sequence[Expr], unknowns: Sequence[Symbol], where: Formula, known: Formula) -> Count:
    """The solutions that meet `where`, for parameters that meet `known`, special values included.

    Raises Undecided unless each case comes down to at most one quadratic.
    """
    field = Field(symbol_signs(both(known, where)), constant_signs)
    parameters = ordered({*symbols_in(*equations), *symbols_of(where)} - {*unknowns})
    zero, nonzero = zeros_in(where), nonzeros_in(where)
    indicators: list[Formula] = []
    cases = list(decompose(field, [*zero, *equations], unknowns, nonzero, parameters))
    # A root's sign is now to be tested, not assumed.
    field.signs = {x: signs for x, signs in field.signs.items() if x not in unknowns}
    for case in cases:
        special = all_of(Sign(p.expr, ZERO) for p in case.residual)
        conditions = both(where, case.conditions, *(Sign(p.expr, NONZERO) for p in case.nonzero))
        unsolved = free_unknowns(case, unknowns) or {*symbols_of(special)} & {*unknowns}
        if not unsolved and [p.degree(x) for x, p in case.chain] in ([], [2]):
            if case.chain:
                on_case = both(known, special, Sign(case.chain[0][1].expr, ZERO))
                reduced = rewrite(conditions, partial(_on_case, case, field))
                conditions = all_of(irredundant(on_case, conjuncts(reduced)))
            indicators += [both(special, part) for part in _indicators(case, conditions, field)]
            continue
        solved = [Sign((field(x) - value).numerator.expr, ZERO) for x, value in case.solved]
        answer = satisfy(both(known, special, conditions, *solved, *(Sign(p.expr, ZERO) for _, p in case.chain)))
        if answer.possible is not False:
            witness = {x: value for x, value in (answer.witness or {}).items() if x not in unknowns}
            if free_unknowns(case, unknowns):
                raise Uncounted("for some parameters the equilibria form a family", witness)
            raise Uncounted("with symbols left, equilibria are counted where they come down to a quadratic", witness)
    return Count(tuple(i for i in indicators if i != FALSE and satisfy(both(known, i)).possible is not False))


def _cleared(element: Element, signs: frozenset[int]) -> Formula:
    """Without denominators, which would make a claim silent about the values at which they vanish."""
    return element_sign(element.numerator * element.denominator, signs)


def _on_case(case: Case, field: Field, leaf: Sign) -> Formula:
    return _cleared(case.eliminate(field(leaf.expr)), leaf.signs)


def _indicators(case: Case, conditions: Formula, field: Field) -> Iterator[Formula]:
    if not case.chain:
        yield rewrite(conditions, partial(_on_case, case, field))
        return
    ((x, p),) = case.chain
    c, b, a = p.coefficients(x)
    discriminant = b * b - 4 * a * c

    def positive(u: Element, v: Element) -> Formula:
        """u + v·√discriminant > 0."""
        excess = u * u - v * v * discriminant
        first = both(_cleared(u, POSITIVE), any_of([_cleared(v, NONNEGATIVE), _cleared(excess, POSITIVE)]))
        return any_of([first, both(_cleared(v, POSITIVE), _cleared(-excess, POSITIVE))])

    def at_root(leaf: Sign, side: int) -> Formula:
        element = field(leaf.expr)
        if x not in element.symbols:
            return leaf
        if any(x in symbols_in(g) and g != x for g in element.generators):
            raise Undecided("the condition is not rational in the states")
        constant, slope, *_ = *element.remainder(p, x).coefficients(x), field(0), field(0)
        u, v = constant - slope * b / (2 * a), slope * side / (2 * a)
        return _one_of(leaf.signs, positive(u, v), positive(-u, -v))

    # Roots of opposite signs are real. Saying so spares the decision procedure the discriminant.
    for side, signs in ((1, NONNEGATIVE), (-1, POSITIVE)):
        real = any_of([_cleared(-c * a, POSITIVE), _cleared(discriminant, signs)])
        yield both(real, rewrite(conditions, partial(at_root, side=side)))
