"""Exact numbers in order along the line. Two are the same only if that is proved."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cmp_to_key, lru_cache

import sympy
from flint import arb, ctx, fmpz_poly
from sympy import Expr, Symbol

from symderiv.algebra.expressions import length
from symderiv.algebra.failures import Undecided
from symderiv.algebra.intervals.balls import ball, ball_sign, midpoint
from symderiv.algebra.intervals.krawczyk import IsolatedRoot
from symderiv.algebra.intervals.real_roots import RealRoot, roots_of

from .numbers import norm, number_field, sign

INFINITE = (sympy.oo, -sympy.oo)  # `is_infinite` would evaluate a long algebraic number
_PRECISIONS = tuple(128 << k for k in range(10))


@lru_cache(maxsize=1 << 14)
def compare(a: Expr, b: Expr) -> int:
    """The sign of a − b. Raises Undecided for transcendental numbers that agree to hundreds of digits."""
    if a == b:
        return 0
    if a is sympy.oo or b is sympy.S.NegativeInfinity:
        return 1
    if b is sympy.oo or a is sympy.S.NegativeInfinity:
        return -1
    for bits in _PRECISIONS:
        with ctx.workprec(bits):
            if (side := ball_sign(ball(a) - ball(b))) is not None:
                return side
        if bits == _PRECISIONS[1]:
            # Each by itself is far cheaper to name than their difference.
            names = _as_root(a), _as_root(b)
            if None in names:
                side = sign(a - b)
                break
            if names[0] == names[1]:
                return 0
    if side is None:
        raise Undecided("two values could not be told apart")
    return side


@lru_cache(maxsize=1024)
def _as_root(value: Expr) -> Expr | None:
    """The one form that an algebraic number has as a root of its minimal polynomial."""
    if value.is_Rational or isinstance(value, RealRoot):
        return value
    field, z = number_field(), Symbol("_z")
    multiple = _eliminant(value) if isinstance(value, IsolatedRoot) else norm((field(z) - field(value)).numerator, z)
    if multiple is None:
        return None
    candidates = roots_of(multiple)
    for bits in _PRECISIONS:
        with ctx.workprec(bits):
            candidates = [root for root in candidates if ball(root).overlaps(ball(value))]
        if len(candidates) == 1:
            return candidates[0]
    return None


def _eliminant(root: IsolatedRoot) -> fmpz_poly | None:
    """For a common zero of two polynomials in two unknowns, their resultant in the other unknown."""
    (equations, unknowns, *_, k), field = root.key, number_field()
    if len(unknowns) != 2:
        return None
    f, g = (field(equation).numerator for equation in equations)
    if not {*f.generators, *g.generators} <= {*unknowns}:
        return None
    return norm(field.polynomial(f.num.resultant(g.num, field.position(unknowns[1 - k]))), unknowns[k])


def distinct(values: Iterable[Expr]) -> list[Expr]:
    """In increasing order, each in its shortest form."""
    result: list[Expr] = []
    for value in sorted(sorted(dict.fromkeys(values), key=length), key=cmp_to_key(compare)):
        result += [value] * (not result or compare(result[-1], value) != 0)
    return result


def _ends(low: Expr, high: Expr) -> tuple[Expr, Expr]:
    """Fractions between two different numbers, far closer to them than to one another."""
    for bits in _PRECISIONS[1:]:
        with ctx.workprec(bits):
            a, b = ball(low), ball(high)
            if (a.rad() + b.rad()) * arb(2) ** 128 < b - a:
                return tuple(v if v.is_Rational else midpoint(end) for v, end in ((low, a.upper()), (high, b.lower())))
    raise Undecided("two values could not be told apart")


def between(low: Expr, high: Expr) -> Expr:
    """A simple fraction well inside an interval, whose ends may be infinite."""
    if low in INFINITE and high in INFINITE:
        return sympy.S.One
    if low in INFINITE:
        return sympy.floor(_ends(high, high + 1)[0]) - 1
    if high in INFINITE:
        return sympy.ceiling(_ends(low - 1, low)[1]) + 1
    (a, b), scale = (Fraction(end.p, end.q) for end in _ends(low, high)), 1
    while (b - a) * scale < 4:
        scale *= 10
    return sympy.Rational((a + b) * scale // 2, scale)


def beside(value: Expr, neighbour: Expr, share: Expr) -> Expr:
    """A fraction between the two, within that share of their distance, or of 1, from the first."""
    side = compare(neighbour, value)
    nearest = value + side if neighbour in INFINITE else neighbour
    a, b = _ends(value, nearest) if side > 0 else _ends(nearest, value)
    step = min(b - a, sympy.S.One) * share
    return between(a, a + step) if side > 0 else between(b - step, b)
