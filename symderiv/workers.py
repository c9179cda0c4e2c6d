"""Steps that run in worker processes, so that one can be ended without losing the others."""

from __future__ import annotations

import ctypes
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from typing import Any, Generic, TypeVar

from .cache import digest, keep, recall
from .errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Step(Generic[T]):
    label: str
    run: Callable[[], T]
    key: str | None = None  # names all that the result depends on, if it may be kept between runs


@dataclass(frozen=True)
class Unfinished:
    """Stands in for the result of a step that ran out of time or failed."""

    reason: str


def run_steps(steps: Sequence[Step[T]], budget: float | None) -> list[T | Unfinished]:
    """Run the steps on the available cores, `budget` seconds each. With no budget they run in this process."""
    keys = [step.key and digest(step.key, budget) for step in steps]
    results = [recall(key) for key in keys]
    missing = [k for k, result in enumerate(results) if result is None]
    fresh = _run([steps[k] for k in missing], budget)
    for k, result in zip(missing, fresh, strict=True):
        results[k] = result
        if not isinstance(result, Unfinished):
            keep(keys[k], result)
    return results


def _run(steps: Sequence[Step[T]], budget: float | None) -> list[T | Unfinished]:
    if budget is None:
        return [step.run() for step in steps]
    if not 0 < budget < 1e6:
        raise InputError(f"the budget must be a positive number of seconds below a million, not {budget:g}")
    results: dict[int, T | Unfinished] = {}
    waiting = list(reversed(range(len(steps))))
    workers: list[_Worker] = []
    try:
        while len(results) < len(steps):
            while waiting and len(workers) < _cores() and all(w.task is not None for w in workers):
                with uninterrupted():  # Python drops a Ctrl-C that arrives inside its fork handlers
                    workers.append(_Worker(steps, budget))
                workers[-1].start(waiting.pop())
            busy = [worker for worker in workers if worker.task is not None]
            ready = wait([w.connection for w in busy], max(min(w.deadline for w in busy) - time.monotonic(), 0))
            for worker in busy:
                if worker.task is not None and (worker.connection in ready or worker.deadline <= time.monotonic()):
                    task = worker.task
                    results[task] = worker.finish(steps[task].label)
                    if not worker.process.is_alive():
                        workers.remove(worker)
                    elif waiting:
                        worker.start(waiting.pop())
    finally:
        for worker in workers:
            worker.stop()
    return [results[k] for k in range(len(steps))]


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C and a request to terminate wait until the block is done."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        s: signal.signal(s, lambda number, frame: caught.append(number)) for s in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in caught[:1]:
            signal.raise_signal(received)


def end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(1, int(signal.SIGKILL))  # PR_SET_PDEATHSIG


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Worker:
    def __init__(self, steps: Sequence[Step[Any]], budget: float) -> None:
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self.connection, other_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(steps, other_end, self.connection, budget))
        self.process.start()
        other_end.close()
        self.budget, self.deadline = budget, math.inf
        self.task: int | None = None

    def start(self, task: int) -> None:
        self.task, self.deadline = task, time.monotonic() + self.budget
        with suppress(OSError):  # a dead worker shows in `finish`
            self.connection.send(task)

    def finish(self, label: str) -> Any:
        self.task = None
        if not self.connection.poll():
            self.stop()
            return Unfinished(f"{label} ran out of its {self.budget:g} s budget; raise --budget")
        try:
            result = self.connection.recv()
        except (EOFError, OSError):
            self.stop()
            return Unfinished(f"{label} ended when its process died, perhaps for want of memory")
        if isinstance(result, InputError):
            raise result
        return result

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


def _serve(steps: Sequence[Step[Any]], connection: Any, parents_end: Any, budget: float) -> None:
    parents_end.close()
    end_with_parent()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # The alarm ends a worker whose parent is gone, even inside a call that Python cannot interrupt.
    alarm = getattr(signal, "alarm", lambda seconds: 0)
    if hasattr(signal, "SIGALRM"):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
    with suppress(EOFError, OSError):
        while True:
            step = steps[connection.recv()]
            alarm(math.ceil(budget) + 5)
            try:
                result = step.run()
            except InputError as error:
                result = error
            except Exception as error:
                result = Unfinished(f"{step.label} failed: {type(error).__name__}: {error}")
            alarm(0)
            connection.send(result)
