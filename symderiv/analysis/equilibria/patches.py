"""Recognizing a model that is written out as identical patches joined by linear dispersal."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy import Expr, ImmutableMatrix, Symbol

from symderiv.algebra.expressions import put, symbols_in
from symderiv.algebra.polynomials.field import Field
from symderiv.model.model import Model


@dataclass(frozen=True)
class Patches:
    """Species i in patch p obeys fᵢ(patch p) − diffusionᵢ · Σ_q laplacian[p, q] · (species i in patch q)."""

    states: list[tuple[Symbol, ...]]  # by patch
    local: tuple[Expr, ...]  # f, in the first patch's states
    diffusion: tuple[Expr, ...]
    laplacian: ImmutableMatrix


@lru_cache(maxsize=8)
def find_patches(model: Model) -> Patches | None:
    """States may be listed patch by patch or species by species."""
    return next(filter(None, (_as_patches(model, grouping) for grouping in _groupings(len(model.states)))), None)


def patch_differences(model: Model) -> list[Expr]:
    """These vanish at a homogeneous state, which is best solved for apart."""
    patches = find_patches(model)
    return [patches.states[0][0] - patch[0] for patch in patches.states[1:]] if patches else []


def _groupings(n: int) -> Iterator[list[list[int]]]:
    for species in (k for k in range(1, n) if n % k == 0):
        count = n // species
        yield [[p * species + i for i in range(species)] for p in range(count)]
        yield [[i * count + p for i in range(species)] for p in range(count)]


def _as_patches(model: Model, grouping: list[list[int]]) -> Patches | None:
    J, count = model.jacobian.tolist(), len(grouping)
    states = [tuple(model.states[k] for k in patch) for patch in grouping]
    links = [(p, q) for p in range(count) for q in range(count) if p != q]
    rates = [{(p, q): J[grouping[p][i]][grouping[q][i]] for p, q in links} for i in range(len(states[0]))]
    if any(symbols_in(rate) & {*model.states} for species in rates for rate in species.values()):
        return None
    reference = next(((species, link) for species in rates for link in links if species[link] != 0), None)
    if reference is None:
        return None
    (species, link), field = reference, Field()
    weights = {other: (field(species[other]) / field(species[link])).rational for other in links}
    if any(w is None or w < 0 or w != weights[q, p] for (p, q), w in weights.items()):
        return None
    W = sympy.Matrix(count, count, lambda p, q: weights.get((p, q), 0))
    L = ImmutableMatrix(sympy.diag(*(sum(W.row(p)) for p in range(count))) - W)
    diffusion = tuple(rate[link] for rate in rates)
    merged = {x: first for patch in states for x, first in zip(patch, states[0], strict=True)}
    local = tuple(put(model.rhs[k], merged) for k in grouping[0])
    for p, patch in enumerate(grouping):
        here = dict(zip(states[0], states[p], strict=True))
        for i, k in enumerate(patch):
            flow = diffusion[i] * sum(L[p, q] * states[q][i] for q in range(count))
            if not field(model.rhs[k] - put(local[i], here) + flow).is_zero():
                return None
    return Patches(states, local, diffusion, L)
