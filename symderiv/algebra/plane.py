"""The real common zeros of two large coprime polynomials in two unknowns, by resultants."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from flint import arb, arb_poly, ctx, fmpq, fmpq_mpoly, fmpq_poly
from sympy import Expr, Symbol

from .balls import ball
from .field import Element
from .formulas import Formula, all_of, conjuncts, holds, symbols_of
from .interval_newton import isolate
from .numbers import sign
from .polynomials import coefficients
from .roots import irreducible_roots


def univariate_roots(p: fmpq_mpoly, variable: int) -> list[Expr]:
    """The real roots of a polynomial in that variable alone."""
    integral = fmpq_poly([c.leading_coefficient() for c in coefficients(p, variable)]).numer()
    return [root for factor, _ in integral.factor()[1] for root in irreducible_roots(factor)]


def plane_points(f: Element, g: Element, unknowns: Sequence[Symbol], region: Formula) -> list[list[Expr]]:
    """Each coordinate is a root of a resultant. A pair is dropped by balls, and kept by Krawczyk's test or exactly."""
    positions = [f.field.position(x) for x in unknowns]
    choices = []
    for x, keep, drop in zip(unknowns, positions, positions[::-1], strict=True):
        own = all_of(part for part in conjuncts(region) if symbols_of(part) == [x])
        choices.append(
            [r for r in univariate_roots(f.num.resultant(g.num, drop), keep) if holds(own, {x: r}) is not False]
        )
    polynomials, result = [_dense(p, positions) for p in (f, g)], []
    for pair in product(*choices):
        point = dict(zip(unknowns, pair, strict=True))
        if (
            any(_excludes(rows, pair, bits) for bits in (128, 1024) for rows in polynomials)
            or holds(region, point) is False
        ):
            continue
        equations = [f.expanded, g.expanded]
        with ctx.workprec(1024):
            box = [ball(root) + arb(0, 2.0**-400) for root in pair]
            alone = all(sum(b.overlaps(ball(r)) for r in roots) == 1 for b, roots in zip(box, choices, strict=True))
            if (alone and isolate(equations, unknowns, box)) or all(sign(e.xreplace(point)) == 0 for e in equations):
                result.append(list(pair))
    return result


def _dense(p: Element, positions: Sequence[int]) -> list[list[fmpq]]:
    return [
        [c.leading_coefficient() for c in coefficients(row, positions[1])] for row in coefficients(p.num, positions[0])
    ]


def _excludes(rows: list[list[fmpq]], pair: Sequence[Expr], bits: int) -> bool:
    with ctx.workprec(bits):
        x, y = map(ball, pair)
        return not arb_poly([arb_poly(row)(y) for row in rows])(x).contains(0)
