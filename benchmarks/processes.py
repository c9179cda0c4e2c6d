"""Whole commands, as a user waits for them."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import symderiv

from .measure import Measurement, require, row

_COMMAND = [sys.executable, "-m", "symderiv"]


def timed(command: list[str]) -> Measurement:
    """The memory is that of the largest process. A small launcher keeps this process's own out of the figure."""
    launcher = "import os, sys; _, s, u = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)"
    launcher += "; print(); print(s, u.ru_maxrss)"
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-S", "-c", launcher, *command], capture_output=True)
    status, kilobytes = map(int, done.stdout.splitlines()[-1].split())
    require(status == 0, done.stderr.decode())
    return Measurement(time.perf_counter() - start, kilobytes / 1024)


def start() -> None:
    compileall.compile_dir(Path(symderiv.__file__).parent, quiet=1)  # as an installation does, and as SymPy is
    example = Path(__file__).parents[1] / "examples" / "predator_prey.toml"
    commands = {
        "`import sympy`": [sys.executable, "-c", "import sympy"],
        "`symderiv --help`": [*_COMMAND, "--help"],
        "`symderiv equilibria`, two species": [*_COMMAND, "equilibria", str(example)],
    }
    rounds = [{name: timed(command) for name, command in commands.items()} for _ in range(9)]
    best = {name: min((times[name] for times in rounds), key=lambda m: m.seconds) for name in commands}
    for name, result in best.items():
        row(name, result, f"{result.seconds / best['`import sympy`'].seconds:.2f}")


def _shared_megabytes(root: psutil.Process) -> float:
    """Of a process and all its workers together, with each shared page counted once."""
    total = 0
    with suppress(psutil.NoSuchProcess):
        for process in (root, *root.children(recursive=True)):
            total += process.memory_full_info().pss
    return total / 2**20


def studies() -> None:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"XDG_CACHE_HOME": folder, "PATH": ""}
        for name in ("All four studies, without TeX", "The same again"):
            start, peak, quiet = time.perf_counter(), 0.0, subprocess.DEVNULL
            run = psutil.Popen(
                [*_COMMAND, "derive", "--out", f"{folder}/out"], env=environment, stdout=quiet, stderr=quiet
            )
            while run.poll() is None:
                peak = max(peak, _shared_megabytes(run))
                time.sleep(0.25)
            require(run.returncode == 0, "derive did not finish")
            row(name, Measurement(time.perf_counter() - start, peak))
