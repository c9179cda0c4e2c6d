"""Multiples of a map's cubic coefficients, which vanish at its generalized flip and Chenciner points.

They are the projection formulas of Kuznetsov, Elements of Applied Bifurcation Theory, cleared of their denominators.
At a simple multiplier λ the adjugate of A − λ is a multiple of qpᵀ, and so gives both eigenvectors.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import product
from math import prod

from sympy import ImmutableMatrix, Symbol

from symderiv.algebra.calculus import derivative
from symderiv.algebra.failures import Undefined
from symderiv.algebra.matrices import Matrix, characteristic, dot, polynomial_at, transpose
from symderiv.algebra.polynomials.element import Element
from symderiv.algebra.real.formulas import Point
from symderiv.algebra.solving.elimination import Case, refine
from symderiv.analysis.diagrams.exact.branches import Branches, Tests

ALWAYS_CRITICAL = "a whole branch has a critical or cancelling eigenvalue, and that is left out"
KINDS = ("generalized_flip", "chenciner")
_TOO_LARGE = "as their equation is too large, so an isolated curve may hide one"
_MULTIPLIER = Symbol("_multiplier")
# Beyond two states: the most states and terms of the Jacobian, and the coefficient's terms times the curve's.
_MOST_STATES, _LARGEST_JACOBIAN, _MOST_WORK = 5, {"generalized_flip": 200, "chenciner": 60}, 15_000


def points(branches: Branches, case: Case, tests: Tests, kind: str) -> Iterator[Point]:
    """For one factor of the characteristic polynomial. What is out of reach is added to the branches' gaps."""
    if kind == "chenciner" and len(tests.polynomial) < 3:
        return
    critical = tests.pair if kind == "chenciner" else tests.flip
    if branches.dimension(case) == 2 and case.vanishes(critical):
        branches.gaps += [ALWAYS_CRITICAL] * branches.may_meet(case)
        return
    for curve in refine(branches.field, case, [critical], branches.unknowns):
        if not branches.dimension(curve):
            yield from branches.points(curve, [])
        elif (equations := _equations(branches, curve, tests, kind)) is None:
            if branches.may_meet(curve):
                branches.gaps.append(f"{kind} points were sought along the curves that were followed, {_TOO_LARGE}")
        elif equations[0] or (on_branch := _equations(branches, case, tests, kind)) is None or on_branch[0]:
            # Otherwise no point is isolated, as in a linear map.
            yield from (point for equation in equations for point in branches.points(curve, [equation]))


def _equations(branches: Branches, case: Case, tests: Tests, kind: str) -> list[Element] | None:
    """Each point is a zero of one of these, of which the first is the coefficient. None if that is out of reach."""
    n = len(branches.model.states)
    if n > _MOST_STATES or (kind == "chenciner" and len(tests.polynomial) > 5):
        return None
    try:
        f, poles = Derivatives(branches, case), []
        if n > 2 and sum(entry.size for row in f.A for entry in row) > _LARGEST_JACOBIAN[kind]:
            return None
        if kind == "chenciner":
            # λ⁴ + a₁λ³ + … + a₄ has the factor λ² − tλ + 1 only if t·(1 − a₄) = a₃ − a₁, and so has a lower degree.
            a = [case.eliminate(c / tests.polynomial[0]) for c in tests.polynomial] + [f.field(0)] * 2
            value, poles = neimark_sacker_coefficient(f, (a[3] - a[1]) / (1 - a[4])), [1 - a[4]] * bool(a[4])
        else:
            value = flip_coefficient(f)
    except Undefined:
        return None
    work = value.numerator.size * max([10, *(q.size for _, q in case.chain), *(q.size for q in case.residual)])
    return [value, *poles] if n <= 2 or work <= _MOST_WORK else None


class Derivatives:
    """Of a map, on a branch or on a curve in it."""

    def __init__(self, branches: Branches, case: Case) -> None:
        self.branches, self.case, self.field = branches, case, branches.field
        self.known: dict[tuple[int, ...], list[Element]] = {}
        self.A = transpose([self.by((j,)) for j in range(len(branches.model.states))])
        self.polynomial = [self.field(1) * c for c in characteristic(self.A)]

    def by(self, indices: tuple[int, ...]) -> list[Element]:
        if indices not in self.known:
            model = self.branches.model
            row = [reduce(derivative, (model.states[j] for j in indices), f) for f in model.rhs]
            (values,) = self.branches.jacobian(self.case, ImmutableMatrix([row]))
            self.known[indices] = list(map(self.case.eliminate, values))
        return self.known[indices]

    def along(self, *vectors: Sequence[Element]) -> list[Element]:
        """The multilinear form."""
        choices = [c for c in product(range(len(self.A)), repeat=len(vectors)) if any(self.by(tuple(sorted(c))))]
        if not choices:
            return [self.field(0)] * len(self.A)
        weights = [prod(v[j] for v, j in zip(vectors, choice, strict=True)) for choice in choices]
        return [dot(weights, row) for row in transpose([self.by(tuple(sorted(choice))) for choice in choices])]

    def resolvent(self, root: Element | int) -> tuple[Matrix, Element]:
        """The adjugate and the determinant of root − A, by Horner's rule on the characteristic polynomial."""
        partial = [self.polynomial[0]]
        for c in self.polynomial[1:]:
            partial.append(partial[-1] * root + c)
        return polynomial_at(partial[:-1], self.A), partial[-1]

    def eigenvectors(self, root: Element | int) -> tuple[list[Element], list[Element]]:
        """Mixtures of the adjugate's columns, and of its rows. Where one vanishes, a needless point is found."""
        adjugate, mixed = self.resolvent(root)[0], [self.field(101 + 36 * k * k + k**3) for k in range(len(self.A))]
        return _times(adjugate, mixed), _times(transpose(adjugate), mixed)


def _times(M: Matrix, vector: Sequence[Element]) -> list[Element]:
    return [dot(row, vector) for row in M]


def flip_coefficient(f: Derivatives) -> Element:
    """A multiple of ⟨p, C(q, q, q) + 3B(q, (1 − A)⁻¹B(q, q))⟩, where a multiplier is −1."""
    (q, p), (adjugate, det) = f.eigenvectors(-1), f.resolvent(1)
    return det * dot(p, f.along(q, q, q)) + 3 * dot(p, f.along(q, _times(adjugate, f.along(q, q))))


def neimark_sacker_coefficient(f: Derivatives, trace: Element) -> Element:
    """A multiple of Re d, where the roots of λ² − trace·λ + 1 are multipliers. It is computed modulo that polynomial.

    2λ·pᵀq·d = pᵀ(C(q, q, q̄) + 2B(q, (1 − A)⁻¹B(q, q̄)) + B(q̄, (λ² − A)⁻¹B(q, q))).
    """
    root = f.field.generator(_MULTIPLIER)
    other, relation = trace - root, (root * root - trace * root + 1).numerator

    def reduced(value: Element) -> Element:
        return value.remainder(relation, _MULTIPLIER)

    def conjugate(value: Element) -> Element:
        return value.replace(_MULTIPLIER, other) if value.degree(_MULTIPLIER) > 0 else value

    if len(f.A) == 2:  # these are shorter, and vanish only where the multipliers are real
        (a, b), (c, _) = f.A
        q, p = [b, root - a], [c, root - a]
    else:
        q, p = (list(map(reduced, vector)) for vector in f.eigenvectors(root))
    (R11, det11), (R20, det20) = f.resolvent(1), f.resolvent(reduced(root * root))
    bar, det20 = list(map(conjugate, q)), reduced(det20)
    h11, h20 = (list(map(reduced, _times(R, list(map(reduced, f.along(q, v)))))) for R, v in ((R11, bar), (R20, q)))
    forms = [reduced(dot(p, form)) for form in (f.along(q, q, bar), f.along(q, h11), f.along(bar, h20))]
    above = reduced(dot([det11 * det20, 2 * det20, det11], forms))
    value = reduced(above * conjugate(reduced(root * det20 * dot(p, q))))
    return value + conjugate(value)
