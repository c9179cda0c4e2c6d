"""The two equations of a double Hopf point, and of each codimension-2 point of a map that its multipliers define.

They come from the characteristic polynomial. Their solutions include other points, such as neutral saddles, which
classification weeds out. See Kuznetsov, Elements of Applied Bifurcation Theory.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations

from symderiv.algebra.matrices import determinant, divide
from symderiv.algebra.polynomials.element import Element
from symderiv.algebra.solving.elimination import Case
from symderiv.analysis.diagrams.exact.branches import Tests
from symderiv.analysis.equilibria.criteria import half_plane_form, hurwitz_minor

_CYCLOTOMIC = {"resonance_1_3": [1, 1, 1], "resonance_1_4": [1, 0, 1]}
_MEETINGS = {  # the tests that vanish together, if they belong to two factors
    "resonance_1_1": ("neutral", "neutral"),
    "resonance_1_2": ("flip", "flip"),
    "fold_flip": ("neutral", "flip"),
    "fold_neimark_sacker": ("neutral", "pair"),
    "flip_neimark_sacker": ("flip", "pair"),
    "double_hopf": ("pair", "pair"),
    "double_neimark_sacker": ("pair", "pair"),
}
KINDS = (*_MEETINGS, *_CYCLOTOMIC)


def equations(case: Case, factors: list[Tests], kind: str) -> Iterator[Sequence[Element]]:
    """Pairs of equations. The first of a pair holds on the whole branch only if an eigenvalue is critical there."""
    for tests in factors:
        yield from _of_one_factor(case, tests, kind)
    if names := _MEETINGS.get(kind):
        for pair in (combinations if names[0] == names[1] else permutations)(factors, 2):
            if all(name != "pair" or len(tests.polynomial) > 2 for tests, name in zip(pair, names, strict=True)):
                yield [getattr(tests, name) for tests, name in zip(pair, names, strict=True)]


def _of_one_factor(case: Case, tests: Tests, kind: str) -> Iterator[Sequence[Element]]:
    a, degree = half_plane_form(tests.polynomial, tests.kind), len(tests.polynomial) - 1
    if degree < 2:
        return
    if kind in _CYCLOTOMIC:
        yield sorted(divide(tests.polynomial, _CYCLOTOMIC[kind])[1], key=case.vanishes)
    elif kind in ("resonance_1_1", "resonance_1_2", "fold_flip"):
        yield {"resonance_1_1": a[:-3:-1], "resonance_1_2": a[:2], "fold_flip": [a[-1], a[0]]}[kind]
    elif kind == "fold_neimark_sacker" and degree > 2:
        yield tests.neutral, hurwitz_minor(a[:-1], degree - 2)
    elif kind == "flip_neimark_sacker" and degree > 2:
        yield tests.flip, hurwitz_minor(a[1:], degree - 2)
    elif kind.startswith("double") and degree > 3:
        yield sorted(_first_subresultant(a[0::2], a[1::2]), key=case.vanishes)


def _first_subresultant(p: list[Element], q: list[Element]) -> list[Element]:
    """Its two coefficients, which vanish where the polynomials share a quadratic factor."""
    width, zero = len(p) + len(q) - 3, p[0] * 0
    rows = [[*[zero] * k, *f, *[zero] * (width - len(f) - k)] for f in (p, q) for k in range(width - len(f) + 1)]
    return [determinant([[*row[:-2], row[last]] for row in rows]) for last in (-2, -1)]
