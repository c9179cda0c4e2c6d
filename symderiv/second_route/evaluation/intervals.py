"""Terms at one point: in exact fractions as long as possible, and then in mpmath's intervals."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from math import isqrt
from typing import Any

import mpmath
from mpmath.libmp import from_rational, mpi_add, mpi_mul, round_ceiling, round_floor

from .statements import ANY_SIGN, Signs
from .terms import Term, in_order, rational_value

DIGITS = 80
iv, mp = type(mpmath.iv)(), mpmath.mp.clone()  # contexts of our own, whose precision nobody else sets
iv.dps = mp.dps = DIGITS
_BITS = iv.prec
Number = Any  # a Fraction or an interval
_LARGEST_ARGUMENT = 10**6
_AT_ZERO = {"exp": Fraction(1), "cos": Fraction(1), "sin": Fraction(0), "atan": Fraction(0)}


class Missing(Enum):
    NO_VALUE = "the term has no value"
    CANNOT_TELL = "it may have one"


def interval(x: Number) -> Number:
    return _around(x.numerator, x.denominator) if type(x) is Fraction else x


@lru_cache(maxsize=1024)
def _around(numerator: int, denominator: int) -> Number:
    return _between(x := Fraction(numerator, denominator), x)


def _between(low: Fraction, high: Fraction) -> Number:
    below = from_rational(low.numerator, low.denominator, _BITS, round_floor)
    return iv.make_mpf((below, from_rational(high.numerator, high.denominator, _BITS, round_ceiling)))


def ends(x: Number) -> tuple[Any, Any]:
    low, high = interval(x)._mpi_
    return mp.make_mpf(low), mp.make_mpf(high)


def middle(x: Number) -> Any:
    return sum(ends(x)) / 2


def width(x: Number) -> Any:
    low, high = ends(x)
    return high - low


def signs_of(x: Number | Missing) -> Signs:
    if isinstance(x, Missing):
        return ANY_SIGN
    low, high = (x, x) if isinstance(x, Fraction) else ends(x)
    return frozenset(sign for sign, possible in ((-1, low < 0), (0, low <= 0 <= high), (1, high > 0)) if possible)


def exactly(x: float) -> Fraction:
    """The simple fraction or short decimal that a float stands for."""
    simple = Fraction(x).limit_denominator(10_000)
    return simple if abs(simple - x) <= 1e-12 * abs(x) else Fraction(f"{x:.13g}")


class Enclosures:
    def __init__(self, values: Mapping[str, Number]) -> None:
        self.values = values
        self.known: dict[Term, Number | Missing] = {}

    def __call__(self, term: Term) -> Number | Missing:
        for part in in_order([term], self.known):
            self.known[part] = self._value(part)
        return self.known[term]

    def _value(self, term: Term) -> Number | Missing:
        match term.op:
            case "name":
                return self.values[term.datum]
            case "number":
                return term.datum
            case "pi":
                return +iv.pi
            case "about":
                centre = Decimal(term.datum)
                radius = Fraction(10) ** (int(centre.as_tuple().exponent) + 3)
                return _between(Fraction(centre) - radius, Fraction(centre) + radius)
        u, v = self.known[term.args[0]], self.known[term.args[-1]]
        if isinstance(u, Missing) or isinstance(v, Missing):
            return Missing.NO_VALUE if u is Missing.NO_VALUE or v is Missing.NO_VALUE else Missing.CANNOT_TELL
        if type(u) is type(v) is Fraction and (exact := rational_value(term.op, u, v)) is not None:
            return exact
        match term.op:
            case "guarded":
                return u
            case "add":
                return iv.make_mpf(mpi_add(interval(u)._mpi_, interval(v)._mpi_, _BITS))
            case "mul":
                if _is(u, 0) or _is(v, 0):
                    return Fraction(0)
                return iv.make_mpf(mpi_mul(interval(u)._mpi_, interval(v)._mpi_, _BITS))
            case "pow":
                return _power(u, v)
        return _function(term.op, u)


def _is(x: Number, value: int) -> bool:
    return type(x) is Fraction and x == value


def _outside(x: Number, domain: set[int]) -> Missing | None:
    signs = signs_of(x)
    return None if signs <= domain else Missing.CANNOT_TELL if signs & domain else Missing.NO_VALUE


def _function(op: str, u: Number) -> Number | Missing:
    match op:
        case "inv":
            return _outside(u, {-1, 1}) or 1 / interval(u)
        case "log":
            return _outside(u, {1}) or (Fraction(0) if _is(u, 1) else iv.ln(interval(u)))
        case "abs":
            return abs(u)
        case "sign":
            return _outside(u, {-1, 1}) or Fraction(max(signs_of(u)))
        case "slope":
            return iv.mpf([-1, 1]) if 0 in signs_of(u) else Fraction(max(signs_of(u)))
    if _is(u, 0):
        return _AT_ZERO[op]
    if op == "atan":
        return iv.make_mpf(mpmath.libmp.libmpi.mpi_atan(interval(u)._mpi_, iv.prec))
    return getattr(iv, op)(interval(u)) if max(map(abs, ends(u))) < _LARGEST_ARGUMENT else Missing.CANNOT_TELL


def _power(base: Number, exponent: Number) -> Number | Missing:
    """It needs a positive base, or the base 0 with an exponent that is not negative, or a whole exponent."""
    if isinstance(exponent, Fraction) and exponent.denominator == 1:
        if abs(exponent) > _LARGEST_ARGUMENT:
            return Missing.CANNOT_TELL
        missing = _outside(base, {-1, 1}) if exponent < 0 else None
        return missing or (Fraction(0) if _is(base, 0) else interval(base) ** exponent.numerator)
    if _is(base, 0):
        signs = signs_of(exponent)
        return Fraction(0) if signs == {1} else Missing.NO_VALUE if signs == {-1} else Missing.CANNOT_TELL
    if signs_of(base) != {1}:
        return Missing.NO_VALUE if signs_of(base) == {-1} and isinstance(exponent, Fraction) else Missing.CANNOT_TELL
    if _is(base, 1):
        return base
    if isinstance(base, Fraction) and isinstance(exponent, Fraction) and exponent.denominator == 2:
        root = Fraction(isqrt(base.numerator), isqrt(base.denominator))
        if root * root == base and (exact := rational_value("pow", root, 2 * exponent)) is not None:
            return exact
    return _function("exp", interval(exponent) * iv.ln(interval(base)))
