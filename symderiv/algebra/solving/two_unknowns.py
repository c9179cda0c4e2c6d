"""The real common zeros of two large coprime polynomials in two unknowns, by resultants.

The resultant of p and q in y lies in the ideal (p, q), so it vanishes at the x of every common zero. Not each of its
roots has a real point above it, so each is lifted and proved.
See Cox, Little and O'Shea, Ideals, Varieties, and Algorithms.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from flint import acb_poly, arb, arb_poly, ctx, fmpq_mpoly, fmpq_poly
from sympy import Expr, Symbol

from symderiv.algebra.expressions import put
from symderiv.algebra.intervals.balls import Enclosed, ball
from symderiv.algebra.intervals.dense import Dense
from symderiv.algebra.intervals.krawczyk import isolate
from symderiv.algebra.intervals.real_roots import irreducible_roots, roots_of
from symderiv.algebra.polynomials.element import Element
from symderiv.algebra.polynomials.factoring import coefficients
from symderiv.algebra.real.formulas import Formula, all_of, conjuncts, holds, symbols_of
from symderiv.algebra.real.numbers import sign

_BITS = 2048
_PRECISIONS = ((640, 200), (_BITS, 400))  # the working bits, and those of the box around a point


def _univariate(p: fmpq_mpoly, variable: int) -> fmpq_poly:
    by_power = {int(m[variable]): c for m, c in p.terms()}
    return fmpq_poly([by_power.get(k, 0) for k in range(p.total_degree() + 1)])


def univariate_roots(p: fmpq_mpoly, variable: int) -> list[Expr]:
    """The real roots of a polynomial in that variable alone."""
    return roots_of(_univariate(p, variable).numer())


def plane_points(f: Element, g: Element, unknowns: Sequence[Symbol], region: Formula) -> list[list[Expr]]:
    """Lift each real root of one resultant. Where a point is singular, its other coordinate is found exactly."""
    positions = [f.field.position(x) for x in unknowns]
    polynomials = [_dense(p, positions) for p in (f, g)]

    def allowed(roots: list[Expr], k: int) -> list[Expr]:
        own = all_of(part for part in conjuncts(region) if symbols_of(part) == [unknowns[k]])
        return [root for root in roots if holds(own, {unknowns[k]: root}) is not False]

    result, doubtful = [], list[tuple[Expr, Expr]]()
    curve = min((p for p in (f, g) if p.degree(unknowns[1])), key=lambda p: p.size)
    for factor, _ in f.num.resultant(g.num, positions[1]).factor()[1]:
        singular = []
        for x in allowed(irreducible_roots(_univariate(factor, positions[0]).numer()), 0):
            lifted = _lift(x, polynomials, [f, g], unknowns, region)
            result += lifted or []
            singular += [x] * (lifted is None)
        if singular:
            heights = univariate_roots(factor.resultant(curve.num, positions[0]), positions[1])
            doubtful += product(singular, allowed(heights, 1))
    for pair in doubtful:
        point = dict(zip(unknowns, pair, strict=True))
        with ctx.workprec(_BITS):
            possible = all(p.above(ball(pair[0]))(ball(pair[1])).contains(0) for p in polynomials)
        if possible and holds(region, point) is not False and all(sign(put(p.expanded, point)) == 0 for p in (f, g)):
            result.append(list(pair))
    return result


def _lift(
    x: Expr, polynomials: list[Dense], pair: list[Element], unknowns: Sequence[Symbol], region: Formula
) -> list[list[Expr]] | None:
    """The points above x, each enclosed by Krawczyk's test. None if that cannot be done."""
    if x.is_Rational:
        field = pair[0].field
        f, g = (p.replace(unknowns[0], field(x)).num for p in pair)
        return [[x, y] for y in univariate_roots(f.gcd(g), field.position(unknowns[1]))]
    for bits, accuracy in _PRECISIONS:
        with ctx.workprec(bits):
            if (roots := _isolated_above(x, polynomials, pair, unknowns, accuracy)) is not None:
                return [root for root in roots if holds(region, dict(zip(unknowns, root, strict=True))) is not False]
    return None


def _isolated_above(
    x: Expr, polynomials: list[Dense], pair: list[Element], unknowns: Sequence[Symbol], accuracy: int
) -> list[list[Expr]] | None:
    first, second = sorted((p.above(ball(x)) for p in polynomials), key=arb_poly.degree)
    try:
        roots = acb_poly(first).roots(tol=2.0 ** -(accuracy * 3 // 2), maxprec=ctx.prec)
    except ValueError:
        return None
    result = []
    for y in (root.real for root in roots if root.imag.contains(0) and second(root.real).contains(0)):
        box = [value + arb(0, 2.0**-accuracy) for value in (ball(x), y)]
        if not x.has(Enclosed) or (root := isolate([p.expanded for p in pair], unknowns, box)) is None:
            return None
        result.append(root)
    return result


def _dense(p: Element, positions: Sequence[int]) -> Dense:
    return Dense([_univariate(row, positions[0]) for row in coefficients(p.num, positions[1])])
