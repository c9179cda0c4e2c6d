"""Every value of one parameter at which the number or the stability of the equilibria can change.

Such a change needs a critical eigenvalue, a branch that meets the edge of the region, or one that escapes to
infinity. Each is a polynomial condition, so for a rational model the list is complete.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache

import sympy
from sympy import Expr, ImmutableMatrix, Symbol

from ...algebra.decide import satisfy
from ...algebra.element import Element
from ...algebra.elimination import Case
from ...algebra.expressions import length, symbols_in
from ...algebra.formulas import Formula, Point, Sign, both, holds, leaves, strictly
from ...algebra.numbers import decimal, norm
from ...algebra.points import nonzero_conditions
from ...algebra.roots import roots_of
from ...algebra.signs import ZERO
from ...model.model import Model
from .branches import Branches, generic_branches

INFINITE = (sympy.oo, -sympy.oo)  # `is_infinite` would evaluate a long algebraic number
_SAME = 60  # two algebraic numbers that agree to this many digits are taken to be one


@lru_cache(maxsize=4096)
def key(value: Expr) -> Expr:
    """A rational stand-in, for sorting and for telling repeats."""
    return sympy.Rational(decimal(value, _SAME))


def distinct(values: Iterable[Expr]) -> list[Expr]:
    """In increasing order, each in its shortest form."""
    by_key = {key(value): value for value in sorted(values, key=length, reverse=True)}
    return [by_key[k] for k in sorted(by_key)]


def between(low: Expr, high: Expr) -> Expr:
    """A simple fraction well inside an interval, whose ends may be infinite."""
    a, b = (end if end in INFINITE else key(end) for end in (low, high))
    if a in INFINITE or b in INFINITE:
        return sympy.floor(b) - 1 if b not in INFINITE else sympy.ceiling(a) + 1 if a not in INFINITE else sympy.S.One
    a, b, scale = Fraction(a.p, a.q), Fraction(b.p, b.q), 1
    while (b - a) * scale < 4:
        scale *= 10
    return sympy.Rational((a + b) * scale // 2, scale)


class Sweep:
    def __init__(self, model: Model, parameter: Symbol, region: Formula) -> None:
        self.model, self.parameter, self.range = model, parameter, region
        self.branches = Branches(model, [parameter], region)
        self.field, self.gaps = self.branches.field, self.branches.gaps
        self.curves = [case for case in self.branches.cases if not self._is_degenerate(case)]
        if any(not g.is_Symbol and symbols_in(g) for case in self.curves for p in _parts(case) for g in p.generators):
            self.gaps.append("the equilibrium equations are not rational, so a branch may appear or vanish unnoticed")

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
        on_it = [
            Sign(q.expr, ZERO) for q in (*_equations(case), *((self.field(x) - v).numerator for x, v in case.solved))
        ]
        if (
            satisfy(both(self.branches.region, strictly(self.range), nonzero_conditions(case), *on_it)).possible
            is not False
        ):
            where = f"at {p} = {value.expr}" if not value.symbols else "for some values of the parameter"
            self.gaps.append(f"{where} the equilibria are not isolated, and that family is left out")
        return True

    def critical_points(
        self, J: ImmutableMatrix | None = None, names: Sequence[str] = ("neutral", "flip", "pair")
    ) -> list[Point]:
        """The equilibria with a critical eigenvalue, and the neutral saddles."""
        found: dict[tuple[Expr, ...], Point] = {}
        for case in self.curves:
            for tests in self.branches.tests(case, J):
                for name, test in tests.by_name().items():
                    if name not in names:
                        continue
                    if self.branches.dimension(case) and case.vanishes(test):
                        # Along a branch of neutral saddles nothing happens.
                        if name != "pair" or 1 in case.reduce(tests.rotation).evident_signs():
                            self.gaps.append(
                                "a whole branch may be non-hyperbolic; its further bifurcations are not sought"
                            )
                        continue
                    found |= {tuple(map(key, point.values())): point for point in self.branches.points(case, [test])}
        return [found[k] for k in sorted(found)]

    def zeros(self, expr: Expr) -> list[Point]:
        """The equilibria at which an expression has a zero or a pole, unless it vanishes along their whole branch."""
        points: list[Point] = []
        for case in self.curves:
            element = case.eliminate(self.field(expr))
            for part in (element.numerator, element.denominator):
                if self.branches.dimension(case) and not case.vanishes(part):
                    points += self.branches.points(case, [part])
        return points

    def edges(self) -> list[Expr]:
        """Where a branch leaves the region, meets a pole, or escapes to infinity; and where a lone point exists."""
        p, general = self.parameter, generic_branches(self.model)
        limits = [leaf.expr for leaf in leaves(both(self.model._domain, self.model._region))]
        values = [
            point[p]
            for case in self.curves
            if not self.branches.dimension(case)
            for point in self.branches.points(case, [])
        ]
        # A branch that meets the edge does so at a point of its own case, or else crosses another branch there.
        poles = [leaf.expr for leaf in leaves(self.model._domain)]
        values += [point[p] for expr in limits if symbols_in(expr) - {p} for point in self.zeros(expr)]
        for case in general.cases:
            if case.residual or general.dimension(case):
                continue
            field = general.field
            # A state that is a polynomial in the others cannot escape before they do.
            for x in [*dict(case.chain), *(x for x, value in case.solved if 0 in value.denominator.evident_signs())]:
                values += self._where_reached(case, field(x), infinity=True)
            for pole in (field(e) for e in poles if 0 in field(e).evident_signs() and symbols_in(e) - {p}):
                values += self._where_reached(case, pole, infinity=False)
        values += [root for expr in limits if symbols_in(expr) == {p} for root in self._roots(general.field(expr))]
        return [value for value in values if holds(self.range, {p: value})]

    def _where_reached(self, case: Case, element: Element, infinity: bool) -> list[Expr]:
        """The parameter's values at which `element` tends to infinity, or to zero, on a generic case."""
        field, value = element.field, case.eliminate(element)

        def norm_of(p: Element) -> Element:
            for x, polynomial in case.chain:
                if p.degree(x):
                    p = field.polynomial(p.num.resultant(polynomial.num, field.position(x)))
            return p

        if value.size > _LARGE:
            # These values include some at which nothing happens, but they are far cheaper.
            leads = [polynomial.coefficients(x)[-1] for x, polynomial in case.chain]
            return [
                root
                for p in (value.denominator if infinity else value.numerator, *leads)
                for root in self._roots(norm_of(p))
            ]
        eliminant = norm_of((field(_VALUE) - value).numerator)
        own = sympy.prod([factor for factor, _ in eliminant.factors() if factor.degree(_VALUE)], field(1))
        return self._roots(own.coefficients(_VALUE)[-1 if infinity else 0])

    def _roots(self, element: Element) -> list[Expr]:
        p = self.parameter
        if not element or p not in element.symbols or (multiple := norm(element.numerator, p)) is None:
            return []
        return roots_of(multiple)


_VALUE, _LARGE = Symbol("_value"), 150


def _equations(case: Case) -> list[Element]:
    return [*case.residual, *(p for _, p in case.chain)]


def _parts(case: Case) -> list[Element]:
    return [*_equations(case), *(value for _, value in case.solved)]


@lru_cache(maxsize=64)
def changes(model: Model, parameter: Symbol, of: ImmutableMatrix | Expr | None) -> tuple[list[Point], bool]:
    """Where a matrix's inertia, an expression's sign, or (for None) the set of equilibria can change.

    An edge has only the parameter's value. The flag says whether the list is certainly complete.
    """
    sweep = Sweep(model, parameter, model._background)
    if of is None:
        points = [*sweep.critical_points(names=["neutral"]), *({parameter: value} for value in sweep.edges())]
    else:
        points = sweep.critical_points(of) if isinstance(of, ImmutableMatrix) else sweep.zeros(of)
    return points, not sweep.gaps
