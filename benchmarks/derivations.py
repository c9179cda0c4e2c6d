"""symderiv beside plain SymPy. The answers are compared at one point of the parameter space."""

from collections.abc import Callable, Iterator, Mapping
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr, Symbol

import symderiv
from symderiv import Model

from . import models, plain_sympy
from .measure import measure, require, row


class Side(NamedTuple):
    work: Callable[[], Any]
    summary: Callable[[Any], Any]


def _number(value: Any, point: Mapping[str, Any]) -> complex:
    value = sympy.S(value)
    return complex(value.xreplace({x: sympy.Rational(str(point[x.name])) for x in value.free_symbols}).evalf(30))


def _feasible(rows: list[list[complex]], states: int) -> list[list[float]]:
    kept = [r for r in rows if all(abs(z.imag) < 1e-12 and z.real > -1e-12 for z in r[:states])]
    return sorted([round(z.real, 9) for z in r] for r in kept)


def _positive(model: Model) -> tuple[list[Expr], dict[Symbol, Symbol]]:
    names = {x: Symbol(x.name, positive=True) for x in model.parameters}
    return [f.xreplace(names) for f in model.rhs], names


def _equilibria(model: Model, with_polynomials: bool = False, **point: Any) -> tuple[Side, Side]:
    n, point = len(model.states), {**point, "lambda": 3}

    def ours(result: symderiv.Equilibria) -> Any:
        rows = []
        for e in result:
            values = list(e.state.values())
            if with_polynomials:
                polynomial = e.linearization.polynomial.xreplace(dict(e.linearization.names))
                values.append(polynomial.xreplace({Symbol(x): value for x, value in e.state.items()}))
            rows.append([_number(value, point) for value in values])
        return _feasible(rows, n)

    def theirs(found: list[Any]) -> Any:
        pairs = found if with_polynomials else [(p,) for p in found]
        return _feasible([[_number(v, point) for v in (*map(p.get, model.states), *more)] for p, *more in pairs], n)

    peer = plain_sympy.polynomials if with_polynomials else plain_sympy.equilibria
    return Side(lambda: symderiv.equilibria(model), ours), Side(lambda: peer(model.rhs, model.states), theirs)


def _hopf(model: Model, at: Mapping[str, str], **point: Any) -> tuple[Side, Side]:
    equations, names = _positive(model)
    exact = {Symbol(x): Model({"value": text}).rhs[0].xreplace(names) for x, text in at.items()}
    exact = {names.get(x, x): value for x, value in exact.items()}
    return (
        Side(
            lambda: symderiv.normal_form(model, at, scale=model.states[0].name),
            lambda form: _number(form.coefficients["l1"], point),
        ),
        Side(lambda: plain_sympy.lyapunov(equations, model.states, exact), lambda l1: _number(l1, point)),
    )


def _fold(text: str) -> tuple[Side, Side]:
    model = Model({"x": text})

    def summary(implicit: Expr, cusps: list[Mapping[Any, Expr]]) -> list[float]:
        values = [[_number(v, {"x": 2}) for _, v in sorted(cusp.items(), key=str)] for cusp in cusps]
        real = sorted([z.real for z in row] for row in values if all(z and not z.imag for z in row))  # k = 0 is a pole
        return [*map(float, sympy.Poly(implicit, *model.parameters).monic().coeffs()), *np.ravel(real)]

    return (
        Side(
            lambda: symderiv.surfaces(model),
            lambda sets: summary(sets.fold[0].implicit[0], [cusp.parametric for cusp in sets.cusp]),
        ),
        Side(lambda: plain_sympy.fold(model.rhs[0], Symbol("x"), model.parameters), lambda found: summary(*found)),
    )


def _series(text: str, start: str, terms: int, order: int, **point: Any) -> tuple[Side, Side]:
    (f,), point = Model({"x": text}).rhs, {**point, "e": 0.5}
    return (
        Side(
            lambda: symderiv.expand(f, "e", 0, terms, unknown="x", through={"x": start}),
            lambda result: _number(result.branches[0].state["x"], point),
        ),
        Side(
            lambda: plain_sympy.root_series(f, Symbol("x"), Symbol("e"), sympy.S(start), order),
            lambda root: _number(root, point),
        ),
    )


def problems() -> Iterator[tuple[str, tuple[Side, Side]]]:
    aly, messan, soderbacka = map(symderiv.load, ("aly2011", "messan_kang", "soderbacka2023"))
    chain = {"a1": 5, "b1": 3, "a2": 0.1, "b2": 2, "d2": 0.4, "d3": 0.01}
    two_predators = {"a1": 0.1, "a2": 0.2, "lambda1": 0.3, "lambda2": 0.4, "m1": 1, "m2": 2}
    yield "Equilibria: Holling food chain", _equilibria(models.food_chain(3), **chain)
    yield "Equilibria: Aly, in numbers", _equilibria(aly.with_values("patterned"))
    yield "Equilibria: Messan–Kang, in numbers", _equilibria(messan.with_values("case1", s=0.3))
    yield "Polynomials: May–Leonard", _equilibria(models.competition(), True, a=0.3, b=0.6)
    yield "Polynomials: SEIR", _equilibria(models.seir(), True, mu=1, beta=20, sigma=2, gamma=3)
    yield "Polynomials: Söderbacka", _equilibria(soderbacka, True, **two_predators)
    hopf = {"x": "d/(a - d)", "y": "r*a/((a - d)*(a + d))", "K": "(a + d)/(a - d)"}
    yield "Hopf: Rosenzweig–MacArthur", _hopf(models.rosenzweig(), hopf, a=3, d=1, r=2)
    r = "s*(s + b + 3)/(s - b - 1)"
    hopf = {"x": f"sqrt(b*({r} - 1))", "y": f"sqrt(b*({r} - 1))", "z": f"{r} - 1", "r": r}
    yield "Hopf: Lorenz", _hopf(models.lorenz(), hopf, s=10, b=2)
    yield "Fold and cusp: budworm", _fold("r*(1 - x/k) - x/(1 + x^2)")
    yield "Fold and cusp: Messan–Kang's cubic", _fold("x^3 - m*x^2 - alpha*x + beta")
    yield "Series: that cubic, 20 terms", _series("e*(x^3 - m*x^2 + b) - x", "0", 20, 21, m=2, b=0.3)
    yield "Series: Kepler, 8 terms", _series("x - e*sin(x) - m", "m", 8, 7, m=0.7)


def run() -> None:
    row("Problem", "symderiv", "SymPy", "Ratio")
    row(*["---"] * 4)
    finished, bounds, slower = [], [], 0
    for name, sides in problems():
        ours, theirs = (measure(*side) for side in sides)
        require(ours.megabytes, f"symderiv did not finish {name}")
        if theirs.megabytes:
            require(np.shape(ours.answer) == np.shape(theirs.answer), name)
            require(np.allclose(ours.answer, theirs.answer, 1e-8, 1e-8), name)
        ratio = theirs.seconds / ours.seconds
        row(name, ours, theirs, f"{'' if theirs.megabytes else '> '}{ratio:.3g}")
        slower += ratio < 1
        if theirs.seconds > 1:
            (finished if theirs.megabytes else bounds).append(ratio)
    print(f"\nWhere SymPy needs over a second, the geometric mean is at least {geometric_mean(finished + bounds):.3g};")
    print(f"without its time-outs, {geometric_mean(finished):.3g}. symderiv is slower on {slower}.")
