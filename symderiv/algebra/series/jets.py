"""Truncated power series in several variables, with coefficients from any field.

A function of a series is composed by Taylor's formula, g(u + h) = Σ g⁽ᵏ⁾(u)·hᵏ/k!, so that a whole formula is never
differentiated. For Taylor arithmetic see Griewank and Walther, Evaluating Derivatives.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from math import factorial
from operator import add
from typing import Any

import sympy
from sympy import Expr, Symbol

from symderiv.algebra.calculus import derivative, without_extremum
from symderiv.algebra.expressions import put, symbols_in
from symderiv.algebra.failures import Undefined
from symderiv.algebra.matrices import is_present

Monomial = tuple[int, ...]
Keep = Callable[[Monomial], bool]  # the monomials that are kept; with each, also its divisors


class Jet:
    __slots__ = ("keep", "terms")

    def __init__(self, terms: Mapping[Monomial, Any], keep: Keep) -> None:
        self.terms = {m: c for m, c in terms.items() if keep(m) and is_present(c)}
        self.keep = keep

    def _with(self, terms: dict[Monomial, Any]) -> Jet:
        """For terms that are all kept, and not zero."""
        jet = object.__new__(Jet)
        jet.terms, jet.keep = terms, self.keep
        return jet

    def __add__(self, other: Jet) -> Jet:
        if not other.terms:
            return self
        terms = dict(self.terms)
        for m, c in other.terms.items():
            if m not in terms:
                terms[m] = c
            elif is_present(total := terms[m] + c):
                terms[m] = total
            else:
                del terms[m]
        return self._with(terms) if other.keep is self.keep else Jet(terms, self.keep)

    def __mul__(self, other: Any) -> Jet:
        if not isinstance(other, Jet):
            return self._with({m: c * other for m, c in self.terms.items()} if self.terms and is_present(other) else {})
        return self._with_product({}, other)

    def of_product(self, other: Jet, others_value: Any, value: Any) -> Jet:
        """The increment of a product, from those of its two factors and their values."""
        if not (self.terms and other.terms):
            return self * others_value if self.terms else other * value
        terms = {m: c * others_value for m, c in self.terms.items()} if is_present(others_value) else {}
        for m, c in other.terms.items() if is_present(value) else ():
            terms[m] = terms[m] + c * value if m in terms else c * value
        return self._with_product(terms, other)

    def _with_product(self, terms: dict[Monomial, Any], other: Jet) -> Jet:
        partners = _partners(tuple(other.terms), self.keep)
        for m, a in self.terms.items():
            for n, k in partners[m]:
                terms[k] = terms[k] + a * other.terms[n] if k in terms else a * other.terms[n]
        return self._with({m: c for m, c in terms.items() if is_present(c)})

    def derivative(self, i: int) -> Jet:
        return Jet({(*m[:i], m[i] - 1, *m[i + 1 :]): c * m[i] for m, c in self.terms.items() if m[i]}, self.keep)


class _Partners(dict[Monomial, list[tuple[Monomial, Monomial]]]):
    """Index it by a monomial for those of `others` whose product with it is kept, each with that product."""

    def __init__(self, others: Sequence[Monomial], keep: Keep) -> None:
        self.others, self.keep = others, keep

    def __missing__(self, m: Monomial) -> list[tuple[Monomial, Monomial]]:
        self[m] = [(n, k) for n in self.others if self.keep(k := _product(m, n))]
        return self[m]


@lru_cache(maxsize=1 << 16)
def _product(m: Monomial, n: Monomial) -> Monomial:
    return tuple(map(add, m, n))


_partners = lru_cache(maxsize=256)(_Partners)
_two_factors = lru_cache(maxsize=4096)(sympy.Mul.as_two_terms)


def unit(i: int, count: int) -> Monomial:
    return tuple(int(i == j) for j in range(count))


def combination(weights: Sequence[Any], jets: Sequence[Jet]) -> Jet:
    return reduce(add, (jet * weight for weight, jet in zip(weights, jets, strict=True)))


class Powers:
    """The products of powers of some jets, each computed once."""

    def __init__(self, jets: Sequence[Jet]) -> None:
        self.jets = jets
        self.known = {unit(i, len(jets)): jet for i, jet in enumerate(jets)}

    def __getitem__(self, m: Monomial) -> Jet:
        if m not in self.known:
            i = next(i for i, n in enumerate(m) if n)
            self.known[m] = self[(*m[:i], m[i] - 1, *m[i + 1 :])] * self.jets[i]
        return self.known[m]

    def compose(self, outer: Jet) -> Jet:
        return reduce(add, (self[m] * c for m, c in outer.terms.items()), Jet({}, self.jets[0].keep))


def increments(
    expressions: Sequence[Expr], deviations: Mapping[Symbol, Jet], value: Callable[[Expr], Any]
) -> list[Jet]:
    """f(point + deviations) − f(point) for each expression. `value` gives an expression at the point."""
    nothing = next(iter(deviations.values())) * 0
    known: dict[Expr, Jet] = dict(deviations)
    moving = frozenset(deviations)

    def change(expr: Expr) -> Jet:
        if (jet := known.get(expr)) is None:
            jet = known[expr] = nothing if symbols_in(expr).isdisjoint(moving) else expand(expr)
        return jet

    def expand(expr: Expr) -> Jet:
        if expr.is_Add:
            return reduce(add, [change(part) for part in expr.args if not part.is_Rational])
        if expr.is_Mul:
            first, rest = _two_factors(expr)
            if first.is_Rational:
                return change(rest) * value(first)
            a, b = change(first), change(rest)
            return a.of_product(b, value(rest), value(first))
        if expr.func in (sympy.Min, sympy.Max):
            return change(without_extremum(expr))
        moving_exponent = expr.is_Pow and not symbols_in(expr.exp).isdisjoint(moving)
        if moving_exponent and is_present(value(expr.base)):
            return change(sympy.exp(sympy.Mul(expr.exp, sympy.log(expr.base)), evaluate=False))
        # g(u + δ) − g(u) = Σ g⁽ᵏ⁾(u) δᵏ/k!
        step = change(expr.args[0])
        result, power, k = nothing, step, 1
        while power.terms and (slope := _outer_derivative(expr, k)) is not sympy.S.Zero:
            term = power * (value(slope) / factorial(k) if k > 1 else value(slope))
            # At a zero base, a moving exponent only adds logarithms to the terms that are there.
            if moving_exponent and (term * change(expr.exp)).terms:
                raise Undefined("a power of zero has no derivative of this order in its exponent")
            result += term
            power, k = power * step, k + 1
        return result

    return [change(expr) for expr in expressions]


@lru_cache(maxsize=4096)
def _outer_derivative(expr: Expr, k: int) -> Expr:
    """g⁽ᵏ⁾(u), for expr = g(u)."""
    t = Symbol("_t")
    outer = expr.func(t, *expr.args[1:])
    for _ in range(k):
        outer = derivative(outer, t)
    return put(outer, {t: expr.args[0]})
