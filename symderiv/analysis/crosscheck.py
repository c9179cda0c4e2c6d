"""The second route: plain mpmath at 50 digits, which shares no algebra with the derivations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import mpmath
import sympy
from mpmath import mp
from sympy import Expr, Symbol

from ..algebra.formulas import Point
from ..model.model import Model
from .stability import Linearization

DIGITS = 50
Numbers = Mapping[Symbol, Any]
_OPERATIONS = {sympy.Add: mp.fadd, sympy.Mul: mp.fmul, sympy.Pow: mp.power, sympy.Min: min, sympy.Max: max}


class Disagreement(ArithmeticError):
    """Two routes gave different answers. This is a fault of symderiv's, and nothing is shown."""


def evaluate(expr: Expr, point: Numbers) -> Any:
    """The value at mpmath's working precision."""
    if expr.is_Symbol:
        return point[expr]
    if expr.is_Rational:
        return mp.mpf(expr.p) / expr.q
    if not expr.args:
        return expr._to_mpmath(mp.prec)
    parts = [evaluate(part, point) for part in expr.args]
    if expr.func in _OPERATIONS:
        return reduce(_OPERATIONS[expr.func], parts)
    return (abs if expr.func is sympy.Abs else getattr(mpmath, expr.func.__name__))(*parts)


def numbers(point: Point) -> dict[Symbol, Any]:
    return {x: evaluate(value, {}) for x, value in point.items()}


def difference_jacobian(model: Model, point: Numbers) -> Any:
    """The Jacobian by central differences, good to about DIGITS digits at 3·DIGITS of working precision."""
    h = mp.mpf(10) ** -DIGITS

    def slope(f: Expr, x: Symbol) -> Any:
        if x not in f.free_symbols:
            return 0
        return (evaluate(f, {**point, x: point[x] + h}) - evaluate(f, {**point, x: point[x] - h})).real / (2 * h)

    return mp.matrix([[slope(f, x) for x in model.states] for f in model.rhs])


def close(a: Any, b: Any, digits: int = 35) -> bool:
    return bool(abs(a - b) <= mp.mpf(10) ** -digits * (1 + abs(a) + abs(b)))


def eigenvalues(matrix: Sequence[Sequence[Expr]], kind: str) -> tuple[complex, ...]:
    """To double precision, the least stable first."""
    with mp.workdps(30 + 20 * min(len(matrix), 4)):
        A = mp.matrix([[evaluate(entry, {}) for entry in row] for row in matrix])
        roots = mp.eig(A, right=False) if len(matrix) > 1 else [A[0, 0]]
        scale = mp.mnorm(A, 1) * mp.mpf(10) ** -22
        values = [complex(mp.chop(mp.re(z), scale), mp.chop(mp.im(z), scale)) for z in roots]
    return tuple(sorted(values, key=lambda z: (-z.real if kind == "ode" else -abs(z), -z.imag)))


def check_equilibrium(model: Model, exact: Point, linearization: Linearization | None) -> str:
    """Confirm the residual and the characteristic polynomial at one point, and say what was done."""
    with mp.workdps(3 * DIGITS):
        point = numbers(exact)
        if not all(close(evaluate(f, point), 0, DIGITS) for f in model._stationary):
            raise Disagreement("the equations do not vanish at a derived equilibrium")
        if linearization is None or _on_edge(model, point):
            return f"mpmath: residual below 1e-{DIGITS}"
        z, n = mp.mpc(0.3, 0.7), len(model.states)
        for name, value in linearization.names.items():
            point[name] = evaluate(value, point)
        derived = evaluate(linearization.polynomial, {**point, linearization.variable: z})
        derived *= (z - int(model.kind == "map")) ** (n - len(linearization.states))
        if not close(derived, mp.det(z * mp.eye(n) - difference_jacobian(model, point))):
            raise Disagreement("a characteristic polynomial differs from that of a finite-difference Jacobian")
    return f"mpmath: residual below 1e-{DIGITS}; characteristic polynomial agrees with finite differences to 35 digits"


def _on_edge(model: Model, point: Numbers) -> bool:
    """Whether a fractional power's base is zero, where differences converge too slowly."""
    powers = {p for f in model.rhs for p in f.atoms(sympy.Pow) if not p.exp.is_Integer}
    return any(close(evaluate(p.base, point), 0) for p in powers)
