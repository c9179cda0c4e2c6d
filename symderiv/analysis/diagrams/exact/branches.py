"""A branch of equilibria as an algebraic case, and the test functions that vanish where it bifurcates.

With p the characteristic polynomial, a real eigenvalue is critical where p(0) = 0, or p(±1) = 0 for a map. A pair
needs λᵢ + λⱼ = 0, or λᵢλⱼ = 1, which a neutral saddle meets too. For test functions see
Kuznetsov, Elements of Applied Bifurcation Theory.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import sympy
from sympy import Expr, ImmutableMatrix, Symbol

from symderiv.algebra.deciding.satisfiability import implies, satisfy
from symderiv.algebra.expressions import parts_of, symbols_in
from symderiv.algebra.failures import Undecided, Undefined
from symderiv.algebra.matrices import blocks, characteristic
from symderiv.algebra.polynomials.element import Element
from symderiv.algebra.polynomials.field import Field
from symderiv.algebra.real.formulas import (
    TRUE,
    Formula,
    Point,
    Sign,
    both,
    has_sign,
    holds,
    nonzeros_in,
    rewrite,
    substitute,
    symbol_signs,
    zeros_in,
)
from symderiv.algebra.real.numbers import constant_signs
from symderiv.algebra.signs import ZERO
from symderiv.algebra.solving.elimination import Case, decompose, refine
from symderiv.algebra.solving.points import free_unknowns, nonzero_conditions, real_points
from symderiv.analysis.diagrams.events import NO_DERIVATIVE, ON_EDGE
from symderiv.analysis.equilibria.conservation import on_level_set
from symderiv.analysis.equilibria.criteria import half_plane_form, hurwitz_minor
from symderiv.analysis.equilibria.jacobians import jacobian_where
from symderiv.analysis.equilibria.patches import patch_differences
from symderiv.analysis.equilibria.spectrum import factored_characteristic, submatrix
from symderiv.model.model import Model


@dataclass(frozen=True)
class Tests:
    """For one factor of the characteristic polynomial: what vanishes with each kind of critical eigenvalue."""

    polynomial: list[Element]
    kind: str
    block: list[int]

    @cached_property
    def _a(self) -> list[Element]:
        return half_plane_form(self.polynomial, self.kind)

    @property
    def neutral(self) -> Element:
        return self._a[-1]

    @property
    def double_neutral(self) -> Element:
        return self._a[-2]

    @property
    def flip(self) -> Element:
        return self._a[0]

    @cached_property
    def pair(self) -> Element:
        """Zero where two eigenvalues cancel (Orlando's formula)."""
        return self.polynomial[0] * hurwitz_minor(self._a, len(self._a) - 2)

    @property
    def rotation(self) -> Element:
        """Positive where the two that cancel are complex, and negative at a neutral saddle."""
        a, n = self._a, len(self._a) - 1
        return a[n] * (a[0] if n == 2 else hurwitz_minor(a, n - 3) * hurwitz_minor(a, n - 2))

    def by_name(self) -> dict[str, Element]:
        return {"neutral": self.neutral, "flip": self.flip} | ({"pair": self.pair} if len(self._a) > 2 else {})


class Branches:
    """The equilibria in `region`, with `varied` parameters as unknowns and the others generic."""

    def __init__(self, model: Model, varied: Sequence[Symbol], region: Formula) -> None:
        self.model, self.unknowns = model, [*varied, *model.states]
        self.region = both(model.domain, model.region, region)
        self.field = Field(symbol_signs(self.region), constant_signs)
        self.nonzero = nonzeros_in(self.region)
        equations, splits = [*model.stationary, *zeros_in(self.region)], patch_differences(model)
        self.cases = [
            case
            for k in range(len(splits), -1, -1)
            for case in decompose(
                self.field, [*splits[:k], *equations], self.unknowns, [*self.nonzero, *splits[k : k + 1]]
            )
        ]
        self.cases = list(filter(None, map(self._tidied, filter(Case.has_values, self.cases))))
        self.gaps: list[str] = []

    def _tidied(self, case: Case) -> Case | None:
        """With each value in its shorter form. None if the case lies on a pole, and so outside the region."""
        try:
            solved = tuple(
                (x, min(case.eliminate(v) if v.size < 2000 and not case.chain else v, v, key=lambda e: e.size))
                for x, v in case.solved
            )
            on_pole = any(
                case.vanishes(self.field(e)) for e in self.nonzero if len(symbols_in(e)) == 1 or not case.chain
            )
        except Undefined:
            return None
        return None if on_pole else case._replace(solved=solved)

    def dimension(self, case: Case) -> int:
        return len(free_unknowns(case, self.unknowns))

    def jacobian(self, case: Case, J: ImmutableMatrix | None = None) -> list[list[Element]]:
        """On the case, with the exponentials that are 1 there left out. Raises as `jacobian_where` does."""
        if J is None:
            whole = jacobian_where(self.model, partial(self._vanishes, case), partial(self._is_proved, case))
            J = on_level_set(self.model, whole)[1]
        exponentials = {e for entry in J.flat() for e in parts_of(entry, sympy.exp)}
        ones = {e: sympy.S.One for e in exponentials if case.vanishes(self.field(e.args[0]))}
        return [[case.in_aliases(self.field(entry.xreplace(ones))) for entry in row] for row in J.tolist()]

    def _vanishes(self, case: Case, expr: Expr) -> bool:
        return case.vanishes(case.in_aliases(self.field(expr)))

    def _is_proved(self, case: Case, formula: Formula) -> bool:
        on_case = rewrite(formula, lambda leaf: has_sign(case.reduce(self.field(leaf.expr)).expr, leaf.signs))
        return implies(substitute(self.region, case.values()), on_case)

    def may_meet(self, case: Case, condition: Formula = TRUE) -> bool:
        """False only if it is proved that the case has no real point in the region that meets the condition."""
        linear = ((self.field(x) - value).numerator for x, value in case.solved)
        on_it = (Sign(q.expr, ZERO) for q in (*case.residual, *(q for _, q in case.chain), *linear))
        where = both(self.region, case.conditions, nonzero_conditions(case), condition, *on_it)
        return satisfy(where).possible is not False

    def tests(self, case: Case, J: ImmutableMatrix | None = None) -> Iterator[Tests]:
        try:
            A = self.jacobian(case, J)
        except (Undefined, Undecided):
            if self.may_meet(case):
                self.gaps.append(NO_DERIVATIVE)
            return
        for block in blocks(A):
            B = submatrix(A, block)
            small = sum(entry.size for row in B for entry in row) < 150
            factors = (
                [p for p, _ in factored_characteristic(B)]
                if small
                else [[self.field(1) * c for c in characteristic(B)]]
            )
            yield from (Tests(p, self.model.kind, block) for p in factors)

    def points(self, case: Case, equations: Sequence[Element]) -> Iterator[Point]:
        """The isolated real points of the case, in the region, at which the equations hold too."""
        if any(0 not in p.evident_signs() for p in equations if p.size < 200):
            return
        for part in refine(self.field, case, equations, self.unknowns):
            if self.dimension(part):
                if self.may_meet(part):
                    self.gaps.append("a condition holds along a whole part of a branch, which is not examined")
                continue
            region = both(self.region, part.conditions)
            found = real_points(part, {}, substitute(region, part.values()) if part.residual else TRUE, quick=True)
            self.gaps += [found.gap] if found.gap else []
            for point in found.points:
                if (inside := holds(region, point)) is None:
                    self.gaps.append(ON_EDGE)
                if inside is not False:
                    yield {x: point[x] for x in self.unknowns}


@lru_cache(maxsize=8)
def generic_branches(model: Model) -> Branches:
    return Branches(model, [], TRUE)
