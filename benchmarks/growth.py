"""Time and memory against the size of the problem. A series stops at its first time-out."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import Any

import symderiv

from . import models
from .measure import measure, row

LIMIT = 20


def _chain(holling: bool, length: int) -> Any:
    return symderiv.equilibria(models.food_chain(length, holling))


def _patches(count: int) -> Any:
    return symderiv.turing(models.brusselator(diffusion={"u": 1, "v": "D"}), graph=f"path:{count}")


def _manifold(order: int) -> Any:
    return symderiv.center_manifold(models.lorenz(), {"x": 0, "y": 0, "z": 0, "r": 1}, order=order)


def _series(terms: int) -> Any:
    return symderiv.expand("x^3 - m*x^2 - a*x + b", "a", "oo", terms, unknown="x", assume=["parameters > 0"])


def _claims(count: int) -> Any:
    claims = [f"jac(y, y)*({k} + x) == ({k} + x)*(a*x/(1 + x) - d) + {k % 2}" for k in range(1, count + 1)]
    return symderiv.check(models.rosenzweig(), claims)


SERIES: dict[str, tuple[Callable[[int], Any], Sequence[int]]] = {
    "Species in a Lotka–Volterra chain": (partial(_chain, False), range(2, 9)),
    "Species in a Holling chain": (partial(_chain, True), range(2, 9)),
    "Identical patches": (_patches, (2, 10, 100)),
    "Order of Lorenz's center manifold": (_manifold, (3, 6, 12)),
    "Terms for a cubic's roots": (_series, (10, 20, 40)),
    "Claims, half of them wrong": (_claims, (10, 100)),
}


def run() -> None:
    # The part "start" times these: the first model builds the parser, and SymPy's first sum imports its tensors.
    symderiv.Model({"u": "u"})
    import_module("sympy.tensor.tensor")
    for name, (work, sizes) in SERIES.items():
        cells = []
        for size in sizes:
            result = measure(partial(work, size), lambda found: found.status, LIMIT)
            cells.append(f"**{size}**: {result}{' (partial)' * (result.answer == 'partial')}")
            if not result.megabytes:
                break
        row(name, "; ".join(cells))
