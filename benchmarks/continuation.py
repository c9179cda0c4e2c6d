"""Messan–Kang's diagram in s, beside AUTO-07p started from every equilibrium at s = 1/2."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import sympy

import symderiv
from symderiv import Model

from .measure import measure, require, row

_AUTO = Path("/usr/lib/auto-07p")  # Debian's auto-07p
_EQUATIONS = """\
SUBROUTINE FUNC(NDIM, U, ICP, PAR, IJAC, F, DFDU, DFDP)
  DOUBLE PRECISION U(*), PAR(*), F(*), DFDU(*), DFDP(*)
{}
END SUBROUTINE
""" + "".join(f"SUBROUTINE {name}\nEND SUBROUTINE\n" for name in ("STPNT", "BCND", "ICND", "FOPT", "PVLS"))
_CONSTANTS = """\
NDIM=4, IPS=1, IRS=0, ILP=1, ICP=[1], ISP=2, ISW=1, NMX=4000, NPR=4000, MXBF=0, JAC=0, IADS=1
EPSL=1e-9, EPSU=1e-9, EPSS=1e-7, DS={step}, DSMIN=1e-7, DSMAX=0.02, RL0=0, RL1=1
U={{{state}}}, PAR={{1: 0.5}}
"""


def _auto(model: Model, starts: list[list[float]], folder: Path) -> set[tuple[str, float]]:
    names = {x: sympy.Symbol(f"U({k})") for k, x in enumerate(model.states, 1)}
    names[sympy.Symbol("s")] = sympy.Symbol("PAR(1)")
    code = [sympy.fcode(f.xreplace(names), f"F({k})", source_format="free") for k, f in enumerate(model.rhs, 1)]
    (folder / "model.f90").write_text(_EQUATIONS.format("\n".join(code)))
    subprocess.run(["gfortran", "-fopenmp", "-O", "model.f90", *_AUTO.glob("lib/*.o")], cwd=folder, check=True)
    events = set()
    for start in starts:
        for step in (0.005, -0.005):
            state = ", ".join(f"{k}: {value}" for k, value in enumerate(start, 1))
            (folder / "fort.2").write_text(_CONSTANTS.format(step=step, state=state))
            text = subprocess.run(["./a.out"], cwd=folder, capture_output=True, text=True, check=True).stdout
            for kind, numbers in re.findall(r"\b(LP|BP|HB) +[0-9]+ +(.*)", text):
                s, _, *point = map(float, numbers.split())
                if 0 <= s <= 1 and min(point) > -1e-5:
                    events.add((kind, round(s, 5)))
    return events


def run() -> None:
    if not _AUTO.is_dir() or not shutil.which("gfortran"):
        print("Skipped: it needs Debian's auto-07p and gfortran.")
        return
    model = symderiv.load("messan_kang").with_values("case1")
    ours = measure(
        lambda: symderiv.bifurcations(model, {"s": (0, 1)}),
        lambda diagram: [(form.type, round(float(form.parameters["s"]), 5)) for form in diagram],
    )
    starts = [[float(v) for v in e.state.values()] for e in symderiv.equilibria(model.with_values(s=0.5))]
    with tempfile.TemporaryDirectory() as folder:
        auto = measure(lambda: _auto(model, starts, Path(folder)), lambda events: events)
    theirs, seconds = auto.answer, auto.seconds
    missed = [event for event in theirs if all(abs(event[1] - s) > 1e-4 for _, s in ours.answer)]
    row("symderiv", ours, ", ".join(f"{kind} {s:g}" for kind, s in ours.answer))
    row("AUTO-07p", f"{seconds:.3g} s", ", ".join(f"{kind} {s:g}" for kind, s in sorted(theirs, key=lambda e: e[1])))
    print(f"\nsymderiv takes {ours.seconds / seconds:.1f} times as long.")
    require(not missed, f"only AUTO finds {missed}")
