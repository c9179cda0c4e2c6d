"""Points of codimension 2: by algebra where that is within reach, and otherwise along numerical curves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from math import prod
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Symbol

from symderiv.algebra.calculus import derivative
from symderiv.algebra.matrices import determinant, dot, polynomial_at
from symderiv.algebra.polynomials.element import Element, common_denominator
from symderiv.algebra.real.formulas import TRUE, Formula, Point, both, has_sign
from symderiv.algebra.real.numbers import approximate
from symderiv.algebra.signs import NONNEGATIVE
from symderiv.algebra.solving.elimination import Case
from symderiv.analysis.center_manifolds.critical_point import Site, WrongPoint
from symderiv.analysis.diagrams.exact.branches import Branches, Tests
from symderiv.analysis.diagrams.exact.sweep import Sweep
from symderiv.analysis.equilibria.spectrum import elements, submatrix
from symderiv.analysis.normal_forms.classify import classify
from symderiv.analysis.normal_forms.form import TYPES
from symderiv.analysis.normal_forms.locate import locate
from symderiv.errors import InputError
from symderiv.model.model import Model

from . import cubic_coefficients, further_points
from .curves import Curve, Ranges, Tracer
from .further_hints import further_hints

_BY_COEFFICIENT = ("bautin", *cubic_coefficients.KINDS)
_SLICES = [sympy.Rational(k, 101) for k in (4, 27, 52, 79, 98)]


def kinds(model: Model) -> list[str]:
    """The types for which the model has enough states."""
    return [
        name
        for name, (codimension, counts, only_for) in TYPES.items()
        if codimension == 2 and only_for in (None, model.kind) and sum(counts) + counts.pairs <= len(model.states)
    ]


def is_algebraic(model: Model, kind: str) -> bool:
    """Whether algebra is tried. The formula for a Bautin point is one for two states."""
    return kind != "bautin" or len(model.states) <= 2


def exact_points(model: Model, varied: list[Symbol], region: Formula, kind: str) -> tuple[list[Point], list[str]]:
    branches, points = Branches(model, varied, region), list[Point]()
    if any(branches.dimension(case) > 2 for case in branches.cases):
        branches.gaps.append("a family of equilibria is left out")
    for case in (case for case in branches.cases if branches.dimension(case) <= 2):
        factors = list(branches.tests(case))
        if kind in cubic_coefficients.KINDS:
            points += [point for tests in factors for point in cubic_coefficients.points(branches, case, tests, kind)]
            continue
        equations = further_points.equations if kind in further_points.KINDS else partial(_equations, branches)
        for first, second in equations(case, factors, kind):
            if branches.dimension(case) < 2:  # such as the part of a branch on which a pivot vanishes
                points += branches.points(case, [first, second])
            elif case.vanishes(first):
                branches.gaps += [cubic_coefficients.ALWAYS_CRITICAL] * branches.may_meet(case)
            elif not case.vanishes(second):  # or else no point is isolated, as along a curve of pitchforks
                points += branches.points(case, [first, second])
    return points, branches.gaps


def _equations(branches: Branches, case: Case, factors: list[Tests], kind: str) -> Iterator[tuple[Element, Element]]:
    for k, tests in enumerate(factors):
        degree = len(tests.polynomial) - 1
        if kind == "cusp":
            yield tests.neutral, _quadratic_term(branches, case, tests)
        elif kind == "bogdanov_takens":
            yield from [(tests.neutral, tests.double_neutral)] * (degree > 1)
            yield from ((tests.neutral, other.neutral) for other in factors[:k])
        elif kind == "zero_hopf":
            if degree > 2:
                yield tests.neutral, Tests(tests.polynomial[:-1], "ode", tests.block).pair
            yield from (
                (tests.neutral, other.pair) for other in factors if other is not tests and len(other.polynomial) > 2
            )
        elif degree == 2:
            yield tests.pair, case.eliminate(_planar_lyapunov(branches))


def _quadratic_term(branches: Branches, case: Case, tests: Tests) -> Element:
    """The slope of det(J − s) along the kernel, which on the fold set vanishes with the coefficient a."""
    return case.eliminate(_slope_along_kernel(branches, tuple(tests.block)))


@lru_cache(maxsize=16)
def _slope_along_kernel(branches: Branches, block: tuple[int, ...]) -> Element:
    M, q = _with_kernel(branches)
    own = _det(submatrix(M, block)).expr
    return dot(q, [branches.field(derivative(own, x)) for x in branches.model.states])


@lru_cache(maxsize=1)
def _with_kernel(branches: Branches) -> tuple[list[list[Element]], list[Element]]:
    """The matrix that is singular at a fold, and a vector that is in its kernel there."""
    model, field = branches.model, branches.field
    shift, n = int(model.kind == "map"), len(model.states)
    M = polynomial_at([1, -shift], elements(model.jacobian, field))
    # Each column of the adjugate lies in the kernel; a mixture of them vanishes only by accident.
    mixed = [field(101 + 36 * k * k + k**3) for k in range(n)]
    return M, [_det([[*row[:j], c, *row[j + 1 :]] for row, c in zip(M, mixed, strict=True)]) for j in range(n)]


def _det(A: list[list[Element]]) -> Element:
    scales = [row[0].field.polynomial(common_denominator(row)) for row in A]
    return determinant([[x * scale for x in row] for row, scale in zip(A, scales, strict=True)]) / prod(scales)


def _planar_lyapunov(branches: Branches) -> Element:
    """A multiple of l₁ where the trace is zero."""
    model, field = branches.model, branches.field
    x, y = model.states

    def d(k: int, *variables: Symbol) -> Element:
        result = model.rhs[k]
        for variable in variables:
            result = derivative(result, variable)
        return field(result)

    # Bautin's formula, for x′ = ax + by + Σ aᵢⱼxⁱyʲ and y′ = cx − ay + Σ bᵢⱼxⁱyʲ.
    a, b, c = d(0, x), d(0, y), d(1, x)
    (a20, a11, a02), (b20, b11, b02) = ((d(k, x, x) / 2, d(k, x, y), d(k, y, y) / 2) for k in (0, 1))
    a30, a21, a12 = d(0, x, x, x) / 6, d(0, x, x, y) / 2, d(0, x, y, y) / 2
    b21, b12, b03 = d(1, x, x, y) / 2, d(1, x, y, y) / 2, d(1, y, y, y) / 6
    quadratic = (
        a * c * (a11**2 + a11 * b02 + a02 * b11)
        + a * b * (b11**2 + a20 * b11 + a11 * b20)
        + c**2 * (a11 * a02 + 2 * a02 * b02)
        - 2 * a * c * (b02**2 - a20 * a02)
        - 2 * a * b * (a20**2 - b20 * b02)
        - b**2 * (2 * a20 * b20 + b11 * b20)
        + (b * c - 2 * a**2) * (b11 * b02 - a11 * a20)
    )
    return quadratic - (a**2 + b * c) * (3 * (c * b03 - b * a30) + 2 * a * (a21 + b12) + (c * a12 - b * b21))


def slices(ranges: Ranges) -> list[tuple[Symbol, Expr]]:
    return [(x, low + share * (high - low)) for x, (low, high) in ranges.items() for share in _SLICES]


def slice_points(
    model: Model, ranges: Ranges, names: Sequence[str], fixed: Symbol, value: Expr
) -> list[dict[Symbol, float]]:
    """The critical points on one line across the rectangle, from which curves are followed."""
    (p,) = (x for x in ranges if x != fixed)
    try:
        line = model.fixing({**model.fixed, fixed: value})
    except InputError:  # the line is against the assumptions
        return []
    sweep = Sweep(line, p, both(has_sign(p - ranges[p][0], NONNEGATIVE), has_sign(ranges[p][1] - p, NONNEGATIVE)))
    return [_floats({**point, fixed: value}) for point in sweep.critical_points(names=names)]


def _floats(point: Point) -> dict[Symbol, float]:
    return {x: float(approximate(value)) for x, value in point.items()}


def follow(
    model: Model, ranges: Ranges, seeds: Sequence[Mapping[Symbol, float]], known: Sequence[Point], sought: Sequence[str]
) -> tuple[list[Curve], list[Point]]:
    """The curves through the seeds and the known points, and the further points of codimension 2 on them."""
    variables = [*model.states, *ranges]
    tracer = Tracer(model, ranges)
    exact = [np.array([_floats(point)[x] for x in variables]) for point in known]
    curves = tracer.curves([*(np.array([seed[x] for x in variables]) for seed in seeds), *exact])
    points = []
    for kind, guess in (hint for curve in curves for hint in (*tracer.hints(curve), *further_hints(tracer, curve))):
        may_be_known = len(model.states) <= 2 or kind not in _BY_COEFFICIENT
        if kind in sought and not (may_be_known and any(tracer.distance(guess, other) < 0.02 for other in exact)):
            points += _located(model, dict(zip(variables, guess, strict=True)), kind)
    return curves, points


def _located(model: Model, guess: Mapping[Symbol, Any], kind: str) -> list[Point]:
    site = Site(model, tuple((x, sympy.Rational(repr(float(value)))) for x, value in guess.items()), TRUE)
    with suppress(WrongPoint):
        for found in locate(site, list(guess), kind):
            with suppress(WrongPoint):
                form = classify(found, [x for x in guess if x not in model.states], kind)
                # Where a coefficient vanishes all along a curve, its rounding errors change sign anywhere.
                is_stuck = any(c.kind == "transversality" and c.holds is False for c in form.conditions)
                return [] if is_stuck and kind in _BY_COEFFICIENT else [found.point]
    return []
