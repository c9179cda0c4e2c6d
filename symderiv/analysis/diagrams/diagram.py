"""Bifurcation diagrams in one or two parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cmp_to_key, partial
from itertools import pairwise
from typing import Any

import sympy
from sympy import Expr, Symbol

from symderiv.algebra.expressions import symbols_in
from symderiv.algebra.intervals.balls import ball
from symderiv.algebra.real.formulas import TRUE, Point, both, holds, symbols_of
from symderiv.algebra.real.numbers import approximate, decimal, sign, tidy
from symderiv.algebra.real.ordering import INFINITE, between, compare
from symderiv.analysis.center_manifolds.critical_point import NotCritical, Site, WrongPoint
from symderiv.analysis.diagrams.plane.curves import Curve
from symderiv.analysis.equilibria.conservation import conserved
from symderiv.analysis.full_states import listing_every_state
from symderiv.analysis.normal_forms.classify import classify
from symderiv.analysis.normal_forms.form import CODIMENSION, NormalForm
from symderiv.analysis.orbits.cycles.records import CycleBranch
from symderiv.analysis.result import Result
from symderiv.analysis.second_opinion import Trees, system_of, with_second_opinion, within_budget
from symderiv.errors import InputError, located, suggestion
from symderiv.model.faces import open_faces
from symderiv.model.iterates import iterated
from symderiv.model.levels import with_special_totals
from symderiv.model.model import Model
from symderiv.model.notation.syntax import Node
from symderiv.model.notation.typeset import latex
from symderiv.model.reading.inputs import parameter_value, read_end, spelled
from symderiv.running.exclusive import exclusive
from symderiv.running.workers import Step, Unfinished, run_steps
from symderiv.second_route.data import Attempt, Listed, Stretch, Unsupported

from .events import Ranges, box
from .exact.sweep import distinct_points
from .intervals import Interval as Interval
from .intervals import Sample as Sample
from .intervals import interval_ends, joined_stretches, sampled_interval
from .plane import codimension_two as plane
from .routes import FEASIBLE, Routes, elimination_effort, seeds_on
from .whole_orbits import of_orbits, seems_shorter


@dataclass(frozen=True, kw_only=True)
class Diagram(Result):
    """Iterate over it for the bifurcations, in order of the first parameter."""

    model: Model
    ranges: Ranges
    bifurcations: tuple[NormalForm, ...] = ()
    intervals: tuple[Interval, ...] = ()  # with one parameter
    curves: tuple[Curve, ...] = field(default=(), repr=False)  # with two
    cycles: tuple[CycleBranch, ...] | None = field(default=None, repr=False)  # if they were asked for

    def __iter__(self) -> Iterator[NormalForm]:
        return iter(self.bifurcations)

    def __len__(self) -> int:
        return len(self.bifurcations)

    def _rows(self) -> list[str]:
        def place(form: NormalForm) -> str:
            return r",\ ".join(f"{latex(x)} = {latex(form.parameters[x.name].evalf(10))}" for x in self.ranges)

        return [rf"\text{{{(form.type or 'degenerate').replace('_', '-')}}} &\quad {place(form)}" for form in self]


@exclusive
@listing_every_state
def bifurcations(
    model: Model,
    vary: Mapping[str, tuple[Any, Any]],
    *,
    types: Sequence[str] = (),
    period: int | None = None,
    cycles: Any = False,
    budget: float | None = None,
) -> Diagram:
    """Every bifurcation of codimension 1 as one parameter runs through its range, or of codimension 2 for two.

    All other parameters need numbers. With `types`, only those are listed. With `period`, the diagram is that
    of a map's points of that least period, and its `model` is the iterate. With `cycles`, an ODE's cycles are
    followed from each Hopf point; it may be a list of further orbits, or of guesses for the states and the parameter.

    >>> [(b.type, b.parameters["h"]) for b in bifurcations(Model({"x": "h + 3*x - x^3"}), {"h": (-5, 5)})]
    [('fold', -2), ('fold', 2)]
    """
    doublings, one_step = partial(_doublings, model, vary, period, budget), model.general.rhs
    model, ranges = _read_ranges(iterated(model, period), vary)
    types = [types] if isinstance(types, str) else types
    if unknown := [name for name in types if name not in CODIMENSION]:
        raise InputError(f"unknown type '{unknown[0]}'{suggestion(unknown[0], CODIMENSION)}")
    if with_cycles := cycles is not False and cycles is not None:
        from symderiv.analysis.orbits.cycles.branches import follow_cycles, named_orbits  # SciPy is slow to import

        orbits = named_orbits(model, ranges, cycles, budget)
    diagram = Diagram(model=model, ranges=ranges)
    if len(ranges) == 1:
        diagram = _one_parameter(diagram, one_step, doublings, budget)
    else:
        diagram = _two_parameters(diagram, types, budget)
    forms, listed = diagram.bifurcations, [form for form in diagram if not types or form.type in types]
    places = {id(form): [*(form.parameters[x.name] for x in ranges), *form.state.values()] for form in listed}
    listed.sort(key=cmp_to_key(lambda a, b: _order(places[id(a)], places[id(b)])))
    diagram = replace(diagram, bifurcations=tuple(listed), gaps=tuple(dict.fromkeys(diagram.gaps)))
    diagram = within_budget(confirmed_diagram, diagram, budget)
    faces = open_faces(model, [x for x, (low, _) in ranges.items() if low.is_extended_negative])
    diagram = replace(diagram, assumptions=(*diagram.assumptions, *faces))
    if not with_cycles:
        return diagram
    found = follow_cycles(model, ranges, forms, orbits, budget)
    gaps, unfinished = (*diagram.gaps, *dict.fromkeys(found.gaps)), (*diagram.unfinished, *found.unfinished)
    return replace(diagram, cycles=tuple(found.branches), gaps=gaps, unfinished=unfinished)


def _order(first: Sequence[Expr], second: Sequence[Expr]) -> int:
    """For listing alone: irrational numbers that agree to 60 digits rank alike."""
    for a, b in zip(first, second, strict=True):
        margin = 0 if a.is_Rational and b.is_Rational else sympy.Rational(1, 10**60)
        a, b = approximate(a, 70), approximate(b, 70)
        if abs(a - b) > margin * abs(a):
            return 1 if a > b else -1
    return 0


def _read_ranges(model: Model, vary: Mapping[str, tuple[Any, Any]]) -> tuple[Model, Ranges]:
    if len(vary) not in (1, 2):
        raise InputError("vary one parameter or two, as in --vary s=0:1")
    ranges = {}
    for name, ends in ((spelled(model, name), ends) for name, ends in vary.items()):
        with located(f"--vary {name}"):
            parameter_value(model, str(name), 0, None)
            low, high = (read_end(model, end) for end in ends)
            if not (low < high if low in INFINITE or high in INFINITE else sign(high - low) == 1):
                raise InputError("the range must run from a smaller number to a larger one")
            ranges[Symbol(str(name))] = low, high
    freed = model.fixing({x: value for x, value in model.fixed.items() if x not in ranges}).without_idle(ranges)
    model = with_special_totals(freed, ranges) if model.special else freed
    used = {*symbols_in(*model.rhs), *symbols_of(both(model.region, model.domain))}
    if missing := [x.name for x in model.parameters if x in used and x not in ranges]:
        raise InputError(f"the other parameters need numbers: give {', '.join(missing)} with --values or --set")
    if model.period == 1 and (totals := conserved(model)):
        raise InputError(f"{totals[0]} is conserved, so no equilibrium is isolated; name it under [totals]")
    return model, ranges


def classified(model: Model, point: Point, named: Sequence[Symbol]) -> NormalForm | None:
    """None at a neutral saddle. A point that no normal form covers has no type, and says why."""
    values = {x: tidy(value) for x, value in point.items()}
    try:
        form = classify(site := Site(model, tuple(values.items()), TRUE), named)
        return classify(site, named, form.finer_type) if form.finer_type and len(named) == 2 else form
    except NotCritical:
        return None
    except WrongPoint as reason:
        state, parameters = ({x.name: values[x] for x in names} for names in (model.states, named))
        return NormalForm(model=model, type=None, state=state, parameters=parameters, degeneracy=str(reason))


def _collect(diagram: Diagram, steps: list[Step[Any]], budget: float | None) -> tuple[Diagram, list[Any]]:
    """The results of the steps that finish, and the diagram with a record of the others."""
    results = run_steps(steps, budget)
    reasons = [result.reason for result in results if isinstance(result, Unfinished)]
    return replace(diagram, unfinished=(*diagram.unfinished, *reasons)), [
        r for r in results if not isinstance(r, Unfinished)
    ]


def _with_forms(diagram: Diagram, points: Sequence[Point], budget: float | None) -> Diagram:
    steps = [Step("A normal form", partial(classified, diagram.model, point, list(diagram.ranges))) for point in points]
    diagram, forms = _collect(diagram, steps, budget)
    forms = list(filter(None, forms))
    gaps = (*diagram.gaps, *(gap for form in forms for gap in form.gaps))
    return replace(diagram, bifurcations=(*diagram.bifurcations, *forms), gaps=gaps)


def _doublings(
    model: Model, vary: Mapping[str, tuple[Any, Any]], period: int | None, budget: float | None
) -> list[Expr]:
    """Where orbits of half the period flip. A search that is not exact cannot resolve the birth of orbits there."""
    if not period or period % 2:
        return []
    half = bifurcations(model, vary, types=["flip"], period=period // 2, budget=budget)
    return [form.parameters[p.name] for form in half for p in half.ranges]


def _one_parameter(
    diagram: Diagram, one_step: Sequence[Expr], doublings: Callable[[], list[Expr]], budget: float | None
) -> Diagram:
    model, ((p, (low, high)),) = diagram.model, diagram.ranges.items()
    events = (routes := Routes(model, diagram.ranges, budget)).events()
    diagram = replace(diagram, unfinished=tuple(routes.unfinished))
    if events is None:
        return diagram
    events = of_orbits(model, one_step, p, events)
    points = [point for point in events.points if holds(box(diagram.ranges), point) is not False]
    formed = _with_forms(replace(diagram, gaps=tuple(events.gaps)), points, budget)
    # A point whose normal form was not finished still ends an interval.
    unknown = points if formed.unfinished != diagram.unfinished else []
    certain = [*(form.parameters[p.name] for form in formed), *(point[p] for point in unknown), *events.cuts]
    certain += doublings() if events.may_miss else []
    blind = joined_stretches(events.blind, low, high)
    certain += [end for ends in blind for end in ends]
    work = partial(interval_ends, model, p, low, high, certain, list(events.doubtful))
    diagram, found = _collect(formed, [Step("Placing the intervals", work)], budget)
    if not found:
        return diagram
    cuts, gaps = found[0]
    gaps += [f"between {p} = {float(a):.10g} and {float(b):.10g} a branch could not be resolved" for a, b in blind]
    allowed = [
        (a, b)
        for a, b in pairwise(cuts)
        if holds(model.background, {p: (at := between(a, b))}) is not False
        and not any(compare(start, at) < 0 < compare(end, at) for start, end in blind)
    ]
    steps = [Step("An interval", partial(sampled_interval, model, p, a, b, events)) for a, b in allowed]
    diagram, samples = _collect(diagram, steps, budget)
    return replace(
        diagram,
        intervals=tuple(interval for interval, _ in samples if interval),
        gaps=(*diagram.gaps, *gaps, *(gap for _, more in samples for gap in more)),
    )


def _two_parameters(diagram: Diagram, types: Sequence[str], budget: float | None) -> Diagram:
    model, ranges, region = diagram.model, diagram.ranges, box(diagram.ranges)
    kinds = [kind for kind in plane.kinds(model) if not types or kind in types]
    by_algebra = elimination_effort(model) <= FEASIBLE
    exact = [kind for kind in kinds if by_algebra and plane.is_algebraic(model, kind)]
    steps: list[Step[Any]] = [
        Step(f"Finding the {kind} points", partial(plane.exact_points, model, list(ranges), region, kind))
        for kind in exact
    ]
    diagram, found = _collect(diagram, steps, budget)
    points = [point for part, _ in found for point in part]
    gaps = [gap for _, more in found for gap in more]
    bounded = not any(end in INFINITE for ends in ranges.values() for end in ends)
    if bounded:
        names = ["neutral"] + ["flip", "pair"] * (not types or kinds != exact or bool(gaps))
        on_line = partial(plane.slice_points, model, ranges, names) if by_algebra else partial(seeds_on, model, ranges)
        steps = [Step("Following the curves", partial(on_line, *cut)) for cut in plane.slices(ranges)]
        diagram, seeds = _collect(diagram, steps, budget)
        sought = [kind for kind in kinds if kind not in exact or gaps or diagram.unfinished]
        work = partial(plane.follow, model, ranges, [seed for part in seeds for seed in part], points, sought)
        diagram, followed = _collect(diagram, [Step("Following the curves", work)], budget)
        for curves, more in followed:
            diagram, points = replace(diagram, curves=tuple(curves)), points + more
    if numeric := [kind for kind in kinds if kind not in exact]:
        how = (
            "along the curves that were followed, so an isolated curve may hide one"
            if bounded
            else "not at all, as a range is infinite"
        )
        gaps.append(f"{', '.join(numeric)} points were sought {how}")
    # A point that was found exactly is often found again along a curve, which is no reason for doubt.
    inside = [{x: point[x] for x in (*ranges, *model.states)} for point in points if holds(region, point) is not False]
    inside = [point for point in inside if not seems_shorter(model, point)]
    diagram = _with_forms(replace(diagram, gaps=tuple(gaps)), distinct_points(inside, []), budget)
    return replace(diagram, bifurcations=tuple(f for f in diagram if f.type is None or CODIMENSION[f.type] == 2))


def confirmed_diagram(diagram: Diagram) -> Diagram:
    """A complete diagram says what the second route tried, and is partial if that disagrees."""

    def ask() -> Attempt:
        from symderiv.second_route.results import try_diagram  # NumPy is slow to import

        if len(diagram.ranges) > 1:
            raise Unsupported("a diagram in two parameters")
        trees, stretches, (p,) = Trees(), [], diagram.ranges

        def digits(value: Expr) -> Node:
            """A long closed form would cost far more, and show no more."""
            text = "" if value.is_Rational else decimal(value, 50)
            return Node("about", text=text if text.strip("0.") else "0e-50") if text else trees[value]

        for interval in diagram.intervals:
            start, end = (None if e in INFINITE else digits(e) for e in (interval.start, interval.end))
            entries, where = [], f"for {p} = {interval.at}"
            for sample in interval.equilibria:
                state = {x: digits(value) for x, value in sample.state.items()}
                place = ", ".join(f"{float(ball(value)):.8g}" for value in sample.state.values())
                label = f"the point ({place}) {where}"
                entries.append(Listed(label, state, stability=sample.stability, type=sample.type))
            stretches.append(Stretch(start, end, trees[interval.at], entries))
        return try_diagram(system_of(diagram.model), p.name, stretches)

    return with_second_opinion(diagram, diagram.model, ask)
