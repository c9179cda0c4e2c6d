"""The choice among elimination, intervals and continuation for a diagram in one parameter.

It goes by the equations' form and degrees. A route that runs out of time leaves the work to the next.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from math import prod
from typing import TypeVar

import numpy as np
import sympy
from sympy import Expr, Symbol

from symderiv.algebra.curves.functions import degree_bound
from symderiv.algebra.expressions import atoms_in, symbols_in
from symderiv.algebra.real.ordering import INFINITE
from symderiv.analysis.floating_point import number
from symderiv.errors import InputError
from symderiv.model.model import Model
from symderiv.running.workers import Step, Unfinished, run_steps

from .continuation import follow_branches
from .enclosing import continued_events, enclosed
from .events import Events, Ranges, box, family_gap
from .exact.slices import isolated_equilibria
from .exact.sweep import Sweep
from .explicit_branches import explicit_events
from .implicit_branches import implicit_events

T = TypeVar("T")
_ENDLESS = 20  # events, beyond which a branch that was not resolved is taken to repeat them
EASY, FEASIBLE = 40_000, 150_000  # the efforts up to which elimination comes first, and before continuation


def elimination_effort(model: Model) -> float:
    """Bézout's number times a determinant's cost. Infinite unless the equations are algebraic, or u·exp(g) = u."""
    parts = [_logarithmic(f, x) if model.kind == "map" else f for f, x in zip(model.rhs, model.states, strict=True)]
    if not all(_is_algebraic(atom) for f in parts for atom in _atoms(f)):
        return float("inf")
    below = {g.base for f in parts for g in f.atoms(sympy.Pow) if g.exp.is_negative and g.base.has(*model.states)}
    # Beyond four states, each further denominator swells the minors of the test for a pair.
    swelling = 2 ** max(len(below) - 2, 0) if len(parts) > 4 else 1
    return prod(max(degree_bound(f), 1) for f in parts) * len(parts) ** 3 * swelling


def _logarithmic(f: Expr, x: Expr) -> Expr:
    return x * (f / x).args[0] if (f / x).func is sympy.exp else f


def _atoms(expr: Expr) -> Iterator[Expr]:
    """Those with symbols, but for a factor exp(…), which never vanishes."""
    factors = (part for part in sympy.Mul.make_args(expr) if part.func is not sympy.exp)
    return (atom for part in factors for atom in atoms_in(part) if symbols_in(atom))


def _is_algebraic(atom: Expr) -> bool:
    own = atom.exp.is_Rational if atom.is_Pow else atom.func in (sympy.Abs, sympy.Min, sympy.Max)
    return bool(own) and all(_is_algebraic(a) for part in atom.args for a in atoms_in(part) if symbols_in(a))


def eliminated_events(model: Model, ranges: Ranges, only_rational: bool) -> Events | None:
    (p,) = ranges
    sweep = Sweep(model, p, box(ranges))
    if only_rational and not sweep.is_rational:
        return None
    points, edges = sweep.critical_points(), sweep.edges()
    gaps = [*(family_gap(p, value) for value in sweep.families), *sweep.gaps]
    cuts = [*(point[p] for point in edges.points), *sweep.families]
    return Events(points, cuts, partial(isolated_equilibria, model, p), gaps, edges.values, may_miss=bool(gaps))


class Routes:
    def __init__(self, model: Model, ranges: Ranges, budget: float | None) -> None:
        self.model, self.ranges, self.budget = model, ranges, budget
        self.unfinished: list[str] = []

    def events(self) -> Events | None:
        """None only if every route ran out of time."""
        effort = elimination_effort(self.model)
        eliminate = partial(eliminated_events, self.model, self.ranges)
        if effort <= EASY and (found := self._run("Finding the bifurcations", partial(eliminate, True))):
            return found
        may_eliminate = effort <= FEASIBLE and not self.unfinished
        explicit = self._run("Searching the branches", partial(explicit_events, self.model, self.ranges))
        if explicit and not self.needs_more(explicit):
            self.unfinished.clear()
            return explicit
        if found := self._run("Searching for the bifurcations", partial(implicit_events, self.model, self.ranges)):
            self.unfinished.clear()
            return found
        if may_eliminate and (found := self._run("Finding the bifurcations", partial(eliminate, False))):
            return found
        return self.continued(explicit) or explicit

    def _run(self, label: str, work: Callable[[], T]) -> T | None:
        return self._run_all([Step(label, work)])[0]

    def _run_all(self, steps: list[Step[T]]) -> list[T | None]:
        results = run_steps(steps, self.budget)
        self.unfinished += [result.reason for result in results if isinstance(result, Unfinished)]
        return [None if isinstance(result, Unfinished) else result for result in results]

    def needs_more(self, events: Events) -> bool:
        ((low, high),) = ((float(e) if e in INFINITE else number(e) for e in ends) for ends in self.ranges.values())
        if len(events.points) > _ENDLESS:
            return False
        limit = 0.1 * min(high - low, 1e6)
        return any(min(float(b), high) - max(float(a), low) > limit for a, b in events.blind)

    def continued(self, explicit: Events | None) -> Events | None:
        """What intervals have found is kept, and is not enclosed again."""
        model, (p,), points = self.model, self.ranges, list(explicit.points if explicit else ())
        known = [np.array([number(point[x]) for x in (*model.states, p)]) for point in points]
        if (followed := self._run("Following the branches", partial(follow_branches, model, self.ranges))) is None:
            return None
        followed.guesses = [g for g in followed.guesses if all(followed.distance(g.point, z) > 1e-4 for z in known)]
        steps = [Step("Enclosing an event", partial(enclosed, model, p, followed, guess)) for guess in followed.guesses]
        found = continued_events(model, p, followed, self._run_all(steps))
        return replace(found, points=[*points, *found.points])


def seeds_on(model: Model, ranges: Ranges, fixed: Symbol, value: Expr) -> list[dict[Symbol, float]]:
    """Without elimination: the critical points on one line across a rectangle, from which curves are followed."""
    try:
        line = model.fixing({**model.fixed, fixed: value})
    except InputError:  # the line is against the assumptions
        return []
    own = {x: ends for x, ends in ranges.items() if x != fixed}
    routes = Routes(line, own, None)
    explicit = explicit_events(line, own)
    found = explicit if explicit and not routes.needs_more(explicit) else routes.continued(explicit)
    points = [{**point, fixed: value} for point in (found.points if found else ())]
    return [{x: number(v) for x, v in point.items()} for point in points]
