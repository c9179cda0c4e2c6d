"""Real roots of integer polynomials, as exact SymPy numbers.

A root is its irreducible polynomial and its rank among that polynomial's real roots. FLINT factors the polynomial
and isolates the roots, unless Descartes' rule is quicker; a root is refined when more digits are asked for.
"""

from __future__ import annotations

from functools import lru_cache

import sympy
from flint import arb, arb_poly, ctx, fmpq, fmpz_poly
from sympy import Expr

from symderiv.algebra.expressions import product_of, square_root, sum_of

from .balls import LOWEST_LEVEL, Enclosed, precision_level
from .descartes import isolating_balls

_ISOLATING_BITS = 16  # FLINT takes more where roots are close
_HIGH_DEGREE = 20  # from which FLINT spends most of its time on the complex roots


class RealRoot(Enclosed):
    """`RealRoot(coefficients, k)`: the k-th smallest real root of an irreducible polynomial."""

    @property
    def coefficients(self) -> tuple[int, ...]:
        """Lowest power first."""
        return self.key[0]

    def ball(self) -> arb:
        return _refined(self.coefficients, self.key[1], precision_level())

    def isolating_ball(self) -> arb:
        """It has few digits, but is at hand."""
        return _isolated(self.coefficients)[self.key[1]]


@lru_cache(maxsize=4096)
def _isolated(coefficients: tuple[int, ...]) -> list[arb]:
    """A ball for each real root, which holds no other."""
    is_high = len(coefficients) > _HIGH_DEGREE
    found = isolating_balls(fmpz_poly(list(coefficients)), _ISOLATING_BITS) if is_high else None
    return _real_balls(coefficients, _ISOLATING_BITS) if found is None else found


@lru_cache(maxsize=4096)
def _real_balls(coefficients: tuple[int, ...], precision: int) -> list[arb]:
    # FLINT lists the real roots first, in order, with an imaginary part of exactly zero.
    with ctx.workprec(precision):
        return [z.real for z, _ in fmpz_poly(list(coefficients)).complex_roots() if z.imag.is_zero()]


@lru_cache(maxsize=256)
def _for_newton(coefficients: tuple[int, ...]) -> tuple[arb_poly, arb_poly, int]:
    """The polynomial and its derivative, both exact, and the bits that evaluating them may lose."""
    p = fmpz_poly(list(coefficients))
    with ctx.workprec(spare_bits := 2 * p.height_bits() + 16 * p.degree() + 64):
        return arb_poly(p), arb_poly(p.derivative()), spare_bits


@lru_cache(maxsize=16_384)
def _refined(coefficients: tuple[int, ...], index: int, precision: int) -> arb:
    """Newton's method on one root, confirmed by a change of sign: far cheaper than FLINT's refinement of all."""
    isolated, (f, slope, spare_bits) = _isolated(coefficients)[index], _for_newton(coefficients)
    if isolated.rel_accuracy_bits() >= precision:
        return isolated
    start = _refined(coefficients, index, precision // 2) if precision > LOWEST_LEVEL else isolated
    with ctx.workprec(precision + spare_bits):
        x, accuracy = start.mid(), arb((1, -precision))
        for _ in range(8):
            step = (f(x) / slope(x)).mid()
            x = (x - step).mid()
            radius = (abs(x) * accuracy).mid()
            if step * step < radius * abs(x) and f(low := x - radius) * f(high := x + radius) < 0:
                if isolated.contains(narrow := low.union(high)):
                    return narrow
                break
    return _real_balls(coefficients, precision)[index]


def roots_of(p: fmpz_poly) -> list[Expr]:
    """The distinct real roots, factor by factor."""
    return [root for factor, _ in p.factor()[1] for root in irreducible_roots(factor)]


def irreducible_roots(p: fmpz_poly) -> list[Expr]:
    """The real roots in increasing order, in closed form where that is short."""
    coefficients = tuple(int(c) for c in p.coeffs())
    if coefficients[-1] < 0:
        coefficients = tuple(-c for c in coefficients)
    degree, short = p.degree(), p.height_bits() < 100
    if degree == 1:
        return [sympy.Rational(-coefficients[0], coefficients[1])]
    if degree == 2 and short:
        c, b, a = coefficients
        discriminant = b * b - 4 * a * c
        sides = (-1, 1) if discriminant > 0 else ()
        return [
            sum_of(fmpq(-b, 2 * a), product_of(fmpq(s, 2 * a), square_root(sympy.Integer(discriminant)))) for s in sides
        ]
    if short and not any(coefficients[1:-1]):
        power = sympy.Rational(-coefficients[0], coefficients[-1])
        root = sympy.root(abs(power), degree)
        return [sympy.sign(power) * root] if degree % 2 else [-root, root] if power > 0 else []
    return [RealRoot(coefficients, k) for k in range(len(_isolated(coefficients)))]
