"""What the families of normal forms share.

A family is one module: a record of the terms that it needs, a function that extracts them from a `Reduction`, and
`describe(context)`, which gives a `Description`. Its types are listed in form.py, and its `describe` in classify.py.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Symbol

from symderiv.algebra.deciding.satisfiability import field_under, possible_signs, pruned
from symderiv.algebra.expressions import parts_of, product_of, quotient_of, square_root, symbols_in
from symderiv.algebra.intervals.balls import Enclosed
from symderiv.algebra.real.factored_signs import element_sign
from symderiv.algebra.real.formulas import FALSE, TRUE, Formula, has_sign, to_sympy
from symderiv.algebra.real.numbers import number_field
from symderiv.algebra.signs import NEGATIVE, NONZERO, POSITIVE, Signs
from symderiv.analysis.center_manifolds.critical_point import LocalModel

from .form import Condition, LocalCurve, Unfolding
from .reduction import Direction, Record, Reduction, Request, invariants


class Criticality(NamedTuple):
    word: str | None = None  # supercritical, subcritical or conditional
    supercritical_if: Any = None  # a SymPy condition, where it is conditional


@dataclass(frozen=True)
class Description:
    """A family's part of a `NormalForm`. Where there is a criticality, the first condition's value decides it."""

    type: str
    form: str
    coefficients: Mapping[str, Expr]
    conditions: Sequence[Condition]
    unfoldings: Sequence[Unfolding] = ()
    criticality: Criticality = Criticality()
    degeneracy: str | None = None  # by default, the conditions that fail
    case: str = ""
    finer_type: str | None = None
    curves: Sequence[LocalCurve] = ()
    gaps: Sequence[str] = ()


class Passage(NamedTuple):
    """How the parameters take the model through the point."""

    conditions: list[Condition]  # of transversality
    unfoldings: list[Unfolding]


def stability_of(growth: int) -> str:
    """Within the center manifold, from the sign of the coefficient that makes an amplitude grow."""
    return "stable" if growth < 0 else "unstable"


def is_regular(conditions: Sequence[Condition]) -> bool:
    return all(condition.holds is not False for condition in conditions)


class Context:
    """What a family needs: the invariants at the point, and ways to tidy and judge formulas in them."""

    def __init__(
        self, local: LocalModel, hypothesis: Formula, named: Sequence[Symbol], asked: str | None, scale: Symbol | None
    ) -> None:
        self.local, self.hypothesis, self.asked, self.scale = local, hypothesis, asked, scale
        self.kind, self.states = local.model.kind, [x.name for x in local.model.states]
        self.field = field_under(hypothesis)
        # With no parameter named, all may tell the types apart, but only a sole one is reported on.
        self.candidates = list(named or local.model.parameters)
        self.parameters = self.candidates if named or len(self.candidates) == 1 else []
        self.assumed: list[Formula] = []  # what a family needs of the symbols, beyond its conditions
        self.resonance = 0  # n, once a family has found that the multiplier is an n-th root of unity
        self.with_curves = False  # claims need none
        # What a family leaves here for claims, which are about special values of the symbols too:
        self.type_rests_on: Formula = TRUE  # elsewhere the point may be of the type that was asked, or a pitchfork
        self.crossing: Formula | None = None  # transversality, where the conditions do not say all of it
        self.vector: Sequence[Expr] = ()  # the real eigenvector that sets the coefficients' sign
        self.relies_on: list[Formula] = []  # elsewhere nothing that the family says need hold
        self.verdict_rests_on: Formula = TRUE  # elsewhere other conditions make the point nondegenerate
        self.signs_rest_on: Formula = TRUE  # elsewhere a coefficient that is a sign may be 0
        self.numbering: Formula = TRUE  # elsewhere two modes swap their numbers

    def invariants(
        self,
        extract: Callable[[Reduction], Record],
        order: int,
        parameter: Symbol | None = None,
        up_to: int = 2,
        second: Symbol | None = None,
    ) -> Record:
        """From the reduction to `order`, which has the terms linear in `parameter` up to the degree `up_to`."""
        return invariants(self.local, Request(order, parameter, up_to, self.scale, self.resonance, second), extract)

    def moves(self, extract: Callable[[Reduction], Record], order: int, up_to: int = 2) -> dict[Symbol, Record]:
        """The same for each parameter, if there are enough to unfold a point of codimension 2."""
        return {x: self.invariants(extract, order, x, up_to) for x in self.parameters if len(self.parameters) > 1}

    def tidy(self, expr: Expr) -> Expr:
        return expr if parts_of(expr, Enclosed) else self.field(expr).expr

    def quotient(self, above: Expr, below: Expr) -> Expr:
        """Tidied. SymPy would ask many questions of a root before it divides by it."""
        if parts_of(above, Enclosed) or parts_of(below, Enclosed):
            return quotient_of(above, below)
        return (self.field(above) / self.field(below)).expr

    def scale_of(self, q: Direction) -> Expr:
        """What a real eigenvector is divided by."""
        return self._root(q.scale_squared) if self.scale is None else q.entries[self.states.index(self.scale.name)]

    def signs(self, expr: Expr) -> Signs:
        return possible_signs(expr, self.hypothesis)

    def has_sign(self, expr: Expr, signs: Signs) -> Formula:
        if symbols_in(expr) or len(known := self.signs(expr)) > 1:
            return has_sign(expr, signs)
        return TRUE if known <= signs else FALSE

    def sign(self, expr: Expr) -> Expr:
        """±1 where that is certain, and otherwise a formula for it."""
        signs = possible_signs(expr, self.hypothesis, NONZERO)
        return sympy.Integer(min(signs)) if len(signs) == 1 else expr / sympy.Abs(expr, evaluate=False)

    def known_signs(self, *values: Expr) -> list[int]:
        """The sign that each has where it does not vanish; none at all, unless each has just one."""
        signs = [self.signs(value) & NONZERO for value in values]
        return [min(known) for known in signs] if all(len(known) == 1 for known in signs) else []

    def root_of_size(self, expr: Expr) -> Expr:
        """√|expr|."""
        sign = self.sign(expr := self.tidy(expr)) if expr != 0 else sympy.S.One
        return self._root(product_of(sign, expr)) if sign.is_Integer else sympy.sqrt(sympy.Abs(expr, evaluate=False))

    def _root(self, expr: Expr) -> Expr:
        if parts_of(expr, Enclosed):
            return sympy.Pow(expr, sympy.S.Half, evaluate=False)
        if symbols_in(expr):
            return self.field.atoms.root(self.field(expr), 2).expr
        if expr.is_Rational:
            return square_root(expr)
        root = sympy.sqrt(expr, evaluate=not expr.is_Add)  # SymPy leaves a sum as it is, but only after many questions
        return number_field()(root).expr

    def condition(self, kind: str, name: str, value: Expr, needed_if: Formula = TRUE) -> Condition:
        value = self.tidy(value)
        signs = self.signs(value)
        if 0 in signs and needed_if != TRUE:
            return Condition(kind, name, value, None, to_sympy(needed_if))
        return Condition(kind, name, value, False if not signs & NONZERO else None if 0 in signs else True)

    def criticality(self, coefficient: Expr, supercritical: Signs = NEGATIVE) -> Criticality:
        signs = self.signs(coefficient)
        if signs in (POSITIVE, NEGATIVE):
            return Criticality("supercritical" if signs == supercritical else "subcritical")
        if not signs & NONZERO:
            return Criticality()
        condition = (
            has_sign(coefficient, supercritical)
            if coefficient.has(Enclosed)
            else element_sign(self.field(coefficient), supercritical)
        )
        return Criticality("conditional", to_sympy(pruned(condition, self.hypothesis)))

    def square_root_law(
        self, parameter: Symbol, w_squared: Expr, sizes: Sequence[Expr], shift: Expr | None = None
    ) -> Unfolding:
        """The branch |w|² = w_squared·δ, along a direction whose entries have the squared `sizes`."""
        w_squared = self.tidy(w_squared)
        amplitude = {
            x: self.root_of_size(product_of(w_squared, size)) for x, size in zip(self.states, sizes, strict=True)
        }
        sign = self.sign(w_squared)
        return Unfolding(parameter, sign if sign.is_Integer else w_squared, amplitude, frequency_shift=shift)

    def regularity(self, rows: Mapping[Symbol, tuple[Expr, Expr]]) -> list[Condition]:
        """Codimension 2: each parameter moves two unfolding coefficients, and two must do so independently."""
        return [
            self.condition("transversality", f"the unfolding by {x} and {y}", a * d - b * c)
            for (x, (a, b)), (y, (c, d)) in combinations(rows.items(), 2)
        ]
