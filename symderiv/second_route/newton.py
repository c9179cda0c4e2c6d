"""Newton's method in floating point, from many starts at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from symderiv.second_route.evaluation.floats import Array, Estimates
from symderiv.second_route.evaluation.gradients import Gradients
from symderiv.second_route.evaluation.terms import Term

_WORTH_DROPPING = 0.85  # the share of starts still moving, below which the others are left out
# For plain steps and for those in logarithms: what is added to a size to give the unit of a step, the longest step in
# that unit, and the size below which a value becomes zero.
_STYLES = np.array([[0.1, 4, 1e-13], [0, 2, 0]]).T
_BLOCK = 2048
_largest = np.maximum.reduce


@dataclass(frozen=True)
class Starts:
    """Each array has a row for each start."""

    columns: Mapping[str, Array]  # every name's values
    unknowns: Sequence[str]
    movable: Array  # for each unknown
    geometric: Array  # whether steps are taken in logarithms, which keeps signs and reaches far scales
    per_capita: Array | None = None  # whether equation k is divided by unknown k, which hides the roots on faces
    choices: Sequence[Term] = ()  # further equations, of which each start solves one
    chosen: Array = None  # the index of that one


@dataclass(frozen=True)
class Ends:
    columns: dict[str, Array]
    solved: Array
    stalled: Array  # the equations became small, but were not solved, as near a multiple root


def newton(equations: Sequence[Term], starts: Starts, iterations: int) -> Ends:
    """Gauss–Newton steps of least norm, so that there may be more or fewer equations than unknowns."""
    size, unknowns = len(starts.movable), starts.unknowns
    X = np.array([starts.columns[x] for x in unknowns], float).reshape(len(unknowns), size)
    change = np.zeros(size)
    if unknowns and (equations or starts.choices):
        _iterate(equations, starts, iterations, X, change)
    columns = {**starts.columns, **dict(zip(unknowns, X, strict=True))}
    table = _estimated([*equations, *starts.choices], columns, size)
    value, error = (_own(rows, len(equations), starts.chosen) for rows in table)
    solved = ((abs(value) <= 10 * error) & np.isfinite(error)).all(axis=0) & (change < 1e-4)
    small = (abs(value) <= 1e9 * error).all(axis=0)
    return Ends(columns, solved, small & ~solved & (abs(X) < 1e8).all(axis=0))


def _estimated(terms: Sequence[Term], columns: Mapping[str, Array], size: int) -> Array:
    """The values and their errors, a block of starts at a time, since three arrays are kept for every subterm."""
    table = np.empty((2, len(terms), size))
    for start in range(0, size, _BLOCK):
        block = {x: values[start : start + _BLOCK] for x, values in columns.items()}
        table[..., start : start + _BLOCK] = Estimates(block, min(_BLOCK, size - start)).table(terms)
    return table


def _own(rows: Array, common: int, chosen: Array) -> Array:
    """For each start, the rows that all have in `common`, and then its chosen one."""
    if chosen is None:
        return rows
    return np.concatenate([rows[:common], rows[common + chosen, ..., np.arange(len(chosen))].T[None]])


def _iterate(equations: Sequence[Term], starts: Starts, iterations: int, X: Array, change: Array) -> None:
    """Moves X, and notes the last relative `change`. Here the last axis of each array runs over the starts."""
    unknowns, active = starts.unknowns, np.argsort(starts.geometric, kind="stable")  # plain steps come first
    per_capita, chosen = (None if part is None else part[active] for part in (starts.per_capita, starts.chosen))
    terms = [*equations, *starts.choices]
    gradients = Gradients(terms, unknowns, diagonal=per_capita is not None)
    rows, columns = gradients.places
    matrices = np.zeros((*gradients.shape, len(change)))
    diagonal = np.flatnonzero(rows == columns)
    others = {y: starts.columns[y][active] for y in {x for f in terms for x in f.names} - {*unknowns}}
    x = previous = X.take(active, axis=1)
    movable, last = starts.movable[active].T.astype(float, order="C"), change[active]
    style = _STYLES.take(starts.geometric[active].astype(int), axis=1)
    for _ in range(iterations):
        F, J = gradients(others | dict(zip(unknowns, x, strict=True)), len(active))
        floor, longest, zero_below = style
        plain = len(active) - np.count_nonzero(starts.geometric[active])
        is_zero, magnitude = x == 0, abs(x)
        divisor, scale = x + is_zero, (magnitude + floor) * movable
        if per_capita is not None:
            J[diagonal] -= F / divisor * (per_capita > is_zero)
        J *= scale.take(columns, axis=0)
        matrices[rows, columns, : len(active)] = J
        step = _least_norm(_own(F, len(equations), chosen), _own(matrices[:, :, : len(active)], len(equations), chosen))
        step *= scale * (longest / np.maximum(_largest(abs(step)), longest))
        new = x + step
        new[:, plain:] = x[:, plain:] * np.exp(step[:, plain:] / divisor[:, plain:])
        np.putmask(new, (abs(new) < zero_below) & (step != 0), 0)
        if not np.isfinite(np.add.reduce(new, None)):
            outside = ~np.isfinite(new).all(axis=0)
            new, previous = np.where(outside, (x + previous) / 2, new), np.where(outside, previous, x)
        else:
            previous = x
        x, last = new, _largest(abs(new - x) / (magnitude + 1e-300))
        if len(going := (last > 1e-10).nonzero()[0]) <= _WORTH_DROPPING * len(active):
            X[:, active], change[active] = x, last
            if not len(going):
                return
            active, last = active[going], last[going]
            x, previous, movable, style = (rest.take(going, axis=1) for rest in (x, previous, movable, style))
            others = {y: values[going] for y, values in others.items()}
            per_capita = None if per_capita is None else per_capita[going]
            chosen = None if chosen is None else chosen[going]
        elif len(going) < len(active):
            movable *= last > 1e-10
    X[:, active], change[active] = x, last


def _least_norm(F: Array, J: Array) -> Array:
    """−Jᵀ(G + ε diag G)⁻¹F, where G = JJᵀ. NaN where F or J has no value.

    The matrices are small and many, so each step of the factorization LDLᵀ is taken for all of them at once.
    """
    m, size = F.shape
    if m == 1:
        square = np.einsum("kp,kp->p", J[0], J[0])
        return J[0] * (-F[0] / (square + (square == 0)))
    L, y = np.empty((m, m + 1, size)), np.empty((m, size))  # L[j] is the j-th column of LD, followed by (L⁻¹F)[j]
    L[:, m] = F
    for j in range(m):
        np.einsum("ikp,kp->ip", J[j:], J[j], out=L[j, j:m])
        shift = 1e-14 * L[j, j] + (L[j, j] == 0)
        if j:
            L[j, j:] -= np.einsum("kip,kp->ip", L[:j, j:], L[:j, j] * y[:j])
        np.divide(1, L[j, j] + shift, out=y[j])
    for j in reversed(range(m)):
        y[j] *= L[j, m] - np.einsum("ip,ip->p", L[j, j + 1 : m], y[j + 1 :]) if j < m - 1 else L[j, m]
    return -np.einsum("ikp,ip->kp", J, y)
