"""Following one branch of cycles in one direction, until it ends."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from symderiv.analysis.floating_point import Array
from symderiv.analysis.normal_forms.form import NormalForm
from symderiv.analysis.orbits.rates import joined

from .collocation import Diverged, corrected, holding
from .events import Located, Stride, crossings, estimated, is_explained, locate
from .floquet import NEUTRAL, has_neutral, multipliers
from .long_periods import drift, saddle_loop, saddle_node_loop, saddles_on
from .measures import are_alike, metric_at, summary
from .mesh import TOLERANCE, Cycle, adapted_mesh, local_errors
from .prediction import heading
from .records import CycleEvent, CyclePoint
from .starts import Span, Start

MOST_STEPS = 1200
_LONGEST, _SHORTEST = 0.25, 1e-7
_HALF_TURN = np.linspace(0, 0.5, 200, endpoint=False)


@dataclass(frozen=True)
class Landmarks:
    """What a branch may run into."""

    span: Span
    starts: tuple[Start, ...]
    folds: tuple[NormalForm, ...]  # of equilibria


@dataclass
class Trace:
    points: list[CyclePoint]
    events: list[CycleEvent] = field(default_factory=list)
    flips: list[Located] = field(default_factory=list)
    met: set[int] = field(default_factory=set)  # the starts that lie on it
    gaps: list[str] = field(default_factory=list)
    end: str = ""
    error: float = TOLERANCE


@np.errstate(all="ignore")
def trace(start: Start, landmarks: Landmarks, direction: int = 1) -> Trace:
    return _Tracer(start, landmarks, direction).run()


class _Tracer:
    def __init__(self, start: Start, landmarks: Landmarks, direction: int) -> None:
        self.start, self.landmarks, self.rates = start, landmarks, start.rates
        self.cycle, self.tangent, self.trace = start.cycle, start.tangent.times(direction), Trace([start.point])
        self.roots = np.array(start.point.multipliers)
        self.length = 0.1 if start.event and start.event.type == "hopf" else 0.01
        self.tops, self.widest = start.cycle.u.max(axis=(0, 1)), start.cycle.swing.max()
        for k, other in enumerate(landmarks.starts):  # one orbit may be named twice
            if not other.event and other.cycle.value == start.cycle.value and are_alike(other.point, start.point, 1e-5):
                self.trace.met.add(k)

    def run(self) -> Trace:
        for _ in range(MOST_STEPS):
            try:
                self._step()
            except Diverged:
                self.length /= 2.5
                if self.length < _SHORTEST:
                    self._give_up("Newton's method fails")
            if self.trace.end:
                break
        else:
            self._give_up(f"{MOST_STEPS} steps were taken")
        self._note_neutral_stretches()
        return self.trace

    def _note_neutral_stretches(self) -> None:
        for is_neutral, run in groupby(self.trace.points, lambda point: has_neutral(np.array(point.multipliers))):
            values = [point.parameter for point in run]
            if is_neutral and len(values) > 2 and np.ptp(values) > 1e-6 * self.metric.parameter:
                self.trace.gaps.append(
                    f"between {self.rates.parameter} = {min(values):.5g} and {max(values):.5g} a cycle's multiplier "
                    f"stays within {NEUTRAL:g} of the unit circle, so an event may have been missed"
                )

    @property
    def _here(self) -> str:
        return f"{self.rates.parameter} = {self.cycle.value:.5g}"

    @property
    def _fall(self) -> Array:
        """How far the peak of each population is below its first, as a logarithm."""
        return self.rates.logged * (self.tops - self.cycle.u.max(axis=(0, 1)))

    def _give_up(self, reason: str) -> None:
        with suppress(Diverged):
            self._end_at_long_period(1e-4)
        if not self.trace.end:
            self.trace.end = "stopped"
            self.trace.gaps.append(f"a branch of cycles was left at {self._here}, where {reason}")

    def _step(self) -> None:
        rates, (low, high) = self.rates, self.landmarks.span
        self.metric = metric = metric_at(rates, self.cycle, (low, high), self._fall)
        way = heading(self.cycle, self.tangent, metric)
        tangent, self.length = way.tangent, min(self.length, way.longest_step(self.cycle))
        found = corrected(rates, way.ahead(self.cycle, self.length), tangent, metric, 3e-5)
        onwards = heading(found.cycle, found.tangent, metric).tangent
        errors, turn = local_errors(rates, found.cycle), metric.dot(tangent, onwards)
        if not errors.max() < 1e4 * TOLERANCE or (turn < 0.8 and self.length > 1e-4):
            self._remesh(self.cycle, self.tangent, errors)
            raise Diverged
        if self.length > 1e-3 and _turns_twice(
            found.cycle.value - self.cycle.value,
            self.length * tangent.value,
            self.length * onwards.value,
            metric.parameter,
        ):
            raise Diverged
        stride = Stride(rates, metric, self.cycle, tangent, self.length, found)
        if not low <= found.cycle.value <= high:
            if not low < self.cycle.value < high:
                self.trace.end = "range"
                return
            stride = self._up_to(stride, low if found.cycle.value < low else high)
        cycle = stride.end.cycle
        if not rates.compiled.allowed(joined(rates.states(cycle.u), cycle.value)).all():
            if self.length > 1e-4:
                raise Diverged
            self.trace.end = "edge"
        elif rates.feels_floor(cycle.u, cycle.value):
            self._give_up("the rates depend on populations too small for floating point")
        elif not self._end_at_flip(stride):
            self._accept(stride, errors, turn)

    def _accept(self, stride: Stride, errors: Array, turn: float) -> None:
        closing = self._pass_named_orbits(stride)
        stride = closing or stride
        found = stride.end
        roots = multipliers(self.rates, found.cycle)
        change = abs(np.clip(abs(roots), 0.3, 3) - np.clip(abs(self.roots), 0.3, 3)).max()
        self._find_events(stride, roots)
        self.trace.points.append(summary(self.rates, found.cycle, roots))
        self.trace.error, self.roots = max(self.trace.error, errors.max()), roots
        self._remesh(found.cycle, found.tangent, errors)
        is_easy = found.iterations <= 4 and turn > 0.95 and change < 0.5 and errors.max() < 300 * TOLERANCE
        self.length = min(self.length * (1.6 if is_easy else 0.7 if found.iterations > 5 else 1), _LONGEST)
        if closing:
            self.trace.end = "closed"
        elif found.cycle.value in self.landmarks.span:
            self.trace.end = "range"
        elif len(last := self.trace.points[-40:]) == 40 and self._is_family(last):
            self._give_up("the cycles form a family at one value of the parameter")
        elif not self._end_at_hopf():
            self._end_at_long_period(3e-9)
            if self._fall.max() > 14 and abs(found.tangent.value) < 1e-5 * self.metric.parameter:
                self.trace.end = self.trace.end or "edge"  # a population dies out

    def _is_family(self, points: list[CyclePoint]) -> bool:
        """As around a centre."""
        stands_still = np.ptp([point.parameter for point in points]) < 1e-9 * self.metric.parameter
        return stands_still and all(abs(np.array(point.multipliers) - 1).min() < 1e-6 for point in points)

    def _remesh(self, cycle: Cycle, tangent: Cycle, errors: Array) -> None:
        if np.isfinite(errors).all():
            mesh = adapted_mesh(cycle, errors)
            self.cycle, self.tangent = cycle.on(mesh), tangent.on(mesh)

    def _up_to(self, stride: Stride, value: float) -> Stride:
        """The part of the step that ends at this value of the parameter."""
        share = (value - stride.start.value) / (stride.end.cycle.value - stride.start.value)
        guess = replace(stride.guess(share * stride.length), value=value)
        found = corrected(self.rates, guess, holding(guess), stride.metric)
        length = stride.metric.dot(found.cycle.moved(stride.start, -1), stride.tangent)
        if not 0 < length < 1.01 * stride.length:
            raise Diverged
        tangent = found.tangent.times(np.sign(stride.metric.dot(found.tangent, stride.tangent)))
        return replace(
            stride, length=length, end=replace(found, cycle=replace(found.cycle, value=value), tangent=tangent)
        )

    def _find_events(self, stride: Stride, roots: Array) -> None:
        kinds = crossings(self.roots, roots)
        if not kinds and is_explained(kinds, self.roots, roots):
            return
        if abs(stride.tangent.value) < 1e-6 * stride.metric.parameter and saddles_on(self.rates, stride.start):
            return  # not to be told from the loop itself
        try:
            found = locate(kinds, stride)
            if not is_explained([located.event.type for located in found], self.roots, roots):
                raise Diverged
        except Diverged:
            if self.length > 1e-3:
                raise
            self.trace.gaps.append(f"a cycle's multipliers cross the unit circle near {self._here}, unresolved")
            return
        for located in sorted(found, key=lambda located: located.place):
            self.trace.events.append(located.event)
            self.trace.points.append(replace(located.event.cycle, stability="nonhyperbolic"))
            self.trace.flips += [located] * (located.event.type == "flip")

    def _pass_named_orbits(self, stride: Stride) -> Stride | None:
        """Notes those on the step. If the branch is back at its own, the step up to there."""
        a, b = stride.start, stride.end.cycle
        for k, other in enumerate(self.landmarks.starts):
            value, is_own = other.cycle.value, other.point == self.start.point
            if other.event or (is_own and len(self.trace.points) < 3) or a.value == value:
                continue
            if (a.value - value) * (b.value - value) <= 0 and abs(b.log_period - other.cycle.log_period) < 0.3:
                part = self._up_to(stride, value)
                if are_alike(other.point, summary(self.rates, part.end.cycle, self.roots), 1e-5):
                    self.trace.met.add(k)
                    if is_own:
                        return part
        return None

    def _finish(self, event: CycleEvent) -> None:
        self.trace.events.append(event)
        self.trace.points += [event.cycle] * bool(event.period.is_finite)
        self.trace.end = event.type

    def _end_at_hopf(self) -> bool:
        """Where the cycle has shrunk to within the first one beside a Hopf point."""
        before, last = self.trace.points[-2:]
        self.widest = max(self.widest, self.cycle.swing.max())
        if _width(last) >= _width(before):
            return False
        for k, other in enumerate(self.landmarks.starts):
            if other.event and other.event.type == "hopf" and _width(last) < (width := _width(other.point)):
                rest = other.event.cycle
                reach = 2 * abs(other.point.parameter - rest.parameter) + 1e-8 * self.metric.parameter
                is_around = all(abs(last.maxima[x] - rest.maxima[x]) < 2 * width for x in rest.maxima)
                if (
                    is_around
                    and abs(last.parameter - rest.parameter) < reach
                    and abs(last.period / rest.period - 1) < 0.02
                ):
                    self.trace.met.add(k)
                    self._finish(other.event)
                    return True
        if self.cycle.swing.max() < 1e-5 * self.widest:
            self._give_up("it shrinks to an equilibrium that is no listed Hopf point")
        return bool(self.trace.end)

    def _end_at_flip(self, stride: Stride) -> bool:
        """Where the two halves of the cycle change places, it is a shorter one run twice."""
        a, b = (
            (cycle.at(_HALF_TURN) - cycle.at(_HALF_TURN + 0.5)) / stride.metric.coordinates
            for cycle in (stride.start, stride.end.cycle)
        )
        if (a * b).sum() >= 0:
            return False
        if self.length > 1e-3:
            raise Diverged
        s = stride.length * (a * a).sum() / (a * (a - b)).sum()
        # The parameter turns there, so it goes half as far as the tangent says.
        vertex = stride.start.moved(stride.tangent, s / 2)
        event = estimated("flip", self.rates, stride.start, vertex, self.roots, stride.metric.parameter)
        for k, other in enumerate(self.landmarks.starts):
            if not other.event or other.event.type != "flip" or not are_alike(other.event.cycle, event.cycle, 2e-3):
                continue
            if abs(other.event.cycle.parameter - vertex.value) < 10 * event.error + 1e-6 * stride.metric.parameter:
                self.trace.met.add(k)
                event = other.event
                break
        self._finish(replace(event, cycle=replace(event.cycle, stability="nonhyperbolic")))
        return True

    def _end_at_long_period(self, tolerance: float) -> None:
        if not (moved := drift(self.trace.points)):
            return
        rates, cycle, last, unit = self.rates, self.cycle, self.trace.points[-1], self.metric.parameter
        event = saddle_node_loop(rates, cycle, last, moved.limit, self.landmarks.folds, unit)
        if not event and moved.spread < tolerance * max(unit, abs(cycle.value)):
            event = saddle_loop(rates, cycle, last, moved.spread, self.metric)
        if event:
            self._finish(event)


def _turns_twice(change: float, first: float, last: float, unit: float) -> bool:
    """Whether Hermite's cubic with this change of the parameter, and these slopes at its ends, has two folds."""
    if first * last <= 0 or min(abs(first), abs(last)) < 1e-6 * unit:
        return False
    s = np.linspace(0, 1, 11)
    slopes = 6 * s * (1 - s) * change + (1 - s) * (1 - 3 * s) * first + s * (3 * s - 2) * last
    return bool((slopes * first < 0).any())


def _width(point: CyclePoint) -> float:
    return max(point.maxima[x] - point.minima[x] for x in point.maxima)
