"""The second route: plain mpmath, which shares no algebra with the derivations.

Steps and tolerances are 10⁻⁵⁰ at ordinary scales, and shrink with the decades that the numbers at the point span.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache, partial, reduce
from itertools import combinations
from operator import add, mul
from typing import TYPE_CHECKING, Any

import mpmath
import sympy
from mpmath import mp
from sympy import Expr, Symbol

from symderiv.algebra.deciding.satisfiability import samples
from symderiv.algebra.expressions import atoms_in, ordered, power_of, symbols_in
from symderiv.algebra.real.formulas import (
    TRUE,
    Formula,
    Point,
    Sign,
    all_of,
    both,
    conjuncts,
    defined,
    holds,
    strictly,
    symbols_of,
)
from symderiv.algebra.signs import NONZERO
from symderiv.analysis.equilibria.stability import Linearization
from symderiv.model.model import Model

if TYPE_CHECKING:
    from symderiv.analysis.center_manifolds.critical_point import Site

DIGITS = 50
_ORDINARY, _WIDEST = 8, 1000  # decades: those that DIGITS allows for, and the most that are followed
UNCHECKED = "no sample point was found, so there was no numerical check"
Numbers = Mapping[Symbol, Any]
# Complex coordinates need the analytic continuation of the piece on which the real part lies.
_OPERATIONS = {sympy.Add: add, sympy.Mul: mul, sympy.Pow: mp.power}
_OPERATIONS |= {sympy.Min: partial(min, key=mp.re), sympy.Max: partial(max, key=mp.re)}
_PIECEWISE = {"Abs": lambda z: z * mp.sign(mp.re(z)), "sign": lambda z: mp.sign(mp.re(z))}


class Disagreement(ArithmeticError):
    """Two routes gave different answers. This is a fault of symderiv's, and nothing is shown."""


class ValuesAt(dict[Expr, Any]):
    """Index it by an expression for its value at mpmath's working precision. Shared subtrees are evaluated once."""

    def __missing__(self, expr: Expr) -> Any:
        if expr.is_Symbol:
            raise KeyError(expr)
        if expr.is_Rational:
            value = _fraction(expr.p, expr.q, mp.prec)
        elif not expr.args:
            value = expr._to_mpmath(mp.prec)
        elif expr.is_Pow and expr.exp.is_Integer:
            value = self._power(*expr.args)
        elif expr.func in _OPERATIONS:
            value = reduce(_OPERATIONS[expr.func], [self[part] for part in expr.args])
        else:
            name = expr.func.__name__
            value = (_PIECEWISE.get(name) or getattr(mpmath, name))(self[expr.args[0]])
        self[expr] = value
        return value

    def _power(self, base: Expr, exponent: Expr) -> Any:
        """A high one is the product of two lower ones, which a long polynomial needs anyway."""
        if (n := exponent.p) < 4 or not base.is_Symbol:
            return self[base] ** n
        return self[power_of(base, n // 2)] * self[power_of(base, n - n // 2)]


@lru_cache(maxsize=1024)
def _fraction(p: int, q: int, precision: int) -> Any:
    return mp.mpf(p) if q == 1 else mp.mpf(p) / q


def evaluate(expr: Expr, point: Numbers) -> Any:
    return ValuesAt(point)[expr]


def numbers(point: Point) -> dict[Symbol, Any]:
    return dict(zip(point, map(ValuesAt().__getitem__, point.values()), strict=True))


def named(point: Numbers) -> str:
    return ", ".join(f"{x} = {mp.nstr(mp.re(value), 8)}" for x, value in point.items())


def _distances(values: ValuesAt) -> Iterable[Any]:
    """The sizes of the inputs, and of what vanishes at a pole, a branch point or a kink."""
    for expr, value in values.items():
        if not expr.args:
            yield value
        elif expr.func in (sympy.Min, sympy.Max):
            yield from (values[a] - values[b] for a, b in combinations(expr.args, 2))
        elif not (expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp.p > 0)):
            yield values[expr.args[0]]


def _digits(values: ValuesAt) -> int:
    bits = [*(mp.mag(v) for v in values.values() if v), *(-mp.mag(v) for v in _distances(values) if v), 0]
    return DIGITS + 2 * max(int(min(max(bits) * 0.302, _WIDEST)) - _ORDINARY, 0)


def _rates_at(model: Model, point: Numbers) -> ValuesAt:
    values = ValuesAt(point)
    for f in model.rhs:
        values[f]
    return values


def digits_at(model: Model, point: Numbers) -> int:
    """A step of 10 to the minus this is far below every scale of the model at the point."""
    return _digits(_rates_at(model, point))


def difference_jacobian(model: Model, point: Numbers, digits: int | None = None) -> Any:
    """The Jacobian by central differences, good to DIGITS digits at least."""
    return mp.matrix(_difference_columns(model, point, digits or digits_at(model, point))).T


def _difference_columns(model: Model, point: Numbers, digits: int) -> list[list[Any]]:
    with mp.workdps(max(3 * digits, mp.dps)):
        h, centre = mp.mpf(10) ** -digits, _rates_at(model, point)
        varying, width = [(expr, symbols_in(expr)) for expr in centre], 2 * h

        def column(x: Symbol) -> list[Any]:
            ahead = ValuesAt(centre)
            for expr in [expr for expr, symbols in varying if x in symbols]:
                del ahead[expr]
            behind = ValuesAt(ahead)
            ahead[x], behind[x] = point[x] + h, point[x] - h
            return [(ahead[f] - behind[f]).real / width if x in symbols_in(f) else mp.zero for f in model.rhs]

        return list(map(column, model.states))


def _determinant(rows: list[list[Any]]) -> Any:
    """By Gaussian elimination with partial pivoting. Unlike mpmath's, it passes over zeros."""
    result = mp.one
    while rows:
        k = max(range(len(rows)), key=lambda k: mp.mag(rows[k][0]))
        (pivot, *top), others = rows[k], rows[:k] + rows[k + 1 :]
        if not pivot:
            return mp.zero
        result, rows = result * (-pivot if k % 2 else pivot), []
        for first, *rest in others:
            ratio = first and first / pivot
            rows.append([a - ratio * b if b else a for a, b in zip(rest, top, strict=True)] if ratio else rest)
    return result


def close(a: Any, b: Any, digits: int = 35) -> bool:
    return bool(abs(a - b) <= mp.mpf(10) ** -digits * (1 + abs(a) + abs(b)))


@contextmanager
def to_scale(model: Model, point_at: Callable[[], Numbers]) -> Iterator[tuple[Numbers, int]]:
    """The point and its `digits_at`, at a working precision of three times as many digits."""
    with mp.workdps(3 * DIGITS):
        point = point_at()
        try:
            digits = digits_at(model, point)
        except ZeroDivisionError:  # a pole is closer than this precision can show
            digits = DIGITS + 2 * _WIDEST
    with mp.workdps(3 * digits):
        yield point if digits == DIGITS else point_at(), digits


def check_equilibrium(model: Model, exact: Point, linearization: Linearization | None) -> str:
    """Confirm the residual and the characteristic polynomial at one point, and say what was done."""
    with to_scale(model, partial(numbers, exact)) as (point, digits):
        values = ValuesAt(point)
        if not all(close(values[f], 0, digits) for f in model.stationary):
            raise Disagreement(f"the equations do not vanish at a derived equilibrium, {named(point)}")
        if linearization is None or on_edge(model, point, digits):
            return f"mpmath: residual below 1e-{DIGITS}"
        z, n = mp.mpc(0.3, 0.7), len(model.states)
        for name, value in linearization.names.items():
            values[name] = values[value]
        values[linearization.variable] = z
        derived = values[linearization.polynomial]
        derived *= (z - int(model.kind == "map")) ** (n - len(linearization.states))
        J = _difference_columns(model, point, digits)
        for k in range(n):
            J[k][k] -= z
        if not close(derived, (-1) ** n * _determinant(J), digits - 15):
            raise Disagreement(
                f"a characteristic polynomial differs from that of a finite-difference Jacobian at {named(point)}"
            )
    return f"mpmath: residual below 1e-{DIGITS}; characteristic polynomial agrees with finite differences to 35 digits"


def on_edge(model: Model, point: Numbers, digits: int) -> bool:
    """Whether a fractional power's base is zero, where differences converge too slowly."""
    powers = {p for f in model.rhs for atom in atoms_in(f) for p in atom.atoms(sympy.Pow) if not p.exp.is_Integer}
    return any(close(evaluate(p.base, point), 0, digits) for p in powers)


def sample_of(site: Site, expressions: Iterable[Expr], assumed: Formula = TRUE) -> Point | None:
    """Numbers for the site's symbols at which the expressions are defined."""
    symbols = ordered(site.symbols)
    where = both(site.hypothesis, assumed, *(Sign(x, NONZERO) for x in symbols))
    domain = defined(expressions)
    known = all_of(part for part in conjuncts(domain) if {*symbols_of(part)} <= {*symbols})
    return next((point for point in samples(strictly(where), 400, symbols, generic=True) if holds(known, point)), None)


@contextmanager
def to_order(model: Model, exact: Point, order: int) -> Iterator[tuple[Numbers, int]]:
    """As `to_scale`, at the working precision that `check_invariance` needs."""
    point, digits = _point_to_order(model, tuple(exact.items()), max(order, 4))
    with mp.workdps(digits * (2 * order + 4)):
        yield point, digits


@lru_cache(maxsize=16)
def _point_to_order(model: Model, exact: tuple[tuple[Symbol, Expr], ...], order: int) -> tuple[Numbers, int]:
    """The errors that are compared are above 10^(−digits·(order + 2)), and the point's own is far below."""

    @cache
    def point_for(digits: int) -> Numbers:
        with mp.workdps(digits * (order + 3)):
            return numbers(dict(exact))

    with to_scale(model, lambda: {x: +value for x, value in point_for(DIGITS).items()}) as (_, digits):
        return point_for(digits), digits


def check_invariance(
    model: Model,
    point: Numbers,
    variables: Sequence[Symbol],
    H: Callable[..., Any],
    G: Callable[..., Any],
    count: int,
    order: int,
    digits: int = DIGITS,
    noise: Callable[[Any], Any] = lambda size: 0,
) -> None:
    """Confirm that x = point + H(w) and G satisfy the invariance equation up to `order`.

    The error must fall faster than |w|^order at a tiny w, or be within the `noise` of the coefficients at that |w|.
    """
    bits = math.ceil(digits * math.log2(10))  # powers of two are quick to work with
    tiny, step, per_step = (mp.ldexp(1, n * bits) for n in (-1, -order - 1, order + 1))

    def error(size: Any) -> Any:
        w = [size * math.sqrt(k + 2) for k in range(count)]
        here, g = H(w), G(w)
        if model.kind == "map":
            along = [point[x] + h for x, h in zip(variables, H(g), strict=True)]
        else:
            ahead = H([a + b * step for a, b in zip(w, g, strict=True)])
            along = [(a - b) * per_step for a, b in zip(ahead, here, strict=True)]
        with mp.workdps(digits * (order + 3)):  # only the difference quotient needs more
            moved = ValuesAt({**point, **{x: point[x] + h for x, h in zip(variables, here, strict=True)}})
            residuals = [moved[f] - value for f, value in zip(model.rhs, along, strict=False)]
        with mp.workprec(53):
            return max(abs(+residual) for residual in residuals)

    first = error(tiny)
    if first**2 <= tiny ** (2 * order + 1) or first <= noise(tiny) / mp.sqrt(tiny):
        return
    # Eigenvectors of any length and nearly critical eigenvalues bring scales of their own.
    size = tiny * mp.mpf(10) ** -(digits // (order + 2))
    if error(size) > max(first * (size / tiny) ** (order + 0.05), noise(size) / mp.sqrt(tiny)):
        raise Disagreement(f"a center manifold does not satisfy the invariance equation at {named(point)}")
