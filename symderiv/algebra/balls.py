"""Rigorous evaluation of SymPy expressions: in balls (narrow, fast) or intervals (wide, unbounded)."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any

import sympy
from flint import arb, ctx, fmpq
from mpmath import iv, mpf
from sympy import Expr, Symbol
from sympy.core.expr import AtomicExpr

from .calculus import sign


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

    def _eval_evalf(self, prec: int) -> Expr:
        with ctx.workprec(prec + 20):
            return sympy.Float(midpoint(self.ball()), precision=prec)

    def _sympystr(self, printer: Any) -> str:
        with ctx.workprec(96):
            return str(self.ball().str(15, radius=False, more=True))

    _latex = _sympystr


def midpoint(ball: arb) -> Expr:
    mantissa, exponent = ball.mid().man_exp()
    return sympy.Integer(int(mantissa)) * sympy.Integer(2) ** int(exponent)


@dataclass(frozen=True, eq=False)
class _Arithmetic:
    rational: Callable[[int, int], Any]
    constant: Callable[[Expr], Any]
    power: Callable[[Any, int], Any]
    real_power: Callable[[Any, Any], Any]
    functions: Mapping[Any, Callable[..., Any]]


def _ball_power(x: arb, n: int) -> arb:
    if n < 0:
        return 1 / _ball_power(x, -n)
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


def _interval_constant(number: Expr) -> Any:
    value = _ball_constant(number)
    ends = math.nextafter(float(value.lower()), -math.inf), math.nextafter(float(value.upper()), math.inf)
    return iv.mpf(ends) if value.is_finite() else _EVERYTHING


def _nonnegative(x: Any) -> Any:
    return iv.mpf([max(mpf(x.a), 0), max(mpf(x.b), 0)])


def _interval_real_power(x: Any, y: Any) -> Any:
    return iv.exp(y * iv.log(_nonnegative(x))) if x.b > 0 else iv.mpf([0, "inf"])


_EVERYTHING = iv.mpf(["-inf", "inf"])
_NAMES = "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_BALLS = _Arithmetic(
    rational=lambda p, q: arb(fmpq(p, q)),
    constant=_ball_constant,
    power=_ball_power,
    real_power=_ball_real_power,
    functions={getattr(sympy, name): getattr(arb, name) for name in _NAMES.split()}
    | {sympy.Abs: abs, sign: _ball_side, sympy.Min: arb.min, sympy.Max: arb.max, sympy.cot: arb.cot},
)
_INTERVALS = _Arithmetic(
    rational=lambda p, q: iv.mpf(p) / q,
    constant=_interval_constant,
    power=pow,
    real_power=_interval_real_power,
    functions={
        sympy.exp: iv.exp,
        sympy.log: lambda x: iv.log(_nonnegative(x)) if x.b > 0 else _EVERYTHING,
        sympy.sin: iv.sin,
        sympy.cos: iv.cos,
        sympy.tan: lambda x: iv.sin(x) / iv.cos(x),
        sympy.atan: lambda x: iv.atan2(x, 1),
        sympy.sinh: lambda x: (iv.exp(x) - iv.exp(-x)) / 2,
        sympy.cosh: lambda x: (iv.exp(x) + iv.exp(-x)) / 2,
        sympy.tanh: lambda x: 1 - 2 / (iv.exp(2 * x) + 1),
        sympy.Abs: abs,
    },
)
_Program = Callable[[Mapping[Symbol, Any]], Any]


@lru_cache(maxsize=50_000)
def _compile(expr: Expr, arithmetic: _Arithmetic) -> _Program:
    if expr.is_Symbol:
        return lambda point: point[expr]
    if expr.is_Rational:
        p, q = expr.p, expr.q
        return lambda point: arithmetic.rational(p, q)
    if not expr.args:
        return lambda point: arithmetic.constant(expr)
    parts = [_compile(part, arithmetic) for part in expr.args]
    first = parts[0]
    if expr.is_Pow and expr.exp.is_Integer:
        n = int(expr.exp)
        return lambda point: arithmetic.power(first(point), n)
    operations = {sympy.Add: add, sympy.Mul: mul, sympy.Pow: arithmetic.real_power}
    operation: Any = operations.get(expr.func) or arithmetic.functions.get(expr.func)
    if operation is None:
        return lambda point: arithmetic.constant(sympy.nan)
    if len(parts) == 1:
        return lambda point: operation(first(point))
    return lambda point: reduce(operation, [part(point) for part in parts])


def ball(expr: Expr, point: Mapping[Symbol, arb] | None = None) -> arb:
    """A ball around `expr` at the working precision; not finite where it cannot be bounded."""
    return _compile(expr, _BALLS)(point or {})


def interval(expr: Expr, box: Mapping[Symbol, Any]) -> Any:
    """An mpmath interval around the values that `expr` takes where it is defined in `box`."""
    return _compile(expr, _INTERVALS)(box)


def ball_sign(value: arb) -> int | None:
    if value.is_zero():
        return 0
    return 1 if value > 0 else -1 if value < 0 else None
