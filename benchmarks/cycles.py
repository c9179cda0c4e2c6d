"""Branches of cycles from the Hopf points, beside AUTO-07p. Times are CPU seconds, with all child processes."""

import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path

import sympy

import symderiv
from symderiv import Model

from .continuation import _AUTO, _EQUATIONS
from .measure import in_turns, require, row
from .neurons import hodgkin_huxley

# The tolerances and the mesh at which AUTO's events have six digits.
_COMMON = """\
NDIM={n}, NTST={intervals}, NCOL=4, IAD=3, IADS=1, JAC=0, ILP=1, ISP=2, NMX=2000, NPR=2000, MXBF=0, ITNW=7, ITMX=12
EPSL=1e-9, EPSU=1e-9, EPSS=1e-7, DS=0.01, DSMIN=1e-8, DSMAX={longest}, RL0={low}, RL1={high}
"""
_TYPES = {"HB": "hopf", "LP": "fold", "PD": "flip", "TR": "neimark_sacker"}
Events = list[tuple[str, float]]


@dataclass(frozen=True)
class Case:
    model: Model
    parameter: str
    low: float
    high: float
    rest: list[float]  # an equilibrium at the lower end, for AUTO
    intervals: int
    longest_step: float
    longest_period: float  # at which AUTO stops
    ends_in_a_loop: bool = False


def _cases() -> dict[str, Case]:
    prey = Model({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 1/2)"}, assume=["states >= 0"])
    lorenz = Model({"x": "10*(y - x)", "y": "r*x - y - x*z", "z": "x*y - 8/3*z"})
    return {
        "Rosenzweig–MacArthur": Case(prey, "K", 2, 20, [1, 1], 60, 0.5, 1000),
        "Lorenz": Case(lorenz, "r", 7, 30, [4, 4, 6], 60, 1, 11, ends_in_a_loop=True),
        "Hodgkin–Huxley": Case(hodgkin_huxley(), "I", 0, 200, [-64.99972, 0.052934, 0.596111, 0.317681], 60, 2, 1000),
    }


def _auto(case: Case, folder: Path) -> Events:
    """The equilibria, and the cycles from the first Hopf point. A loop is the last value of the parameter."""
    names = {x: sympy.Symbol(f"U({k})") for k, x in enumerate(case.model.states, 1)}
    names[sympy.Symbol(case.parameter)] = sympy.Symbol("PAR(1)")
    code = [sympy.fcode(f.xreplace(names), f"F({k})", source_format="free") for k, f in enumerate(case.model.rhs, 1)]
    (folder / "model.f90").write_text(_EQUATIONS.format("\n".join(code)))
    subprocess.run(["gfortran", "-fopenmp", "-O", "model.f90", *_AUTO.glob("lib/*.o")], cwd=folder, check=True)
    events: Events = []

    def follow(constants: str) -> dict[str, str]:
        """The first label of each type."""
        sizes = {"n": len(case.rest), "intervals": case.intervals, "longest": case.longest_step}
        (folder / "fort.2").write_text(_COMMON.format(low=case.low, high=case.high, **sizes) + constants + "\n")
        one_thread = {"OMP_NUM_THREADS": "1"}
        subprocess.run(["./a.out"], cwd=folder, capture_output=True, check=True, env=one_thread)
        labels = {}
        for line in (folder / "fort.7").read_text().splitlines():
            if found := re.match(r" *-?[1-9]\d* +-?\d+ +(-?\d+) +([1-9]\d*) +(\S+)", line):
                number = int(found[1])
                kind = {2: "LP", 3: "HB", 5: "LP", 7: "PD", 8: "TR"}.get(number % 10) if number > 0 else None
                labels.setdefault(kind or "", found[2])
                events.extend([(_TYPES[kind], float(found[3]))] if kind else [])
                last = float(found[3])
        events.extend([("homoclinic", last)] if case.ends_in_a_loop and "IPS=2" in constants else [])
        (folder / "fort.8").replace(folder / "fort.3")
        return labels

    state = ", ".join(f"{k}: {value}" for k, value in enumerate(case.rest, 1))
    labels = follow(f"IPS=1, IRS=0, ICP=[1], ISW=1, U={{{state}}}, PAR={{1: {case.low}}}")
    cycles = f"IPS=2, ICP=[1, 11], UZSTOP={{11: {case.longest_period}}}"
    follow(f"{cycles}, ISW=1, IRS={labels['HB']}, STOP=['BP1']")
    return events


def _ours(case: Case) -> Events:
    diagram = symderiv.bifurcations(case.model, {case.parameter: (case.low, case.high)}, cycles=True)
    return [(e.type, float(e.parameters[case.parameter])) for branch in diagram.cycles or () for e in branch.events]


def run() -> None:
    if not _AUTO.is_dir() or not shutil.which("gfortran"):
        print("Skipped: it needs Debian's auto-07p and gfortran.")
        return
    import_module("symderiv.analysis.orbits.cycles.branches")  # imports are timed in the part "start"

    row("Model", "symderiv", "AUTO-07p", "Ratio", "Events of both, to six digits", "Of one alone")
    for name, case in _cases().items():
        with tempfile.TemporaryDirectory() as folder:
            best = in_turns((partial(_ours, case), list), (partial(_auto, case, Path(folder)), list))
        (ours, found), (auto, theirs) = ((run.seconds, run.answer) for run in best)

        def among(events: Events, others: Events, wanted: bool) -> str:
            def is_shared(kind: str, value: float) -> bool:
                return any(kind == k and abs(value / v - 1) < 1e-6 for k, v in others)

            return ", ".join(dict.fromkeys(f"{k} {v:.7g}" for k, v in events if is_shared(k, v) == wanted))

        alone = f"symderiv: {among(found, theirs, False) or 'none'}; AUTO: {among(theirs, found, False) or 'none'}"
        row(name, f"{ours:.2g} s", f"{auto:.2g} s", f"{ours / auto:.1f}", among(found, theirs, True), alone)
        require(among(found, theirs, True), f"no event of {name} is shared")
