"""The derivations as a practised SymPy user would write them."""

from collections.abc import Mapping, Sequence

import sympy
from sympy import Expr, Matrix, Symbol


def equilibria(equations: Sequence[Expr], states: Sequence[Symbol]) -> list[dict[Symbol, Expr]]:
    return sympy.solve(equations, states, dict=True)


def polynomials(equations: Sequence[Expr], states: Sequence[Symbol]) -> list[tuple[dict[Symbol, Expr], Expr]]:
    J, lam = Matrix(equations).jacobian(states), Symbol("lambda")
    points = equilibria(equations, states)
    return [(p, sympy.factor(J.subs(p).applyfunc(sympy.cancel).charpoly(lam).as_expr())) for p in points]


def lyapunov(equations: Sequence[Expr], states: Sequence[Symbol], point: Mapping[Symbol, Expr]) -> Expr:
    """Kuznetsov's projection formula, with q's first entry 1. The symbol k stands for iω, which keeps all rational."""
    f, n, k = Matrix(equations), len(states), Symbol("k")
    A = f.jacobian(states).subs(point).applyfunc(sympy.simplify)
    square = sympy.factor(A.charpoly().all_coeffs()[2])  # ω², with two or three states

    def form(*vectors: Matrix) -> Matrix:
        result = f
        marks = [Matrix(sympy.symbols(f"m{k}_:{n}")) for k in range(len(vectors))]
        for mark in marks:
            result = result.jacobian(states) * mark
        values = {m: v for mark, vector in zip(marks, vectors, strict=True) for m, v in zip(mark, vector, strict=True)}
        return result.subs(point).applyfunc(sympy.cancel).xreplace(values)

    def kernel(M: Matrix) -> Matrix:
        return Matrix([1, *M[1:, 1:].LUsolve(-M[1:, 0])]).applyfunc(sympy.cancel)

    q, p = kernel(A - k * sympy.eye(n)), kernel(A.T - k * sympy.eye(n))
    q_bar = q.subs(k, -k)
    h11, h20 = A.LUsolve(form(q, q_bar)), (2 * k * sympy.eye(n) - A).LUsolve(form(q, q))
    h11, h20 = h11.applyfunc(sympy.factor), h20.applyfunc(sympy.factor)
    g21 = sympy.factor(p.dot(form(q, q, q_bar) - 2 * form(q, h11) + form(q_bar, h20)) / p.dot(q))
    twice_real = sympy.cancel(g21 + g21.subs(k, -k))
    return sympy.factor(twice_real.subs(k**2, -square)) / (4 * sympy.sqrt(square))


def fold(f: Expr, x: Symbol, parameters: Sequence[Symbol]) -> tuple[Expr, list[dict[Symbol, Expr]]]:
    """The fold set's equation, and the cusps. The set is parametrized by x too, as symderiv does."""
    p = sympy.numer(sympy.together(f))
    implicit = max((g for g, _ in sympy.factor_list(sympy.discriminant(p, x))[1]), key=sympy.count_ops)
    sympy.solve([p, p.diff(x)], parameters[:2], dict=True)
    return implicit, sympy.solve([p, p.diff(x), p.diff(x, 2)], [*parameters, x][:3], dict=True)


def root_series(f: Expr, x: Symbol, e: Symbol, start: Expr, order: int) -> Expr:
    """The simple root that tends to `start`, one coefficient at a time."""
    root, slope = start, f.diff(x).subs({x: start, e: 0})
    for k in range(1, order + 1):
        residual = f.subs(x, root)
        residual = residual.expand() if f.is_polynomial(x, e) else residual.series(e, 0, k + 1).removeO().expand()
        root -= sympy.expand(residual.coeff(e, k) / slope) * e**k
    return root
