"""Diagrams in one parameter, beside AUTO-07p started from every equilibrium in the middle of the range."""

import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import sympy

import symderiv
from symderiv import Model
from symderiv.running.workers import Step, run_steps

from . import neurons
from .measure import LIMIT, in_turns, require, row

_AUTO = Path("/usr/lib/auto-07p")  # Debian's auto-07p
_EQUATIONS = """\
SUBROUTINE FUNC(NDIM, U, ICP, PAR, IJAC, F, DFDU, DFDP)
  DOUBLE PRECISION U(*), PAR(*), F(*), DFDU(*), DFDP(*)
{}
END SUBROUTINE
""" + "".join(f"SUBROUTINE {name}\nEND SUBROUTINE\n" for name in ("STPNT", "BCND", "ICND", "FOPT", "PVLS"))
_CONSTANTS = """\
NDIM={size}, IPS=1, IRS=0, ILP=1, ICP=[1], ISP=2, ISW=1, NMX=4000, NPR=4000, MXBF=0, JAC=0, IADS=1
EPSL=1e-9, EPSU=1e-9, EPSS=1e-7, DS={step}, DSMIN=1e-7, DSMAX={longest}, RL0={low}, RL1={high}
U={{{state}}}, PAR={{1: {middle}}}
"""
_KINDS = {"LP": "fold", "BP": "transcritical", "HB": "hopf"}
Events = list[tuple[str, float]]


@dataclass(frozen=True)
class _Problem:
    name: str
    model: Model
    parameter: str
    low: int
    high: int
    longest_step: float  # of AUTO
    least_state: float = -float("inf")  # AUTO knows no region

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


def _auto(problem: _Problem, starts: list[list[float]]) -> Events:
    model, events = problem.model, set()
    names = {x: sympy.Symbol(f"U({k})") for k, x in enumerate(model.states, 1)}
    names[sympy.Symbol(problem.parameter)] = sympy.Symbol("PAR(1)")
    code = [sympy.fcode(f.xreplace(names), f"F({k})", source_format="free") for k, f in enumerate(model.rhs, 1)]
    ends = {"low": problem.low, "high": problem.high, "middle": problem.middle, "longest": problem.longest_step}
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).joinpath("model.f90").write_text(_EQUATIONS.format("\n".join(code)))
        subprocess.run(["gfortran", "-fopenmp", "-O", "model.f90", *_AUTO.glob("lib/*.o")], cwd=folder, check=True)
        for start in starts:
            for step in (problem.longest_step / 4, -problem.longest_step / 4):
                state = ", ".join(f"{k}: {value}" for k, value in enumerate(start, 1))
                (folder / "fort.2").write_text(_CONSTANTS.format(size=len(start), step=step, state=state, **ends))
                text = subprocess.run(["./a.out"], cwd=folder, capture_output=True, text=True, check=True).stdout
                for kind, numbers in re.findall(r"\b(LP|BP|HB) +[0-9]+ +(.*)", text):
                    value, _, *point = map(float, numbers.split())
                    if problem.low <= value <= problem.high and min(point) > problem.least_state:
                        events.add((_KINDS[kind], float(f"{value:.5g}")))
    return sorted(events, key=lambda event: event[1])


def _events(diagram: Any) -> Events:
    require(diagram.status == "complete", f"the diagram is partial: {diagram.gaps}")
    return [(form.type, float(f"{float(form.parameters[p.name]):.5g}")) for form in diagram for p in diagram.ranges]


def _compare(problem: _Problem) -> None:
    middle = problem.model.with_values(**{problem.parameter: problem.middle})
    (starts,) = run_steps(
        [Step("The starts", lambda: [[float(v) for v in e.state.values()] for e in symderiv.equilibria(middle)])], LIMIT
    )
    diagram = partial(symderiv.bifurcations, problem.model, {problem.parameter: (problem.low, problem.high)})
    best = in_turns((diagram, _events), (partial(_auto, problem, starts), list))
    (ours, found), (theirs, peer) = ((run.seconds, run.answer) for run in best)

    def only_in(first: Events, second: Events) -> Events:
        return [(k, v) for k, v in first if all(k != other or abs(v - w) > 2e-4 * abs(v) for other, w in second)]

    alone = only_in(found, peer)
    lists = (", ".join(f"{k} {v:g}" for k, v in events) for events in (only_in(found, alone), alone))
    row(problem.name, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.1f}", *lists)
    require(bool(peer) and not only_in(peer, found), f"AUTO finds {peer}")


def run() -> None:
    if not _AUTO.is_dir() or not shutil.which("gfortran"):
        print("Skipped: it needs Debian's auto-07p and gfortran.")
        return
    row("Diagram", "symderiv", "AUTO-07p", "Ratio", "Found by both", "By symderiv alone")
    row(*["---"] * 6)
    _compare(_Problem("Messan–Kang, s", symderiv.load("messan_kang").with_values("case1"), "s", 0, 1, 0.02, -1e-5))
    _compare(_Problem("Hodgkin–Huxley, I", neurons.hodgkin_huxley(), "I", 0, 200, 2))
    _compare(_Problem("Jansen–Rit, p", neurons.jansen_rit(), "p", -100, 400, 2))
