"""Rigorous evaluation of SymPy expressions: in balls.

Each operation returns a set that holds all its values on its arguments' sets, so the result holds the true value.
Balls are Arb's: Johansson, "Arb: efficient arbitrary-precision midpoint-radius interval arithmetic" (2017).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial, reduce
from operator import add, mul
from typing import Any

import sympy
from flint import arb, ctx, fmpq
from mpmath import mpf
from sympy import Expr, Symbol
from sympy.core.evalf import evalf_table
from sympy.core.expr import AtomicExpr

from symderiv.algebra.calculus import sign
from symderiv.algebra.expressions import put
from symderiv.algebra.failures import Undecided
from symderiv.running.exclusive import exclusive

from .removable import exprel, exprel_ball

LOWEST_LEVEL = 160
_SLACK_BITS = 20  # those that a conversion to a float adds
_MOST_EXPONENT = 1 << 28


class Enclosed(AtomicExpr):
    """A real number without a closed form that can be enclosed to any precision."""

    is_number = True
    is_real = True
    is_commutative = True
    key: tuple[Any, ...]

    def __new__(cls, *key: Any) -> Any:
        number = AtomicExpr.__new__(cls)
        number.key = key
        return number

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.key

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.key

    def ball(self) -> arb:
        """An enclosure at the working precision."""
        raise NotImplementedError

    @exclusive
    def _eval_evalf(self, prec: int) -> Expr:
        with ctx.workprec(prec + 20):
            return sympy.Float(midpoint(ball(self)), precision=prec)

    @exclusive
    def _to_mpmath(self, prec: int, allow_ints: bool = True) -> Any:
        with ctx.workprec(prec + 20):
            return as_mpf(ball(self), prec)

    @exclusive
    def _sympystr(self, printer: Any) -> str:
        with ctx.workprec(96):
            return str(self.ball().str(15, radius=False, more=True))

    _latex = _sympystr


class LongNumber(Enclosed):
    """`LongNumber(expr)` has its value, and `LongNumber(expr, *symbols, *numbers)` has it at that point.

    SymPy's own `float` takes exponential time on a deeply nested formula, which is slow to build too.
    """

    def written_out(self) -> Expr:
        middle = len(self.key) // 2 + 1
        return put(self.key[0], dict(zip(self.key[1:middle], self.key[middle:], strict=True)))

    def ball(self) -> arb:
        middle, wanted = len(self.key) // 2 + 1, ctx.prec
        if middle > 1:
            (value,) = ball_program(self.key[:1], self.key[1:middle])(list(map(ball, self.key[middle:])))
            if value.rel_accuracy_bits() >= wanted - _SLACK_BITS:
                return value
        for doublings in range(4):
            with ctx.workprec(wanted + (32 << 2 * doublings)):
                if (value := ball(self.written_out())).rel_accuracy_bits() >= wanted:
                    break
        return value


def precision_level() -> int:
    """The working precision, rounded up to one of a few levels, so that an enclosure serves many requests."""
    return LOWEST_LEVEL << ((ctx.prec - 1) // LOWEST_LEVEL).bit_length()


def as_mpf(ball: arb, precision: int) -> Any:
    return mpf(tuple(map(int, ball.mid().man_exp())), prec=precision)


def midpoint(ball: arb) -> Expr:
    mantissa, exponent = ball.mid().man_exp()
    if abs(exponent) > _MOST_EXPONENT:
        raise Undecided("a number is too large or too small to be written out")
    above, shift = int(mantissa), int(exponent)  # the mantissa is odd
    return sympy.Rational.from_coprime_ints(above << max(shift, 0), 1 << max(-shift, 0))


def _ball_power(x: arb, n: int) -> arb:
    if n < 0:
        return 1 / (x if n == -1 else _ball_power(x, -n))
    if not x.contains(0):
        return x**n
    bound = x.abs_upper() ** n
    return bound.union(0 if n % 2 == 0 else -bound)


def _ball_real_power(x: arb, y: arb) -> arb:
    # A base that straddles 0 is cut there; callers test separately that the power is defined.
    if x.contains(0) and y > 0:
        return arb(0) if x.is_zero() else (x.upper() ** y).union(0)
    return x**y if x > 0 else arb.nan()


def _ball_side(x: arb) -> arb:
    return arb.nan() if x.contains(0) else x.sgn()


def _ball_constant(number: Expr) -> arb:
    if isinstance(number, Enclosed):
        return number.ball()
    return {sympy.pi: arb.pi, sympy.E: arb.const_e}.get(number, arb.nan)()


_BITS_KEPT = 1 << 25
_NAMES = "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_FUNCTIONS: dict[Any, Callable[..., arb]] = {getattr(sympy, name): getattr(arb, name) for name in _NAMES.split()}
_FUNCTIONS |= {sympy.Abs: abs, sign: _ball_side, sympy.cot: arb.cot, exprel: exprel_ball, sympy.Pow: _ball_real_power}
_FUNCTIONS |= {sympy.Min: arb.min, sympy.Max: arb.max, sympy.Add: add, sympy.Mul: mul}


class BallsAt(dict[Expr, Any]):
    """Index it by an expression for its ball at the working precision, which is not finite where it cannot be bounded.

    A subtree is evaluated once, however many expressions share it.
    """

    numbers: Mapping[Symbol, Expr] = {}  # exact values of further symbols, which are enclosed when they are needed

    def at_precision(self, expr: Expr, bits: int) -> arb:
        """For one that is not known yet. `ctx.workprec` would take longer than most evaluations."""
        before, ctx.prec = ctx.prec, bits
        try:
            return self.__missing__(expr)
        finally:
            ctx.prec = before

    def __missing__(self, expr: Expr) -> arb:
        kind, parts = type(expr), expr.args
        if kind is sympy.Pow and parts[1].is_Integer:
            value = _ball_power(self[parts[0]], parts[1].p)
        elif function := _FUNCTIONS.get(kind):
            value = _fraction(parts[0]) if parts[0].is_Rational else self[parts[0]]  # a fraction is slow to look up
            for part in parts[1:]:
                value = function(value, self[part])
            value = function(value) if len(parts) == 1 else value
        elif expr.is_Symbol:
            value = ball(self.numbers[expr])
        else:
            value = _fraction(expr) if expr.is_Rational else _ball_constant(expr)
        self[expr] = value
        return value


def _fraction(number: Expr) -> arb:
    return arb(number.p) if number.q == 1 else arb(number.p) / number.q


@lru_cache(maxsize=256)
def ball_program(expressions: tuple[Expr, ...], symbols: tuple[Symbol, ...]) -> Callable[[Sequence[arb]], list[arb]]:
    """`BallsAt` for use at many points, as a straight-line program from the symbols' balls to the expressions'."""
    places: dict[Expr, int] = {x: k for k, x in enumerate(symbols)}
    steps: list[tuple[Callable[..., arb], int | None, int | None]] = []

    def step(function: Callable[..., arb], first: int | None = None, second: int | None = None) -> int:
        steps.append((function, first, second))
        return len(symbols) + len(steps) - 1

    def place(expr: Expr) -> int:
        if expr in places:
            return places[expr]
        if expr.is_Symbol:
            raise KeyError(expr)
        if expr.is_Pow and expr.exp.is_Integer:
            places[expr] = step(partial(_ball_power, n=expr.exp.p), place(expr.base))
        elif function := _FUNCTIONS.get(type(expr)):
            first, *others = map(place, expr.args)
            places[expr] = reduce(partial(step, function), others, first) if others else step(function, first)
        else:
            places[expr] = step(
                partial(arb, fmpq(expr.p, expr.q)) if expr.is_Rational else partial(_ball_constant, expr)
            )
        return places[expr]

    def run(point: Sequence[arb]) -> list[arb]:
        values = list(point)
        for f, i, j in steps:
            values.append(f() if i is None else f(values[i]) if j is None else f(values[i], values[j]))
        return [values[k] for k in results]

    results = list(map(place, expressions))
    return run


@lru_cache(maxsize=16)
def _numbers(precision: int) -> BallsAt:
    return BallsAt()


def ball(number: Expr) -> arb:
    """An enclosure at the working precision, or a little above it, which serves many requests."""
    if number.is_Rational:
        return _fraction(number)
    wanted = ctx.prec
    known = _numbers(bits := wanted + -wanted % (LOWEST_LEVEL if wanted < 2 * LOWEST_LEVEL else 64))
    if (value := known.get(number)) is None:
        if len(known) * bits > _BITS_KEPT:
            known.clear()
        value = known.at_precision(number, bits)
    return value


def ball_sign(value: arb) -> int | None:
    if value.is_zero():
        return 0
    return 1 if value > 0 else -1 if value < 0 else None


@exclusive
def _evalf_in_balls(sympys_own: Callable[..., Any] | None, expr: Expr, prec: int, options: Any) -> Any:
    """An entry of SymPy's `evalf_table`: the value as a tuple of mpmath's, no imaginary part, and its accuracy."""
    for bits in (prec + 64, 2 * prec + 1024) if expr.is_number else ():
        with ctx.workprec(bits):
            value = BallsAt()[expr]
        if value.is_finite() and value.rel_accuracy_bits() >= prec and not value.is_zero():
            return as_mpf(value, prec)._mpf_, None, prec, None
        if value.is_finite() and value.contains(0) and value.rad() > 0 and bits > prec + 64:
            return as_mpf(value.abs_upper(), 2)._mpf_, None, -1, None  # not one digit is certain
    if sympys_own is None:
        raise KeyError(expr)  # which makes SymPy go on as without an entry
    return sympys_own(expr, prec, options)


# SymPy judges a number's sign by two digits, computed from about as many of a function's argument. So it takes
# atanh(0.999999999) for 0 and simplifies accordingly, wherever an expression is built.
for _function in (sympy.log, sympy.tan, sympy.cot, sympy.asin, sympy.acos, sympy.acosh, sympy.atanh):
    evalf_table[_function] = partial(_evalf_in_balls, evalf_table.get(_function))
