"""Exact signs and certified digits of expressions without symbols.

A number is enclosed in balls of rising precision until zero is excluded. That never ends for zero itself, so an
algebraic number also gets a bound from its degree and height: once its ball is closer to zero than a non-zero number of
that kind can be, it is zero.

>>> sign(sympy.sqrt(2) + sympy.sqrt(3) - sympy.sqrt(5 + 2 * sympy.sqrt(6)))
0
"""

from __future__ import annotations

import math
from decimal import Context, Decimal
from functools import lru_cache

import sympy
from flint import arb, ctx, fmpq_mpoly, fmpq_poly, fmpz_poly
from sympy import Expr, Symbol

from symderiv.algebra.expressions import parts_of, symbols_in
from symderiv.algebra.failures import Undecided, Undefined
from symderiv.algebra.intervals.balls import Enclosed, ball, ball_sign, midpoint
from symderiv.algebra.intervals.real_roots import RealRoot
from symderiv.algebra.polynomials.element import Element
from symderiv.algebra.polynomials.factoring import coefficients
from symderiv.algebra.polynomials.field import Field
from symderiv.algebra.signs import ANY_SIGN, Signs

from .defining import is_zero_by_definition

GIVE_UP_BITS = 1024


def _sign_at(expr: Expr, bits: int) -> int | None:
    with ctx.workprec(bits):
        return ball_sign(ball(expr))


@lru_cache(maxsize=10_000)
def sign(expr: Expr) -> int | None:
    """The sign of a number, decided for every algebraic one. Raises Undefined if it has no real value.

    None: the number is transcendental, and no enclosure up to GIVE_UP_BITS excludes zero.
    """
    if expr.is_Rational:
        return (expr.p > 0) - (expr.p < 0)
    for bits in (64, 256):
        if (result := _sign_at(expr, bits)) is not None:
            return result
    element = number_field()(expr)
    if element.is_zero():
        return 0
    above, below = _polynomial_sign(element.numerator), _polynomial_sign(element.denominator)
    if below == 0:
        raise Undefined("division by zero")
    if above is None and below is not None and is_zero_by_definition(expr, number_field()):
        return 0
    return None if above is None or below is None else above * below


def certain_sign(expr: Expr) -> int:
    if (result := sign(expr)) is None:
        raise Undecided("a transcendental number could not be told from zero")
    return result


def constant_signs(expr: Expr) -> Signs:
    result = None if symbols_in(expr) else sign(expr)
    return ANY_SIGN if result is None else frozenset({result})


def number_field() -> Field:
    return Field(oracle=constant_signs)


def _polynomial_sign(p: Element) -> int | None:
    """Refine until zero is excluded, or the value is below every non-zero root of its own polynomial."""
    expr = p.expanded
    if (result := _sign_at(expr, GIVE_UP_BITS)) is not None:
        return result
    if (bits := _separation(p)) is not None:
        return _sign_within(expr, bits)
    z = Symbol("_z")
    annihilator = norm(p.field(z) - p, z)
    if annihilator is None:
        with ctx.workprec(GIVE_UP_BITS):
            return 0 if _is_whole_half_turn(expr) and abs(ball(expr)) < arb(2) ** -(GIVE_UP_BITS // 2) else None
    return _sign_within(expr, annihilator.height_bits() + 2)  # Cauchy's bound


def _separation(p: Element) -> int | None:
    """A number of bits b such that the value is zero or at least 2⁻ᵇ. None unless several algebraic numbers meet in it.

    Liouville's inequality, which needs no resultant: an algebraic β ≠ 0 of degree at most D and Weil height h has
    |β| ≥ 2^(−D·h). See Waldschmidt, Diophantine Approximation on Linear Algebraic Groups (2000), chapter 3.
    """
    field, heights, degrees = p.field, dict[int, float](), list[int]()

    def height(q: fmpq_mpoly, main: int = -1) -> float:
        """A bound on that of q's value, or of its coefficients in the main generator."""
        numbers = q.coeffs()
        scale = math.lcm(*(int(c.q) for c in numbers))
        own = max(int((sum(map(abs, numbers)) * scale).p), scale).bit_length()
        return own + sum(int(n) * of_generator(j) for j, n in enumerate(q.degrees()) if n > 0 and j != main)

    def of_generator(j: int) -> float:
        if j not in heights and j in field.relations:
            relation = field.relations[j].num
            degrees.append(degree := int(relation.degrees()[j]))
            bound = height(relation, j)
            heights[j] = bound / degree if isinstance(field.generators[j], RealRoot) else bound + 1  # it is irreducible
        return heights.get(j, math.inf)

    bound = height(p.num)
    return None if bound == math.inf or len(degrees) < 2 else math.prod(degrees) * (math.ceil(bound) + 1)


def _sign_within(expr: Expr, bits: int) -> int | None:
    """Of a number that is zero if it is below 2⁻ᵇⁱᵗˢ."""
    gap = arb(2) ** -bits
    for doublings in range(12):
        with ctx.workprec(GIVE_UP_BITS << doublings):
            value = ball(expr)
        if (result := ball_sign(value)) is not None:
            return result
        if abs(value) < gap:
            return 0
    return None


def _is_whole_half_turn(expr: Expr) -> bool:
    """Whether a small multiple of Σ cₖ·atan(qₖ) + c·π, all rational, is a multiple of π: Π (1 + i·qₖ)^nₖ is real."""
    terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(expr)]
    scale = math.lcm(*(c.q for c, _ in terms))
    re, im = sympy.S.One, sympy.S.Zero
    for c, angle in terms:
        if angle is not sympy.pi:
            if angle.func is not sympy.atan or not angle.args[0].is_Rational or max(abs(c), 1) * scale > 1000:
                return False
            q = angle.args[0] * sympy.sign(c)
            for _ in range(abs(c) * scale):
                re, im = re - q * im, im + q * re
    return bool(im == 0 and scale <= 1000)


def norm(p: Element, x: Symbol) -> fmpz_poly | None:
    """An integer polynomial with every root that `p` has in `x`; None unless its coefficients are algebraic."""
    result, i = p.num, p.field.position(x)
    for j, relation in reversed(p.field.relations.items()):
        if result.degrees()[j] > 0:
            result = result.resultant(relation.num, j)
    parts = coefficients(result, i)
    if not parts or not all(part.is_constant() for part in parts):
        return None
    return fmpq_poly([part.leading_coefficient() for part in parts]).numer()


def enclosure(expr: Expr, digits: int) -> arb:
    """A ball of that relative accuracy, or a tiny one around zero."""
    wanted = int(digits * 3.33) + 40
    for doublings in range(10):
        with ctx.workprec((wanted + 24) << doublings):
            value = ball(expr)
        if value.is_finite() and value.rel_accuracy_bits() >= wanted:
            return value
        if doublings == 1 and sign(expr) == 0:
            return arb(0)
        if (wanted << doublings) > 2 * GIVE_UP_BITS and abs(value) < arb(2) ** -GIVE_UP_BITS and sign(expr) is None:
            return arb(0, value.abs_upper())
    raise Undecided("a value could not be enclosed")


def approximate(expr: Expr, digits: int = 30) -> Expr:
    """A rational number that agrees with `expr` to that many digits."""
    return expr if expr.is_Rational else midpoint(enclosure(expr, digits))


def decimal(expr: Expr, digits: int) -> str:
    """`expr` rounded to significant digits. Trailing zeros are dropped only where the text is exact."""
    context = Context(prec=digits)
    value = approximate(expr, digits)
    result = context.divide(Decimal(value.p), Decimal(value.q))
    if not expr.is_Rational and value.p:
        result = result.quantize(Decimal(1).scaleb(result.adjusted() - digits + 1), context=context)
    return format(result, "f" if -7 < result.adjusted() < max(digits, 6) else "e")


@lru_cache(maxsize=4096)
def tidy(expr: Expr) -> Expr:
    """A number in its shortest form at hand."""
    if expr.is_Rational:
        return expr
    if sign(expr) == 0:
        return sympy.S.Zero
    if parts_of(expr, Enclosed):
        return expr
    return number_field()(expr).rationalized().expr
