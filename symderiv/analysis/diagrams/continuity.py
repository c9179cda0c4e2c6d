"""Proof that nothing happens to the equilibria at a value of the parameter that elimination could not rule out."""

from __future__ import annotations

import sympy
from flint import arb, ctx
from sympy import Expr, Symbol

from symderiv.algebra.expressions import put
from symderiv.algebra.failures import Undecided, Undefined
from symderiv.algebra.intervals.balls import BallsAt, ball, ball_sign
from symderiv.algebra.intervals.krawczyk import holds_one_root
from symderiv.algebra.real.formulas import TRUE, Formula, Point, both, holds, leaves
from symderiv.algebra.real.numbers import sign
from symderiv.algebra.real.ordering import beside
from symderiv.analysis.equilibria.jacobians import model_corners
from symderiv.model.model import Model

from .exact.slices import isolated_equilibria

_SHARE, _RADIUS = sympy.Rational(1, 10**12), 1e-7


def carries_on(model: Model, p: Symbol, before: Expr, value: Expr, after: Expr, counted: Formula = TRUE) -> bool:
    """True only if each counted equilibrium on either side of `value` is proved to go on through it.

    `before` and `after` are the nearest other values at which anything can happen. Each equilibrium close to the value
    gets a box in which Krawczyk's test holds for the whole stretch of the parameter, and which meets no edge.
    """
    try:
        ends = beside(value, before, _SHARE), beside(value, after, _SHARE)
        for end in ends:
            states, gaps = isolated_equilibria(model, p, end)
            points = [point for state in states if holds(counted, point := {p: end, **state}) is not False]
            if gaps or not all(_stays(model, p, ends, point, counted) for point in points):
                return False
    except (Undecided, Undefined):
        return False
    return True


def _stays(model: Model, p: Symbol, ends: tuple[Expr, Expr], point: Point, counted: Formula) -> bool:
    with ctx.workprec(256):
        stretch = {p: ball(ends[0]).union(ball(ends[1]))}
        centre = [ball(point[x]).mid() for x in model.states]
        box = [arb(c, _RADIUS * (1 + abs(c)).mid()) for c in centre]
        if not holds_one_root(model.stationary, model.states, box, stretch):
            return False
        values = BallsAt({**stretch, **dict(zip(model.states, box, strict=True))})
        limits = [leaf.expr for leaf in leaves(both(model.domain, model.region, counted))] + model_corners(model)
        unsigned = [limit for limit in limits if not ball_sign(values[limit])]
    # An analytic branch that lies on an edge at an ordinary value of the parameter stays on it.
    return all(sign(put(limit, point)) == 0 for limit in unsigned)
