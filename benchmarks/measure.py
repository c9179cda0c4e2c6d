"""One measurement in one fresh process, so that no cache carries over."""

import gc
import resource
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import symderiv
from symderiv.algebra.deciding.smt import load_z3
from symderiv.running.workers import Step, Unfinished, run_steps

LIMIT = 60
_TURNS = 15

for _name in symderiv.__all__:  # imports are timed in the part "start"
    getattr(symderiv, _name)
load_z3()
import_module("symderiv.second_route.results")


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float | None = None  # None if it was stopped
    answer: Any = None

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.megabytes:.0f} MB" if self.megabytes else f"> {self.seconds:g} s"


def measure(work: Callable[[], Any], summary: Callable[[Any], Any], limit: float = LIMIT) -> Measurement:
    """The best of five runs, or the only one if it takes over five seconds. `summary` is not timed."""
    runs = [_once(work, summary, limit)]
    if runs[0].seconds < 5:
        runs += [_once(work, summary, limit) for _ in range(4)]
    return min(runs, key=lambda run: run.seconds)


def _once(
    work: Callable[[], Any], summary: Callable[[Any], Any], limit: float, clock: Callable[[], float] = time.perf_counter
) -> Measurement:
    def timed() -> Measurement:
        # A forked process copies each page that it first writes to. A collection has most of that done beforehand.
        gc.unfreeze()
        gc.collect()
        start = clock()
        result = work()
        seconds = clock() - start
        return Measurement(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, summary(result))

    (result,) = run_steps([Step("The measurement", timed)], limit)
    if not isinstance(result, Unfinished):
        return result
    if "ran out" not in result.reason:
        raise SystemExit(result.reason)
    return Measurement(limit)


def in_turns(*works: tuple[Callable[[], Any], Callable[[Any], Any]]) -> list[Measurement]:
    """For each work and its summary, the least CPU time of `_TURNS` runs, that of child processes included.

    They take turns, and often, as a machine's speed drifts.
    """

    def seconds() -> float:
        return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))

    rounds = [[_once(work, summary, LIMIT, seconds) for work, summary in works] for _ in range(_TURNS)]
    if not all(run.megabytes for runs in rounds for run in runs):
        raise SystemExit(f"a run took over {LIMIT} s")
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True)]


def row(*cells: Any) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def require(agree: Any, what: str) -> None:
    if not agree:
        raise SystemExit(f"the answers differ: {what}")
