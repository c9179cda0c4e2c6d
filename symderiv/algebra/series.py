"""Generalized power series in one small positive variable, with rational exponents and exact coefficients."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from operator import add, itemgetter, mul
from typing import Any

import sympy
from sympy import Expr, Symbol

from .atoms import Undefined
from .calculus import derivative
from .domains import Exact
from .element import Element
from .expressions import put, symbols_in

EXACT = math.inf
LOG = Symbol("_log")  # the logarithm of the small variable, which coefficients may hold


class NoSeries(ArithmeticError):
    """The quantity has no expansion in powers and logarithms."""


class NeedsDepth(ArithmeticError):
    """Every term that was computed has cancelled."""


class Series:
    """Σ terms[e]·tᵉ + O(t^order)."""

    def __init__(self, terms: Mapping[Fraction, Element], order: Any = EXACT) -> None:
        self.terms = {e: c for e, c in sorted(terms.items(), key=itemgetter(0)) if c and (order is EXACT or e < order)}
        self.order = order

    @property
    def valuation(self) -> Any:
        return next(iter(self.terms), self.order)

    def __add__(self, other: Series) -> Series:
        terms = dict(self.terms)
        for e, c in other.terms.items():
            terms[e] = terms[e] + c if e in terms else c
        return Series(terms, min(self.order, other.order))

    def __mul__(self, other: Series) -> Series:
        order = min(self.order + other.valuation, other.order + self.valuation)
        # Whole numbers stand in for the exponents, as fractions are slow.
        scale = math.lcm(*(e.denominator for e in (*self.terms, *other.terms)))
        left, right = ([(e.numerator * scale // e.denominator, c) for e, c in s.terms.items()] for s in (self, other))
        end = order if order == EXACT else math.ceil(order * scale)
        pairs: dict[int, list[tuple[Element, Element]]] = {}
        for e, a in left:
            for f, b in right:
                if e + f >= end:
                    break
                pairs.setdefault(e + f, []).append((a, b))
        return Series({Fraction(k, scale): pairs[k][0][0].field.dot(pairs[k]) for k in sorted(pairs)}, order)

    def scaled(self, factor: Any, shift: Any = 0) -> Series:
        if not shift:
            return Series({e: c * factor for e, c in self.terms.items()}, self.order)
        return Series({e + shift: c * factor for e, c in self.terms.items()}, self.order + shift)

    def cut(self, order: Any) -> Series:
        return Series(self.terms, min(self.order, order))


class Expander:
    """Evaluates expressions on series. An endless series is cut `depth` beyond its first exponent."""

    def __init__(self, domain: Exact, depth: Fraction) -> None:
        self.domain, self.depth = domain, depth
        self.nonzero: list[Element] = []  # the leading coefficients that were taken not to vanish
        self._last_powers: tuple[Any, list[Series]] = None, []

    def monomial(self, c: Any, exponent: Any = 0) -> Series:
        return Series({Fraction(exponent): c if isinstance(c, Element) else self.domain(c)})

    def trimmed(self, series: Series) -> Series:
        """Without leading terms that vanish through a relation which the field does not know."""
        terms = dict(series.terms)
        while terms and self.domain.is_zero(terms[first := next(iter(terms))]):
            del terms[first]
        return Series(terms, series.order)

    def leading(self, series: Series) -> tuple[Fraction, Element]:
        if not (series := self.trimmed(series)).terms:
            raise Undefined("division by zero") if series.order == EXACT else NeedsDepth
        e, c = next(iter(series.terms.items()))
        if c.symbols - {LOG} and c not in self.nonzero:
            self.nonzero.append(c)
        return e, c

    def __call__(self, expr: Expr, values: Mapping[Symbol, Series]) -> Series:
        known: dict[Expr, Series] = dict(values)

        def expand(part: Expr) -> Series:
            if part not in known:
                varies = symbols_in(part) & values.keys()
                known[part] = self._apply(part, expand) if varies else self.monomial(part)
            return known[part]

        return self.trimmed(expand(expr))

    def _apply(self, expr: Expr, expand: Any) -> Series:
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(expand, expr.args))
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            half = expr.exp // 2
            return (
                expand(expr.base**half) * expand(expr.base ** (expr.exp - half))
                if expr.base.is_Add or expr.base.is_Symbol
                else reduce(mul, [expand(expr.base)] * int(expr.exp))
            )
        if expr.is_Pow and expr.exp.is_Rational:
            return self.power(expand(expr.base), Fraction(expr.exp.p, expr.exp.q))
        if expr.is_Pow:
            return self._analytic(sympy.exp, expand(expr.exp) * self._log(expand(expr.base)))
        if expr.func in (sympy.Min, sympy.Max):
            a, b = expand(expr.args[0]), expand(expr.func(*expr.args[1:]))
            return a if (self._side(a + b.scaled(-1)) > 0) == (expr.func is sympy.Max) else b
        x = expand(expr.args[0])
        if expr.func is sympy.Abs:
            return x.scaled(self._side(x))
        if expr.func.__name__ == "sign":
            return self.monomial(self._side(x))
        if expr.func is sympy.atan and x.valuation < 0:
            return self.monomial(sympy.pi / 2 * self._side(x)) + self._analytic(
                sympy.atan, self.power(x, Fraction(-1))
            ).scaled(-1)
        return self._log(x) if expr.func is sympy.log else self._analytic(expr.func, x)

    def _side(self, series: Series) -> int:
        c = self.leading(series)[1]
        if LOG in c.symbols or len(signs := self.domain.signs(c) - {0}) != 1:
            raise NoSeries(f"the sign of {c.expr} is needed; assume it")
        return min(signs)

    def _split(self, series: Series) -> tuple[Fraction, Element, Series]:
        """series = c·tᵉ·(1 + small)."""
        e, c = self.leading(series)
        rest = {k: value for k, value in series.terms.items() if k > e}
        return e, c, Series(rest, series.order).scaled(1 / c, -e)

    def _recurrence(self, small: Series, weight: Any) -> Series:
        """The series g with g(0) = 1 and n·gₙ = Σ weight(k, n)·smallₖ·gₙ₋ₖ, which gives powers and exponentials."""
        if not small.terms:
            return Series({Fraction(0): self.domain(1)}, small.order)
        order = min(small.order, self.depth)
        step = Fraction(math.gcd(*(e.numerator for e in small.terms)), math.lcm(*(e.denominator for e in small.terms)))
        g = {Fraction(0): self.domain(1)}
        for n in (j * step for j in range(1, math.ceil(order / step))):
            parts = (
                c * g[n - k] * self.domain(sympy.Rational(weight(k, n) / n)) for k, c in small.terms.items() if k <= n
            )
            g[n] = sum(parts, self.domain(0))
        return Series(g, order)

    def power(self, series: Series, p: Fraction) -> Series:
        if p > 0 and not series.terms and series.order == EXACT:
            return series
        e, c, small = self._split(series)
        if LOG in c.symbols and p.denominator > 1:
            raise NoSeries("it holds a root of a logarithm")
        factor = c ** int(p) if p.denominator == 1 else self.domain.field.atoms.power(c, self.domain(sympy.Rational(p)))
        return self._recurrence(small, lambda k, n: (p + 1) * k - n).scaled(factor, e * p)

    def _log(self, series: Series) -> Series:
        e, c, small = self._split(series)
        if LOG in c.symbols:
            raise NoSeries("it holds the logarithm of a logarithm")
        constant = self.domain.field.atoms.log(c) + self.domain(LOG * sympy.Rational(e))
        return self.monomial(constant) + self._analytic(lambda u: sympy.log(1 + u), small)

    def _analytic(self, function: Any, x: Series) -> Series:
        x = self.trimmed(x)
        if x.order <= 0:
            raise NeedsDepth
        centre = x.terms.get(Fraction(0), self.domain(0))
        if x.valuation < 0 or LOG in centre.symbols:
            raise NoSeries("a function such as exp is taken of an argument that grows without bound")
        small = Series({e: c for e, c in x.terms.items() if e > 0}, x.order)
        u = Symbol("_u")
        f, result = function(u), Series({})
        order = min(small.order, small.valuation + self.depth)
        for k, power in enumerate(self._powers(small, order)):
            try:
                result += power.scaled(self.domain(put(f, {u: centre.expr})) / math.factorial(k))
            except Undefined:
                raise NoSeries(f"{f.func.__name__} is not analytic at {centre.expr}") from None
            f = derivative(f, u)
        return result.cut(order)

    def _powers(self, small: Series, order: Any) -> list[Series]:
        """Those below `order`. The last are kept, since a function and its derivative ask for the same."""
        if self._last_powers[0] != (key := (small.terms, small.order, order)):
            powers = [self.monomial(1)]
            for _ in range(math.ceil(order / small.valuation) if small.terms else 0):
                powers.append((powers[-1].cut(order - small.valuation) * small).cut(order))
            self._last_powers = key, powers
        return self._last_powers[1]
