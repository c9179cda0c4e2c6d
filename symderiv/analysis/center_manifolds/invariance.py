"""The invariance equation of a center manifold, solved order by order over any coefficient field.

The manifold is x = H(w), and on it the dynamics is w′ = G(w), or w ↦ G(w):

    ODE: F(H(w)) = DH(w)·G(w)        map: F(H(w)) = H(G(w))

With H = V·w + … and G = Λ·w + …, the terms of degree k meet the linear equation L(Hₖ) − A·Hₖ + V·Gₖ = Rₖ, where Rₖ
comes from lower degrees and L(h) is Dh·Λw, or h(Λw) for a map. Where G keeps a term, P·Hₖ has none, which makes the
solution unique. See Carr, Applications of Centre Manifold Theory (1981), and, for the homological equation,
Kuznetsov, Elements of Applied Bifurcation Theory.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from itertools import combinations_with_replacement
from operator import add
from typing import Any

from sympy.utilities.iterables import strongly_connected_components

from symderiv.algebra.matrices import Matrix, is_present
from symderiv.algebra.series.coefficients import Domain
from symderiv.algebra.series.jets import Jet, Keep, Monomial, Powers, unit


@dataclass(frozen=True)
class Invariance:
    """F, its linear part A, and the center directions, with A·V = V·Λ and P·V = I."""

    kind: str
    domain: Domain
    F: Callable[[list[Jet]], list[Jet]]
    A: Matrix
    V: Matrix
    Lambda: Matrix
    P: Matrix
    # The terms that G may have. H has none along the same directions. With all, H is a graph over the center.
    stays: Callable[[int, Monomial], bool] = lambda i, m: True
    is_adjoint: bool = False  # whether P·A = Λ·P too
    conjugates: tuple[int, ...] = ()  # if some directions are complex, the index of each one's conjugate

    def solve(self, order: int, keep: Keep = lambda m: True, last_of_H: bool = True) -> tuple[list[Jet], list[Jet]]:
        """H and G. Without `last_of_H`, the highest order is solved only as far as G needs it."""
        count = len(self.Lambda)
        H, G = ([{unit(j, count): c for j, c in enumerate(row)} for row in M] for M in (self.V, self.Lambda))
        for k in range(2, order + 1):
            truncated = _up_to(k, keep, self.conjugates)
            h, g = ([Jet(terms, truncated) for terms in part] for part in (H, G))
            residual = [a + b * -1 for a, b in zip(self.F(h), self._along(h, g), strict=True)]
            self._solve_order(k, truncated, [dict(r.terms) for r in residual], H, G, last_of_H or k < order)
            if self.conjugates:
                self._mirror(k, H, range(len(H)))
                self._mirror(k, G, self.conjugates)
        return [Jet(terms, _up_to(order, keep)) for terms in H], [Jet(terms, _up_to(order, keep)) for terms in G]

    def _along(self, h: Sequence[Jet], g: Sequence[Jet]) -> list[Jet]:
        """DH·G, or H∘G."""
        if self.kind == "map":
            return list(map(Powers(g).compose, h))
        return [reduce(add, (component.derivative(j) * g[j] for j in range(len(g)))) for component in h]

    def _solve_order(self, k: int, keep: Keep, residual: list[Any], H: list[Any], G: list[Any], whole: bool) -> None:
        """L(Hₖ) − A·Hₖ + V·Gₖ = residual, where L carries a monomial along the linear dynamics."""
        count, one = len(self.Lambda), self.domain(1)
        choices = combinations_with_replacement(range(count), k)
        monomials = [m for m in (tuple(c.count(j) for j in range(count)) for c in choices) if keep(m)]
        if not whole and self.is_adjoint and self._is_diagonal():
            # Pᵢ·Hₖ = 0 leaves Gᵢ = Pᵢ·Rₖ, which is Fredholm's condition.
            for i, m in ((i, m) for m in monomials for i in range(count) if self.stays(i, m)):
                G[i][m] = sum((p * r[m] for p, r in zip(self.P[i], residual, strict=True) if m in r), one * 0)
            return
        linear = [Jet({unit(j, count): c for j, c in enumerate(row)}, keep) for row in self.Lambda]
        images = self._along([Jet({m: one}, keep) for m in monomials], linear)
        L = {m: image.terms for m, image in zip(monomials, images, strict=True)}
        groups = strongly_connected_components((monomials, [(n, m) for m in monomials for n in L[m]]))
        for group in groups:
            terms = [(i, m) for m in group for i in range(count) if self.stays(i, m)]
            if not terms and not whole and all(L[m].keys() <= {m} for m in group):
                continue
            cells = [(i, m) for m in group for i in range(len(self.A))]
            solution = self._solve_group(cells, terms, L, residual)
            for (i, m), value in zip(cells, solution, strict=False):
                H[i][m] = value
                for n, weight in L[m].items():
                    residual[i][n] = residual[i].get(n, one * 0) - weight * value
            for (i, m), value in zip(terms, solution[len(cells) :], strict=True):
                G[i][m] = value

    def _is_diagonal(self) -> bool:
        return not any(is_present(c) for i, row in enumerate(self.Lambda) for j, c in enumerate(row) if i != j)

    def _mirror(self, k: int, rows: list[Any], images: Sequence[int]) -> None:
        """Add the terms of degree k that were not solved for: F is real, so they are the conjugates of the others."""
        for i, m, c in [(i, m, c) for i, row in enumerate(rows) for m, c in row.items() if sum(m) == k]:
            if (image := _conjugate(m, self.conjugates)) != m:
                rows[images[i]][image] = self.domain.conjugate(c)

    def _solve_group(self, cells: list[Any], terms: list[Any], L: dict[Any, Any], residual: list[Any]) -> list[Any]:
        zero = self.domain(0)
        right = [[residual[i].get(m, zero)] for i, m in cells] + [[zero]] * len(terms)
        if not any(is_present(value) for (value,) in right):
            return [zero] * len(right)
        rows = [
            [(L[n].get(m, zero) if i == j else zero) - (self.A[i][j] if m == n else zero) for j, n in cells]
            + [self.V[i][j] if m == n else zero for j, n in terms]
            for i, m in cells
        ]
        rows += [[self.P[i][j] if m == n else zero for j, n in cells] + [zero] * len(terms) for i, m in terms]
        return [value for (value,) in self.domain.solve(rows, right)]


def _conjugate(m: Monomial, conjugates: Sequence[int]) -> Monomial:
    return tuple(m[j] for j in conjugates)


@lru_cache(maxsize=64)
def _up_to(order: int, keep: Keep, conjugates: tuple[int, ...] = ()) -> Keep:
    """Of two conjugate monomials of the highest degree, only one is kept."""
    return cache(lambda m: (sum(m) < order or (sum(m) == order and m >= _conjugate(m, conjugates))) and keep(m))
