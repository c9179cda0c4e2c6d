"""Claims about counts over the range of one parameter: finitely many values that stand for all."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sympy
from sympy import Expr, ImmutableMatrix, Symbol

from symderiv.algebra.curves.explicit import spans_under
from symderiv.algebra.expressions import put, symbols_in
from symderiv.algebra.intervals.balls import Enclosed, midpoint
from symderiv.algebra.intervals.real_roots import RealRoot
from symderiv.algebra.real.formulas import (
    Formula,
    Point,
    Sign,
    all_of,
    any_of,
    both,
    conjuncts,
    domain,
    holds,
    leaves,
    rewrite,
    symbols_of,
)
from symderiv.algebra.real.ordering import between, distinct
from symderiv.algebra.signs import ZERO
from symderiv.algebra.solving.points import real_roots
from symderiv.analysis.diagrams.continuity import carries_on
from symderiv.analysis.diagrams.exact.sweep import Changes, changes, distinct_points
from symderiv.analysis.diagrams.explicit_branches import explicit_events
from symderiv.analysis.diagrams.routes import FEASIBLE, elimination_effort
from symderiv.claims.reading.claim_reader import Survey
from symderiv.claims.reading.setting import Setting
from symderiv.model.model import Model

_HIGHEST_DEGREE = 6  # of an irrational value at which a small model is solved


@dataclass(frozen=True)
class Cover:
    """Values of the one free parameter that stand for all its values, but for the `skipped` algebraic ones."""

    points: list[Point]
    skipped: int


def cover(setting: Setting) -> Cover | None:
    """None unless the claim speaks of the states only through counts, and one parameter is left.

    The points meet the hypotheses that are about that parameter alone.
    """
    states, trees = {*setting.model.states}, [setting.says, *filter(setting.is_costly, setting.given)]
    outer = [node for tree in trees for node in setting.words(tree, into_counts=False)]
    if not outer or not all(setting.vocabulary[node].counts_equilibria for node in outer):
        return None
    inner = [word for node in outer for child in node.children for word in setting.words(child)]
    if not setting.are_spectral(inner):
        return None
    parameters = {x: value for x, value in setting.point.items() if x not in states}
    model = setting.model_at(parameters).without_idle(())
    free = {*symbols_in(*model.rhs), *symbols_of(both(model.region, model.domain))} - states
    if len(free) != 1 or any(leaf.signs == ZERO for leaf in leaves(setting.known_of_parameters())):
        return None
    (p,), reader = free, setting.reader()
    reader.survey = survey = Survey([], [], [])
    for tree in trees:
        reader.statement(tree)
    known = all_of(part for part in conjuncts(setting.known_of_parameters()) if symbols_of(part) == [p])
    around = [leaf.expr for formula in (known, reader.meaningful()) for leaf in leaves(formula)]
    own = [e for e in (*survey.expressions, *around) if symbols_in(e) == {p}]
    outside = symbols_in(*around, *(put(x, setting.point) for x in reader.symbols & states))
    if not outside <= {p} or not symbols_in(*survey.expressions, *survey.matrices) <= {p, *states}:
        return None
    if not all(e.is_rational_function(p) for e in own):
        return None
    parts = (part for e in own for part in sympy.fraction(sympy.together(e)) if part.has(p))
    thresholds = [root for part in parts for root in real_roots(part, p)]
    counted = any_of(setting.plain_part(condition, parameters) for condition in survey.conditions)
    signed = [e for e in survey.expressions if symbols_in(e) & states]
    return _covering(model, p, known, counted, [*signed, *survey.matrices], thresholds)


def _changes(model: Model, p: Symbol, known: Formula, watched: list[Any]) -> list[Changes] | None:
    """By elimination, or else along explicit branches. None unless they are complete."""
    if elimination_effort(model) <= FEASIBLE and changes(model, p, None).is_complete:
        found = [changes(model, p, of) for of in dict.fromkeys([None, *watched])]
        return found if all(part.is_complete for part in found) else None
    signed = [of for of in watched if not isinstance(of, ImmutableMatrix)]
    if any(of != model.jacobian for of in watched if isinstance(of, ImmutableMatrix)):
        return None
    span = spans_under(known)[p]
    ends = tuple(
        midpoint(end) if end.is_finite() else side * sympy.oo for end, side in ((span.low, -1), (span.high, 1))
    )
    if ends[0] >= ends[1] or (events := explicit_events(model, {p: (ends[0], ends[1])}, signed)) is None:
        return None
    return None if events.gaps or events.blind else [Changes(list(events.points), [], list(events.cuts), True)]


def _covering(
    model: Model, p: Symbol, known: Formula, counted: Formula, watched: list[Any], certain: list[Expr]
) -> Cover | None:
    """Thresholds are sought on the closure of what is counted, since a branch may arrive through its edge."""
    closure, doubtful = rewrite(counted, lambda leaf: Sign(leaf.expr, leaf.signs | ZERO)), list[Expr]()
    if (everything := _changes(model, p, known, watched)) is None:
        return None
    for found in everything:
        certain += found.families
        doubtful += found.values
        for point in found.points:
            if holds(counted, point) is not False:
                certain.append(point[p])
            elif holds(closure, point) is not False or not holds(domain(closure), point):
                doubtful.append(point[p])
    gaps: list[str] = []
    cuts = distinct(point[p] for point in distinct_points([{p: v} for v in (*certain, *doubtful)], gaps))
    if gaps:
        return None
    line = [-sympy.oo, *cuts, sympy.oo]
    samples = [v for a, b in pairwise(line) if holds(known, {p: (v := between(a, b))}) is not False]
    skipped = 0
    for before, value, after in zip(line, cuts, line[2:], strict=False):
        if holds(known, {p: value}) is False:
            continue
        if not value.has(Enclosed):
            samples.append(value)
        elif value in certain or not carries_on(model, p, before, value, after, counted):
            is_small = isinstance(value, RealRoot) and len(value.coefficients) <= _HIGHEST_DEGREE + 1
            if is_small and len(model.states) <= 2:
                samples.append(value)
            else:
                skipped += 1
    return Cover([{p: v} for v in samples], skipped)
