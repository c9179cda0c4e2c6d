"""Deciding one claim: point by point where its hypotheses leave finitely many, else symbolically."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

from ..algebra.atoms import Undefined
from ..algebra.counting import Uncounted
from ..algebra.decide import THOROUGH, finite_solutions, samples, satisfy
from ..algebra.formulas import Formula, Point, both, holds, negate, substitute, symbols_of
from ..algebra.numbers import GIVE_UP_BITS
from ..algebra.points import Undecided, distance
from ..analysis.crosscheck import Disagreement
from ..errors import InputError
from .finding import Verdict
from .ranges import cover
from .setting import Reading, Setting

_EVIDENCE, _ENOUGH_EVIDENCE = 100, 20
_COSTLY_EVIDENCE = 30
_CLOSE = f"to about {GIVE_UP_BITS * 3 // 10} digits"


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    reason: str
    witness: Point | None = None


_VACUOUS = Outcome("vacuous", "nothing meets the hypotheses")
_NO_VALUE = Outcome("undecided", "the claim has no real value where its hypotheses hold")


def _refuted(witness: Point) -> Outcome:
    return Outcome("refuted", "the counterexample was checked in exact or ball arithmetic", witness)


def judge(setting: Setting) -> Outcome:
    try:
        return _judge(setting)
    except Undecided as reason:
        return Outcome("undecided", str(reason))
    except Undefined:
        return _NO_VALUE


def _judge(setting: Setting) -> Outcome:
    hypothesis = setting.plain_hypothesis
    points = finite_solutions(hypothesis)
    if points == []:
        return _VACUOUS
    if setting.near:
        if points is None or not setting.near.keys() <= points[0].keys():
            raise InputError("near: the hypotheses must leave finitely many values of these names")
        points = [min(points, key=lambda point: distance(point, setting.near))]
    covered = _over_range(setting)
    if covered and covered.verdict != "agrees":
        return covered
    try:
        if points is not None:
            return _at_points(setting, points)
        reading = setting.read()
    except Undecided as reason:
        return covered or _by_sampling(setting, reason)
    outcome = _symbolically(reading)
    with suppress(Undecided):
        # With numbers, stability and counts come by another route than the formulas that were searched.
        if outcome.witness is not None and _at_point(setting, outcome.witness).verdict == "proved":
            raise Disagreement("a counterexample did not stand up to the second route")
    return outcome


def _over_range(setting: Setting) -> Outcome | None:
    """A claim about counts in one parameter, judged once between any two values at which they can change."""
    try:
        if (found := cover(setting)) is None or not found.points:
            return None
        outcome = _at_points(setting, found.points)
    except (Undecided, Undefined):
        return None
    if outcome.verdict != "proved":
        return outcome
    if found.skipped:
        return Outcome("agrees", f"it is proved for all but {found.skipped} irrational value(s) of the parameter")
    return Outcome("proved", "by finding every value at which a count can change, and testing at and between them")


def _at_point(setting: Setting, point: Point) -> Outcome:
    outcome = _symbolically(setting.read(point))
    return _refuted({**point, **outcome.witness}) if outcome.witness is not None else outcome


def _at_points(setting: Setting, points: Iterable[Point]) -> Outcome:
    """The weakest of the verdicts at the points, among those that meet all the hypotheses."""
    outcomes = [_at_point(setting, point) for point in points]
    order = ("refuted", "undecided", "agrees", "proved", "vacuous")
    return min(outcomes, key=lambda outcome: order.index(outcome.verdict))


def _symbolically(reading: Reading) -> Outcome:
    where, evidence = both(reading.hypothesis, reading.meaningful), reading.reader.evidence
    possible = satisfy(where, THOROUGH).possible
    if possible is False:
        return _VACUOUS if satisfy(reading.hypothesis, THOROUGH).possible is False else _NO_VALUE
    answer = satisfy(both(where, negate(reading.conclusion)), THOROUGH)
    if answer.witness is not None:
        return Outcome("refuted", evidence[0], answer.witness) if evidence else _refuted(answer.witness)
    if answer.possible is None:
        return _evidence(where, reading.conclusion)
    if evidence:
        return Outcome("agrees", evidence[0])
    if possible is None:
        return Outcome("undecided", "it has no counterexample, but no point was found that meets its hypotheses")
    return Outcome("proved", f"by {answer.method}")


def _evidence(where: Formula, conclusion: Formula) -> Outcome:
    verdicts = []
    extra = [x for x in symbols_of(conclusion) if x not in symbols_of(where)]
    for point in islice(samples(where, 10 * _EVIDENCE, extra), _EVIDENCE):
        verdicts.append(holds(conclusion, point))
        if verdicts[-1] is False:
            return _refuted(point)
    closeness = f" {_CLOSE}" if None in verdicts else ""
    if verdicts and not extra and not symbols_of(where):
        return Outcome("agrees", f"no proof was found; the two sides agree {_CLOSE}")
    if len(verdicts) < _ENOUGH_EVIDENCE:
        return Outcome("undecided", f"no proof, no counterexample, and only {len(verdicts)} points to test")
    return Outcome("agrees", f"no proof was found; it holds{closeness} at all of {len(verdicts)} sample points")


def _by_sampling(setting: Setting, why: Undecided) -> Outcome:
    """For words that need numbers: judge the claim at sample values of the parameters."""
    agreeing = 0
    tries = samples(
        setting.plain_hypothesis, 10 * _EVIDENCE, [x for x in setting.model.parameters if x not in setting.point]
    )
    hints = []
    if isinstance(why, Uncounted) and why.example:
        hints = [
            {**p, **why.example} for p in islice(samples(substitute(setting.plain_hypothesis, why.example), 50), 1)
        ]
    for point in chain(hints, islice(tries, _COSTLY_EVIDENCE)):
        try:
            outcome = _at_point(setting, point)
        except Undecided:
            continue
        if outcome.verdict == "refuted":
            return outcome
        agreeing += outcome.verdict in ("proved", "agrees")
    if agreeing < _ENOUGH_EVIDENCE:
        return Outcome("undecided", f"{why}; only {agreeing} points could be tested")
    return Outcome("agrees", f"it holds at all of {agreeing} sample points; {why}")
