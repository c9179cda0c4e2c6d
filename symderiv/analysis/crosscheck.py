"""The second route: plain mpmath at 50 digits, which shares no algebra with the derivations."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, reduce
from operator import add, mul
from typing import TYPE_CHECKING, Any

import mpmath
import sympy
from mpmath import mp
from sympy import Expr, Symbol

from ..algebra.decide import samples
from ..algebra.expressions import ordered, symbols_in
from ..algebra.formulas import (
    TRUE,
    Formula,
    Point,
    Sign,
    all_of,
    both,
    conjuncts,
    defined,
    from_sympy,
    holds,
    strictly,
    symbols_of,
)
from ..algebra.signs import NONZERO
from ..model.model import Model
from .site import Site
from .stability import Linearization

if TYPE_CHECKING:
    from .center_manifold import CenterManifold

DIGITS = 50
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
            value = mp.mpf(expr.p) / expr.q
        elif not expr.args:
            value = expr._to_mpmath(mp.prec)
        elif expr.is_Pow and expr.exp.is_Integer:
            value = self[expr.base] ** expr.exp.p
        elif expr.func in _OPERATIONS:
            value = reduce(_OPERATIONS[expr.func], [self[part] for part in expr.args])
        else:
            name = expr.func.__name__
            value = (_PIECEWISE.get(name) or getattr(mpmath, name))(self[expr.args[0]])
        self[expr] = value
        return value


def evaluate(expr: Expr, point: Numbers) -> Any:
    return ValuesAt(point)[expr]


def numbers(point: Point) -> dict[Symbol, Any]:
    return dict(zip(point, map(ValuesAt().__getitem__, point.values()), strict=True))


def difference_jacobian(model: Model, point: Numbers) -> Any:
    """The Jacobian by central differences, good to about DIGITS digits at 3·DIGITS of working precision."""
    h = mp.mpf(10) ** -DIGITS
    centre = ValuesAt(point)
    for f in model.rhs:
        centre[f]

    def column(x: Symbol) -> list[Any]:
        unchanged = {expr: value for expr, value in centre.items() if x not in symbols_in(expr)}
        ahead, behind = (ValuesAt({**unchanged, x: point[x] + step}) for step in (h, -h))
        return [(ahead[f] - behind[f]).real / (2 * h) for f in model.rhs]

    return mp.matrix(list(map(column, model.states))).T


def close(a: Any, b: Any, digits: int = 35) -> bool:
    return bool(abs(a - b) <= mp.mpf(10) ** -digits * (1 + abs(a) + abs(b)))


def check_equilibrium(model: Model, exact: Point, linearization: Linearization | None) -> str:
    """Confirm the residual and the characteristic polynomial at one point, and say what was done."""
    with mp.workdps(3 * DIGITS):
        point = numbers(exact)
        values = ValuesAt(point)
        if not all(close(values[f], 0, DIGITS) for f in model._stationary):
            raise Disagreement("the equations do not vanish at a derived equilibrium")
        if linearization is None or _on_edge(model, point):
            return f"mpmath: residual below 1e-{DIGITS}"
        z, n = mp.mpc(0.3, 0.7), len(model.states)
        for name, value in linearization.names.items():
            values[name] = values[value]
        values[linearization.variable] = z
        derived = values[linearization.polynomial]
        derived *= (z - int(model.kind == "map")) ** (n - len(linearization.states))
        J = difference_jacobian(model, point)
        for k in range(n):
            J[k, k] -= z
        if not close(derived, (-1) ** n * mp.det(J)):
            raise Disagreement("a characteristic polynomial differs from that of a finite-difference Jacobian")
    return f"mpmath: residual below 1e-{DIGITS}; characteristic polynomial agrees with finite differences to 35 digits"


def _on_edge(model: Model, point: Numbers) -> bool:
    """Whether a fractional power's base is zero, where differences converge too slowly."""
    powers = {p for f in model.rhs for p in f.atoms(sympy.Pow) if not p.exp.is_Integer}
    return any(close(evaluate(p.base, point), 0) for p in powers)


def sample_of(site: Site, expressions: Iterable[Expr], assumed: Formula = TRUE) -> Point | None:
    """Numbers for the site's symbols at which the expressions are defined."""
    symbols = ordered(site.symbols)
    where = both(site.hypothesis, assumed, *(Sign(x, NONZERO) for x in symbols))
    domain = defined(expressions)
    known = all_of(part for part in conjuncts(domain) if {*symbols_of(part)} <= {*symbols})
    return next((point for point in samples(strictly(where), 400, symbols, generic=True) if holds(known, point)), None)


def check_invariance(
    model: Model,
    point: Numbers,
    variables: Sequence[Symbol],
    H: Callable[..., Any],
    G: Callable[..., Any],
    count: int,
    order: int,
) -> None:
    """Confirm that x = point + H(w) and G satisfy the invariance equation up to `order`, from the error at a tiny w."""
    w = mp.matrix([mp.mpf(10) ** -DIGITS * mp.sqrt(k + 2) for k in range(count)])
    moved = {**point, **{x: point[x] + h for x, h in zip(variables, H(w), strict=True)}}
    g, step = mp.matrix(G(w)), mp.mpf(10) ** -(DIGITS * (order + 1))
    if model.kind == "map":
        along = [point[x] + h for x, h in zip(variables, H(g), strict=True)]
    else:
        along = [(a - b) / step for a, b in zip(H(w + g * step), H(w), strict=True)]
    if any(
        abs(evaluate(f, moved) - value) > mp.mpf(10) ** -(DIGITS * (order + 0.5))
        for f, value in zip(model.rhs, along, strict=False)
    ):
        raise Disagreement("a center manifold does not satisfy the invariance equation")


def check_center_manifold(site: Site, result: CenterManifold) -> str:
    formulas = [*result.coordinates.values(), *result.manifold.values(), *result.reduced.values()]
    sample = sample_of(site, formulas, all_of(map(from_sympy, result.assumptions)))
    if sample is None:
        return UNCHECKED
    with mp.workdps(DIGITS * (2 * result.order + 4)):
        values = numbers(sample)
        point = {x: evaluate(site.value(x), values) for x in (*site.model.states, *site.model.parameters)}

        def at(w: Any) -> Numbers:
            return {**values, **dict(zip(result.reduced, w, strict=True))}

        def H(w: Any) -> list[Any]:
            full = {**at(w), **{z: evaluate(h, at(w)) for z, h in result.manifold.items()}}
            return [evaluate(form, full) for form in result.coordinates.values()]

        def G(w: Any) -> list[Any]:
            return [evaluate(g, at(w)) for g in result.reduced.values()]

        check_invariance(site.model, point, list(result.deviations), H, G, len(result.reduced), result.order)
    return f"mpmath: the invariance equation holds through order {result.order}" + " (at one sample point)" * bool(
        sample
    )
