"""The real points of a case, once its free symbols have numbers.

A triangular chain is solved one unknown at a time, by isolating the real roots of a polynomial whose coefficients
are the exact numbers found so far. Equations that resisted elimination go to interval methods.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cmp_to_key

import sympy
from flint import fmpq
from sympy import Expr, Symbol

from symderiv.algebra.expressions import ordered, put, symbols_in
from symderiv.algebra.failures import Undecided, Undefined
from symderiv.algebra.intervals.balls import Enclosed, LongNumber, ball, ball_sign
from symderiv.algebra.intervals.real_roots import RealRoot, roots_of
from symderiv.algebra.intervals.roots import EDGE, EFFORT, Roots, find_roots
from symderiv.algebra.polynomials.element import Element
from symderiv.algebra.real.formulas import (
    TRUE,
    Formula,
    Point,
    Probe,
    Sign,
    all_of,
    both,
    conjuncts,
    substitute,
    symbols_of,
)
from symderiv.algebra.real.numbers import approximate, certain_sign, norm, number_field
from symderiv.algebra.real.ordering import compare
from symderiv.algebra.signs import NONZERO, ZERO

from .elimination import Case
from .two_unknowns import plane_points, univariate_roots

MAX_BOXES = 20_000  # what the full effort of a search counts as


def real_roots(polynomial: Expr, x: Symbol) -> list[Expr]:
    """The distinct real roots, in increasing order, of a non-zero polynomial with exact numbers as coefficients."""
    p = number_field()(polynomial).numerator
    rational = p.generators == [x]
    if not rational and p.degree(x) <= 2:
        return _quadratic_roots([c.expr for c in p.coefficients(x)])
    if (multiple := norm(p, x)) is not None:
        roots = roots_of(multiple)
        roots = [root for root in roots if rational or certain_sign(put(polynomial, {x: root})) == 0]
    else:
        search = find_roots([polynomial], [x], TRUE)
        if search.gap:
            raise Undecided(search.gap)
        roots = [root for (root,) in search.points]
    return sorted(roots, key=cmp_to_key(compare))


def _quadratic_roots(coefficients: list[Expr]) -> list[Expr]:
    c, b, a = [*coefficients, *[sympy.S.Zero] * 3][:3]
    if certain_sign(a) == 0:
        return [-c / b] if certain_sign(b) else []
    discriminant = b * b - 4 * a * c
    sides = {-1: [], 0: [0], 1: [-certain_sign(a), certain_sign(a)]}[certain_sign(discriminant)]
    return [(-b + (side and side * sympy.sqrt(discriminant))) / (2 * a) for side in sides]


def implicit_unknowns(case: Case, unknowns: Sequence[Symbol]) -> list[Symbol]:
    """The unknowns that the residual equations determine; any others in them are free."""
    chosen: list[Symbol] = []
    candidates = [*unknowns, *(name for name, _ in case.aliases)]
    for p in sorted(case.residual, key=lambda p: len(p.symbols & set(candidates))):
        chosen += [x for x in candidates if x in p.symbols and x not in chosen][-1:]
    return [x for x in candidates if x in chosen]


def free_unknowns(case: Case, unknowns: Sequence[Symbol]) -> list[Symbol]:
    bound = {x for x, _ in (*case.solved, *case.chain)} | set(implicit_unknowns(case, unknowns))
    return [x for x in (*unknowns, *(name for name, _ in case.aliases)) if x not in bound]


def nonzero_conditions(case: Case) -> Formula:
    return all_of(Sign(p.expr, NONZERO) for p in case.nonzero)


@dataclass(frozen=True)
class Points:
    points: list[dict[Symbol, Expr]]
    gap: str | None = None  # why the list may be incomplete


def real_points(
    case: Case, given: Point, region: Formula = TRUE, max_boxes: int = MAX_BOXES, quick: bool = False
) -> Points:
    """The case's points above `given`. `region`, free of solved unknowns, only guides the search.

    Points that are against the signs of the case's field may be left out.
    With `quick`, where `given` has numbers only, a coordinate without a closed form is one number and no formula.
    """
    search = _residual_points(case, given, region, max_boxes) if case.residual else Points([dict(given)])
    result, gap = [], search.gap
    for point in search.points:
        try:
            if all(certain_sign(put(p.expr, point)) == 0 for p in case.residual[len(point) - len(given) :]):
                result += _extend(case, point, len(case.chain), quick)
        except Undecided as reason:
            gap = gap or str(reason)
        except Undefined:  # the equations have no value at this point
            continue
    return Points(result, gap)


def _residual_points(case: Case, given: Point, region: Formula, max_boxes: int) -> Points:
    generators = {g for p in case.residual for g in p.generators}
    is_plane = len(generators) == 2 and all(g.is_Symbol and g not in given for g in generators)
    equations = [] if is_plane else [put(p.expr, given) for p in case.residual]
    unknowns = ordered(generators if is_plane else symbols_in(*equations))
    if len(unknowns) > len(case.residual) or not unknowns:
        return Points([], "the equations leave more than isolated points")
    extra = all_of(Sign(put(p.expr, given), ZERO) for p in case.residual[len(unknowns) :])
    guide = conjuncts(substitute(both(region, extra), given))
    guide = tuple(part for part in guide if set(symbols_of(part)) <= set(unknowns))
    if is_plane:
        short = all_of(Sign(p.expr, NONZERO) for p in case.nonzero if len(p.symbols) == 1)
        search = Roots(plane_points(case.residual[0], case.residual[1], unknowns, both(*guide, short)), None)
    else:
        search = find_roots(equations[: len(unknowns)], unknowns, all_of(guide), EFFORT * max_boxes // MAX_BOXES)
    points = [{**given, **dict(zip(unknowns, root, strict=True))} for root in search.points]
    return Points(points, None if search.gap == EDGE else search.gap)  # the caller tests its own region


def _extend(
    case: Case, point: dict[Symbol, Expr], level: int, quick: bool, newest: Symbol | None = None
) -> list[dict[Symbol, Expr]]:
    """Solve the chain from its end, then fill in the solved unknowns. What is free of `newest` has been tested."""
    probe, known = Probe(point), frozenset(point)
    try:
        for p in (p for p in case.nonzero if p.symbols <= known and (newest is None or newest in p.symbols)):
            if not probe.sign(p.expr) and certain_sign(put(p.expr, point)) == 0:
                return []
        roots = _roots_above(*case.chain[level - 1], point) if level else []
    except Undefined:  # this point alone is outside the domain
        return []
    if level:
        x = case.chain[level - 1][0]
        return [full for root in roots for full in _extend(case, {**point, x: root}, level - 1, quick, x)]
    for x, value in reversed(case.solved):
        point[x] = _as_number(value, point) if quick else put(value.expr, point)
    return [point]


def _roots_above(x: Symbol, p: Element, point: Point) -> list[Expr]:
    """In increasing order, without those that plainly have a sign which the field rules out."""

    def may_fit(root: Expr) -> bool:
        if (allowed := p.field.signs.get(x)) is None:
            return True
        return ball_sign(root.isolating_ball() if isinstance(root, RealRoot) else ball(root)) in (*allowed, None)

    values = {p.field.position(g): point.get(g, g) for g in p.generators if g != x}
    if p.den.is_one() and all(value.is_Rational for value in values.values()):
        q = p.num.subs({i: fmpq(value.p, value.q) for i, value in values.items()})
        if not q.is_constant():
            return sorted(filter(may_fit, univariate_roots(q, p.field.position(x))), key=cmp_to_key(compare))
    return list(filter(may_fit, real_roots(put(p.expanded, point), x)))


def _as_number(value: Element, point: Point) -> Expr:
    """A value that has no closed form anyway is not written out."""
    if not (symbols := ordered(value.symbols)):
        return value.expr
    is_rational = all(g.is_Symbol and g in point for g in value.generators) and not value.expr.is_Symbol
    if is_rational and any(isinstance(point[x], Enclosed) for x in symbols):
        return LongNumber(value.expr, *symbols, *(point[x] for x in symbols))
    return put(value.expr, point)


def distance(point: Point, guess: Point) -> Expr:
    """The squared distance in the guess's coordinates, approximately."""
    return sum((approximate(point[x]) - approximate(value)) ** 2 for x, value in guess.items())
