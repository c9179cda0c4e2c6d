"""Every value of one parameter at which the number or the stability of the equilibria can change.

By the implicit function theorem such a change needs a critical eigenvalue, a kink, a branch that meets the closure
of an edge or a pole, or one that escapes to infinity. Each is a polynomial condition, so for a rational model the
list is complete.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy import Expr, ImmutableMatrix, Symbol

from symderiv.algebra.expressions import put, symbols_in
from symderiv.algebra.failures import Undecided, Undefined
from symderiv.algebra.intervals.balls import ball
from symderiv.algebra.intervals.real_roots import roots_of
from symderiv.algebra.intervals.roots import find_roots
from symderiv.algebra.polynomials.element import Element
from symderiv.algebra.polynomials.field import Field
from symderiv.algebra.real.factored_signs import element_sign
from symderiv.algebra.real.formulas import Formula, Point, both, domain, holds, leaves, symbol_signs
from symderiv.algebra.real.numbers import norm, sign
from symderiv.algebra.real.ordering import compare
from symderiv.algebra.signs import POSITIVE, ZERO
from symderiv.algebra.solving.elimination import Case
from symderiv.algebra.solving.points import real_roots
from symderiv.analysis.diagrams.events import NONHYPERBOLIC, WHOLE_EXPONENT
from symderiv.analysis.equilibria.conservation import on_level_set
from symderiv.analysis.equilibria.jacobians import model_corners
from symderiv.model.model import Model

from .branches import Branches, generic_branches

_VALUE, _LARGE = Symbol("_value"), 150


@dataclass(frozen=True)
class Edges:
    points: list[Point]  # the equilibria that lie on an edge of the region, or on a kink
    values: list[Expr]  # where a branch, perhaps one that is not real, meets an open edge or escapes


class Sweep:
    def __init__(self, model: Model, parameter: Symbol, region: Formula) -> None:
        self.model, self.parameter, self.range = model, parameter, region
        self.branches = Branches(model, [parameter], region)
        self.field, self.gaps = self.branches.field, self.branches.gaps
        self.families: list[Expr] = []  # the values at which the equilibria are not isolated
        self.curves = [case for case in self.branches.cases if not self._is_degenerate(case)]
        generators = [g for case in self.curves for p in _parts(case) for g in p.generators]
        self.is_rational = all(g.is_Symbol or not symbols_in(g) for g in generators)
        if not self.is_rational:
            self.gaps.append("the equilibrium equations are not rational, so a branch may appear or vanish unnoticed")
        missed = model.overlooked(region)
        if missed.negative or missed.zero:
            self.gaps.append(WHOLE_EXPONENT)

    def _is_degenerate(self, case: Case) -> bool:
        """Whether the case holds a family of equilibria at one value of the parameter."""
        p, dimension = self.parameter, self.branches.dimension(case)
        value = case.eliminate(self.field(p))
        fixed = not value.symbols or any(
            q.symbols <= value.symbols
            for q in _equations(case)
            if len(value.symbols) == 1 and len(q.symbols) == 1 and dimension
        )
        if dimension <= int(not fixed):
            return False
        if self.branches.may_meet(case):
            if value.symbols:
                self.gaps.append("for some values of the parameter the equilibria are not isolated, and are left out")
            else:
                self.families.append(value.expr)
        return True

    def critical_points(
        self, J: ImmutableMatrix | None = None, names: Sequence[str] = ("neutral", "flip", "pair")
    ) -> list[Point]:
        """The equilibria with a critical eigenvalue, and the neutral saddles."""
        found: list[Point] = []
        for case in self.curves:
            for tests in self.branches.tests(case, J):
                for name, test in tests.by_name().items():
                    if name not in names:
                        continue
                    if self.branches.dimension(case) and case.vanishes(test):
                        # Along a branch of neutral saddles nothing happens.
                        turning = element_sign(case.reduce(tests.rotation), POSITIVE) if name == "pair" else both()
                        if self.branches.may_meet(case, turning):
                            self.gaps.append(NONHYPERBOLIC)
                        continue
                    found += self.branches.points(case, [test])
        return distinct_points(found, self.gaps)

    def zeros(self, expr: Expr) -> list[Point]:
        """The equilibria at which an expression has a zero or a pole, unless it vanishes along their whole branch."""
        return [point for case in self.curves for point in self._zeros_on(case, expr)]

    def _zeros_on(self, case: Case, expr: Expr) -> list[Point]:
        try:
            element = case.in_aliases(self.field(expr))
        except Undefined:  # it has a value nowhere on the branch
            return []
        parts = [element.numerator, element.denominator] if self.branches.dimension(case) else []
        return [point for part in parts if not case.vanishes(part) for point in self.branches.points(case, [part])]

    def edges(self) -> Edges:
        """Where a branch leaves the region, meets a pole or a kink, or escapes; and where a lone point exists."""
        p, general, model = self.parameter, generic_branches(self.model), self.model
        region = both(model.domain, model.region, domain(model.region))
        limits = [leaf for leaf in leaves(region) if symbols_in(leaf.expr) - {p}]
        closed = [*(leaf.expr for leaf in limits), *model_corners(model)]
        own = [*(leaf.expr for leaf in leaves(region)), *closed]
        values = [root for expr in own if symbols_in(expr) == {p} for root in self._roots(general.field(expr))]
        points: list[Point] = []
        for case in self.curves:
            for point in [] if self.branches.dimension(case) else self.branches.points(case, []):
                if all(sign(put(expr, point)) for expr in closed):
                    values.append(point[p])
                else:
                    points.append(point)
            for expr in dict.fromkeys([*closed, *(leaf.expr for leaf in leaves(case.conditions))]):
                points += self._zeros_on(case, expr)
        # No point of a branch lies on an open edge, so it is sought on the closure.
        on_closure = Field({x: signs if x == p else signs | ZERO for x, signs in symbol_signs(region).items()})
        open_edges = [leaf.expr for leaf in limits if 0 not in leaf.signs and _may_vanish(on_closure(leaf.expr))]
        for case in general.cases:
            values += self._limits_of(general, case, open_edges)
        return Edges(points, [value for value in values if holds(self.range, {p: value}) is not False])

    def _limits_of(self, general: Branches, case: Case, open_edges: list[Expr]) -> list[Expr]:
        field = general.field
        if case.residual or general.dimension(case):
            if not self.gaps and general.may_meet(case):
                self.gaps.append("a branch has equations that could not be separated, so it may end unnoticed")
            return []
        # A state that is a polynomial in the others cannot escape before they do.
        escaping = [*dict(case.chain), *(x for x, value in case.solved if 0 in value.denominator.evident_signs())]
        values = [root for x in escaping for root in self._where_reached(case, field(x), infinity=True)]
        edges = [*open_edges, *(leaf.expr for leaf in leaves(case.conditions) if 0 not in leaf.signs)]
        return values + [root for e in edges for root in self._where_reached(case, field(e), infinity=False)]

    def _where_reached(self, case: Case, element: Element, infinity: bool) -> list[Expr]:
        """The parameter's values at which `element` tends to infinity, or to zero, on a generic case."""
        field, value = element.field, case.in_aliases(element)

        def norm_of(p: Element) -> Element:
            for x, polynomial in case.chain:
                if p.degree(x):
                    p = field.polynomial(p.num.resultant(polynomial.num, field.position(x)))
            return p

        if value.size > _LARGE:
            # These values include some at which nothing happens, but they are far cheaper.
            leads = [polynomial.coefficients(x)[-1] for x, polynomial in case.chain]
            norms = [norm_of(p) for p in (value.denominator if infinity else value.numerator, *leads)]
            if all(norms):
                return [root for p in norms for root in self._roots(p)]
        eliminant = norm_of((field(_VALUE) - value).numerator)
        if not eliminant:
            self.gaps.append("where a branch ends could not be found")
            return []
        own = sympy.prod([factor for factor, _ in eliminant.factors() if factor.degree(_VALUE)], field(1))
        return self._roots([c for c in own.coefficients(_VALUE) if c][-1 if infinity else 0])

    def _roots(self, element: Element) -> list[Expr]:
        """All real zeros in the parameter's range, and perhaps some more numbers."""
        p, roots = self.parameter, list[Expr]()
        for factor, _ in element.factors() if element and element.symbols else ():
            if not factor.symbols or 0 not in Field()(factor.expr).term_signs():  # an assumed sign has an edge too
                continue
            if factor.symbols != {p}:
                self.gaps.append("where a branch ends could not be found")
            elif (multiple := norm(factor, p)) is not None:
                roots += roots_of(multiple)
            elif all(g == p or not symbols_in(g) for g in factor.generators) and factor.degree(p) <= 2:
                roots += real_roots(factor.expr, p)
            else:
                search = find_roots([factor.expr], [p], self.range)
                self.gaps += [search.gap] if search.gap else []
                roots += [root for (root,) in search.points]
        return roots


def _may_vanish(element: Element) -> bool:
    """Whether it may tend to zero while its symbols stay bounded. Of the atoms, exp(-1/x) does."""
    if all(g.is_Symbol or not symbols_in(g) for g in element.generators):
        return 0 in element.evident_signs()
    has_constant_term = not any(element.num.monomial(len(element.num) - 1))
    return not (has_constant_term and element.den.is_one() and 0 not in element.term_signs())


def distinct_points(points: Sequence[Point], gaps: list[str]) -> list[Point]:
    """Without repeats. Points that cannot be told apart are taken as one, which leaves a gap."""
    kept: list[Point] = []
    for point in points:
        kept += [point] * (not any(_is_same(point, other, gaps) for other in kept))
    return kept


def _is_same(first: Point, second: Point, gaps: list[str]) -> bool:
    if any(_differ_plainly(first[x], second[x]) for x in first):
        return False
    try:
        return all(compare(first[x], second[x]) == 0 for x in first)
    except Undecided:
        gaps.append("two points agree to hundreds of digits, and were taken as one")
        return True


def _differ_plainly(a: Expr, b: Expr) -> bool:
    return not ball(a).overlaps(ball(b))


def _equations(case: Case) -> list[Element]:
    return [*case.residual, *(p for _, p in case.chain)]


def _parts(case: Case) -> list[Element]:
    return [*_equations(case), *(value for _, value in case.solved)]


@dataclass(frozen=True)
class Changes:
    points: list[Point]  # equilibria at which something happens
    values: list[Expr]  # of the parameter, at which something may
    families: list[Expr]  # of the parameter, at which something does, such as a family of equilibria
    is_complete: bool


@lru_cache(maxsize=64)
def changes(model: Model, parameter: Symbol, of: ImmutableMatrix | Expr | None) -> Changes:
    """Where a matrix's inertia, an expression's sign, or (for None) the set of equilibria can change."""
    sweep, values = Sweep(model, parameter, model.background), list[Expr]()
    if sweep.gaps:
        return Changes([], [], [], False)
    if of is None:
        edges = sweep.edges()
        points, values = [*sweep.critical_points(names=["neutral"]), *edges.points], edges.values
    elif isinstance(of, ImmutableMatrix):
        points = sweep.critical_points(None if of == on_level_set(model, model.jacobian)[1] else of)
    else:
        points = sweep.zeros(of)
    return Changes(points, values, sweep.families, not sweep.gaps)
