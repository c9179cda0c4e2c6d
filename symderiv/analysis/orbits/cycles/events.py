"""Folds, period doublings and torus bifurcations within one step along a branch.

Each is a zero of an indicator made of the multipliers. Brent's method finds it, and finds it again on meshes two and
perhaps four times as fine. The last difference is the estimated error.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from symderiv.analysis.floating_point import Array
from symderiv.analysis.orbits.rates import Rates

from .collocation import Corrected, Diverged, Metric, corrected
from .floquet import NEUTRAL, distance, indicator, moving, multipliers, unstable_count
from .measures import summary
from .mesh import Cycle
from .records import CycleEvent, power_above, rounded

_LEAST_ERROR = 3e-11  # relative
_RESOLUTION = 1e-10  # of a multiplier


@dataclass(frozen=True)
class Stride:
    """One step. The meshes at its ends have the same number of intervals."""

    rates: Rates
    metric: Metric
    start: Cycle
    tangent: Cycle
    length: float
    end: Corrected

    def guess(self, s: float) -> Cycle:
        """On the parabola that leaves along the tangent and meets the end."""
        bend = self.end.cycle.moved(self.start.moved(self.tangent, self.length), -1)
        mesh = self.start.mesh + s / self.length * (self.end.cycle.mesh - self.start.mesh)
        return replace(self.start.moved(self.tangent, s).moved(bend, (s / self.length) ** 2), mesh=mesh)


@dataclass(frozen=True)
class Located:
    place: float  # along the step
    event: CycleEvent
    cycle: Cycle


def crossings(before: Array, after: Array) -> list[str]:
    """The types of event that the multipliers at a step's ends point to."""
    kinds = []
    for kind in ("fold", "flip", "neimark_sacker"):
        if np.cos(np.angle(np.concatenate(moving(kind, before, after))).sum()) < 0:
            kinds.append(kind)
    # Two real multipliers whose product passes 1 make no bifurcation.
    if not before.imag.any() and not after.imag.any() and abs(unstable_count(before) - unstable_count(after)) < 2:
        return [kind for kind in kinds if kind != "neimark_sacker"]
    return kinds


def estimated(
    kind: str, rates: Rates, rough: Cycle, fine: Cycle, roots: Array, unit: float, blur: Sequence[Cycle] = ()
) -> CycleEvent:
    """`blur` has changes of the cycle that the multipliers would not show."""
    changes = [fine.value - rough.value, *(change.value for change in blur)]
    stretches = [fine.log_period - rough.log_period, *(change.log_period for change in blur)]
    error = power_above(max(2 * max(map(abs, changes)), _LEAST_ERROR * max(abs(fine.value), unit)))
    period = rounded(fine.period, fine.period * max(2 * max(map(abs, stretches)), 10 * _LEAST_ERROR))
    place = {rates.parameter.name: rounded(fine.value, error)}
    return CycleEvent(kind, place, period, error, summary(rates, fine, roots))


class _Search:
    """For an indicator's zero along a step, on a mesh with each interval cut into `parts`."""

    def __init__(self, kind: str, stride: Stride, parts: int, guess: Callable[[float], Cycle]) -> None:
        self.kind, self.stride, self.parts, self._first_guess = kind, stride, parts, guess
        self.normal = stride.tangent.split(parts) if parts > 1 else stride.tangent
        self.cycles: dict[float, Cycle] = {}
        self.roots: dict[float, Array] = {}

    def guess(self, s: float) -> Cycle:
        """With what the first guess lacked at the nearest place that is solved."""
        if not self.cycles:
            return self._first_guess(s)
        near = min(self.cycles, key=lambda t: abs(t - s))
        return self._first_guess(s).moved(self.cycles[near].moved(self._first_guess(near), -1), 1)

    def height(self, s: float) -> float:
        if s not in self.roots:
            rates = self.stride.rates
            self.cycles[s] = corrected(rates, self.guess(s), self.normal, self.stride.metric, 3e-6).cycle
            self.roots[s] = multipliers(rates, self.cycles[s], 2.5 / self.parts)
        return indicator(self.kind, self.roots[s]) if distance(self.kind, self.roots[s]) > _RESOLUTION else 0

    def zero(self, brackets: Iterable[tuple[float, float]]) -> float:
        for a, b in brackets:
            if self.height(a) * self.height(b) <= 0:
                known = pairwise(sorted(t for t in self.roots if min(a, b) <= t <= max(a, b)))
                low, high = next(((u, v) for u, v in known if self.height(u) * self.height(v) <= 0), sorted((a, b)))
                s = brentq(self.height, low, high, xtol=1e-10, disp=False)
                if distance(self.kind, self.roots[s]) < 0.1:  # and no jump
                    return s
        raise Diverged

    def slope(self, s: float) -> float:
        near = min(self.roots, key=lambda t: abs(abs(t - s) - 1e-6) + (t == s))
        return (self.height(near) - self.height(s)) / (near - s)

    def finer(self) -> _Search:
        return _Search(self.kind, self.stride, 2 * self.parts, lambda s: self.guess(s).split())


def _goes_on(search: _Search, s: float) -> bool:
    """Whether the parameter plainly keeps its direction. Among canards it stands still, and there is a fold."""
    stride = search.stride
    slopes, step = [stride.tangent.value, stride.end.tangent.value], 0.03 * stride.length
    if slopes[0] * slopes[1] <= 0:
        return False
    for side in (-step, step):
        search.height(s + side)
        slopes.append((search.cycles[s + side].value - search.cycles[s].value) / side)
    return bool((np.sign(slopes[0]) * np.array(slopes) > 1e-5 * stride.metric.parameter).all())


def locate(kinds: Sequence[str], stride: Stride) -> list[Located]:
    """Without neutral saddle cycles. Raises Diverged if a finer mesh does not show an event too."""
    searches = [_Search(kind, stride, 1, stride.guess) for kind in kinds]
    for search in searches[1:]:  # a fold and a flip often lie close together
        search.cycles, search.roots = searches[0].cycles, searches[0].roots
    return [found for search in searches if (found := _located(search))]


def _located(coarsest: _Search) -> Located | None:
    search, kind, stride = coarsest, coarsest.kind, coarsest.stride
    rates, length, unit = stride.rates, stride.length, stride.metric.parameter
    s = first = search.zero([(0, length), (-0.1 * length, 1.1 * length)])
    cycle = fine = search.cycles[s]
    if kind == "neimark_sacker" and not ((abs(abs(search.roots[s]) - 1) < 1e-3) & (search.roots[s].imag != 0)).any():
        return None
    slope = search.slope(s) or 1
    for _ in range(2):
        rough, search = fine, search.finer()
        shift = np.clip(-1.5 * search.height(s) / slope, -0.1 * length, 0.1 * length)
        s = search.zero((s, s + step) for step in (shift, 4 * shift, 0.1 * length, -0.1 * length))
        fine, roots = search.cycles[s], search.roots[s]
        if abs(fine.value - rough.value) < 5e-9 * unit and abs(fine.log_period - rough.log_period) < 5e-8:
            break
    if kind == "fold" and _goes_on(coarsest, first):
        kind = "branch_point"
    if (reach := _RESOLUTION / (max(distance(kind, coarsest.roots[end]) for end in (0, length)) + 1e-300)) > 0.1:
        raise Diverged
    blur = [stride.guess(first + side * reach * length).moved(stride.guess(first), -1) for side in (1, -1)]
    return Located(first, estimated(kind, rates, rough, fine, roots, unit, blur), cycle)


def is_explained(kinds: list[str], before: Array, after: Array) -> bool:
    """Whether such events can change the number of unstable directions as it changed."""
    on_circle = sum(int((abs(abs(roots) - 1) < 10 * NEUTRAL).sum()) for roots in (before, after))
    reach = int(np.sum([2 if kind == "neimark_sacker" else 1 for kind in kinds]))
    return abs(unstable_count(before) - unstable_count(after)) <= reach + on_circle
