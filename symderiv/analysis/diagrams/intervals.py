"""The intervals of a diagram in one parameter: where they end, and the equilibria that stand for each."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import sympy
from flint import arb, arb_mat, ctx
from sympy import Expr, Symbol

from symderiv.algebra.expressions import put
from symderiv.algebra.failures import Undecided, Undefined
from symderiv.algebra.intervals.balls import ball, ball_program, ball_sign
from symderiv.algebra.matrices import blocks
from symderiv.algebra.real.formulas import Point, holds
from symderiv.algebra.real.ordering import INFINITE, beside, between, compare, distinct
from symderiv.analysis.equilibria.criteria import Inertia, inertia
from symderiv.analysis.equilibria.jacobians import jacobian_at, model_corners
from symderiv.analysis.equilibria.spectrum import count_eigenvalues, submatrix
from symderiv.model.model import Model

from .continuity import carries_on
from .events import Events, box
from .exact.sweep import distinct_points


@dataclass(frozen=True)
class Sample:
    """One equilibrium, at the parameter value that stands for an interval."""

    state: Mapping[str, Expr]
    stability: str
    type: str


@dataclass(frozen=True)
class Interval:
    """Strictly between `start` and `end`, the equilibria keep their number and types."""

    start: Expr
    end: Expr
    at: Expr
    equilibria: tuple[Sample, ...]


def joined_stretches(stretches: Sequence[tuple[Expr, Expr]], low: Expr, high: Expr) -> list[tuple[Expr, Expr]]:
    """Those that meet the range, without overlaps. Their ends are fractions, or infinite."""
    joined: list[tuple[Expr, Expr]] = []
    for a, b in sorted((a, b) for a, b in stretches if compare(a, high) <= 0 <= compare(b, low)):
        joined.append((joined[-1][0], max(b, joined.pop()[1])) if joined and a <= joined[-1][1] else (a, b))
    return joined


def interval_ends(
    model: Model, p: Symbol, low: Expr, high: Expr, certain: list[Expr], doubtful: list[Expr]
) -> tuple[list[Expr], list[str]]:
    """The ends of the intervals: the range's own, the certain values, and the doubtful ones that may matter."""
    gaps: list[str] = []
    values = [v for v in (low, high, *certain, *doubtful) if v not in INFINITE]
    points = distinct_points([{p: v} for v in values if holds(box({p: (low, high)}), {p: v}) is not False], gaps)
    cuts = distinct([*(point[p] for point in points), *(end for end in (low, high) if end in INFINITE)])
    inner = [
        value
        for before, value, after in zip(cuts, cuts[1:], cuts[2:], strict=False)
        if value in certain or not holds(model.background, {p: value}) or not carries_on(model, p, before, value, after)
    ]
    return [low, *inner, high], gaps


def _census(interval: Interval) -> list[tuple[str, list[bool]]]:
    return sorted((sample.type, [value == 0 for value in sample.state.values()]) for sample in interval.equilibria)


def sampled_interval(
    model: Model, p: Symbol, start: Expr, end: Expr, events: Events
) -> tuple[Interval | None, list[str]]:
    """Where an event may have been missed, the interval is sampled near its ends too."""

    def sampled(at: Expr) -> tuple[Interval, list[str]]:
        states, gaps = events.equilibria(at)
        samples = [_sample(model, {p: at, **state}, gaps) for state in states]
        return Interval(start, end, at, tuple(samples)), gaps

    interval, gaps = sampled(between(start, end))
    for edge in (edge for edge in (start, end) if events.may_miss and edge not in INFINITE):
        at = beside(edge, interval.at, sympy.Rational(1, 25))
        if _census(sampled(at)[0]) != _census(interval):
            low, high = (f"{float(value):.6g}" for value in sorted((at, interval.at)))
            reason = f"the equilibria change unseen between {p} = {low} and {high}; no interval covers that"
            return None, [*gaps, reason]
    return interval, gaps


def _sample(model: Model, point: Point, gaps: list[str]) -> Sample:
    try:
        counts = _inertia_in_balls(model, point) or count_eigenvalues(put(jacobian_at(model, point), point), model.kind)
        kinds = counts.stability, counts.type
    except (Undecided, Undefined):
        kinds = "nonhyperbolic", "nonhyperbolic"
        gaps.append("the stability of a branch could not be decided")
    return Sample({x.name: point[x] for x in model.states}, *kinds)


@lru_cache(maxsize=8)
def _jacobian_and_corners(model: Model, symbols: tuple[Symbol, ...]) -> Callable[[Sequence[arb]], list[arb]]:
    return ball_program((*model.jacobian.flat(), *model_corners(model)), symbols)


def _inertia_in_balls(model: Model, point: Point) -> Inertia | None:
    """Far quicker than putting the numbers in. None on a kink, or where a sign is not plain."""

    def certain_sign(value: arb) -> int:
        if (side := ball_sign(value)) is None:
            raise Undecided("a ball holds zero")
        return side

    n = len(model.states)
    with ctx.workprec(128 + 8 * n), suppress(Undecided):
        values = _jacobian_and_corners(model, tuple(point))(list(map(ball, point.values())))
        A = [values[i * n : (i + 1) * n] for i in range(n)]
        if all(map(ball_sign, values[n * n :])) and all(a.is_finite() for a in values):
            parts = (arb_mat(submatrix(A, block)) for block in blocks([[not a.is_zero() for a in row] for row in A]))
            return sum((inertia(B.charpoly().coeffs()[::-1], model.kind, certain_sign) for B in parts), Inertia())
    return None
