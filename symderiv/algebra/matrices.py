"""Linear algebra over any field whose elements have Python's operators."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy.utilities.iterables import strongly_connected_components

Matrix = Sequence[Sequence[Any]]


def dot(u: Sequence[Any], v: Sequence[Any]) -> Any:
    return sum(a * b for a, b in zip(u, v, strict=True))


def characteristic(A: Matrix) -> list[Any]:
    """[1, c₁, …, cₙ] with det(λI − A) = λⁿ + c₁λⁿ⁻¹ + … + cₙ, by Berkowitz's division-free algorithm."""
    p: list[Any] = [1]
    for k in range(len(A)):
        row, column = A[k][:k], [A[i][k] for i in range(k)]
        toeplitz = [1, -A[k][k]]
        for power in range(k):
            if power:
                column = [dot(A[i][:k], column) for i in range(k)]
            toeplitz.append(-dot(row, column))
        p = [sum(toeplitz[i - j] * p[j] for j in range(min(i, k) + 1)) for i in range(k + 2)]
    return p


def determinant(A: Matrix) -> Any:
    return characteristic(A)[-1] * (-1) ** len(A)


def row_reduce(A: Matrix) -> tuple[list[list[Any]], list[int]]:
    """The reduced row echelon form and its pivot columns. An element is false when it is zero."""
    rows, pivots = [list(row) for row in A], list[int]()
    for j in range(len(rows[0]) if rows else 0):
        r = len(pivots)
        i = next((i for i in range(r, len(rows)) if rows[i][j]), None)
        if i is None:
            continue
        rows[i], rows[r] = rows[r], [entry / rows[i][j] for entry in rows[i]]
        for i, row in enumerate(rows):
            if i != r and row[j]:
                rows[i] = [a - row[j] * b for a, b in zip(row, rows[r], strict=True)]
        pivots.append(j)
    return rows, pivots


def nullspace(A: Matrix) -> list[list[Any]]:
    rows, pivots = row_reduce(A)
    n, zero = len(A[0]), A[0][0] * 0
    basis = []
    for free in (j for j in range(n) if j not in pivots):
        vector = [zero + int(j == free) for j in range(n)]
        for row, j in zip(rows, pivots, strict=False):
            vector[j] = -row[free]
        basis.append(vector)
    return basis


def blocks(A: Matrix) -> list[list[int]]:
    """The index sets of the diagonal blocks, once A is permuted to block-triangular form."""
    n = len(A)
    edges = [(i, j) for i in range(n) for j in range(n) if A[i][j]]
    return sorted(sorted(block) for block in strongly_connected_components((list(range(n)), edges)))
