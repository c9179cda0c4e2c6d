"""Rational functions on FLINT, in symbols and in atoms such as sqrt(a) or exp(x).

A `Field` gains a generator for each symbol or atom that it meets. Algebraic generators carry a
relation, modulo which every element is reduced. An element that is zero is zero at every point
where its expression is defined; the converse can fail for atoms with hidden relations.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, reduce
from operator import add, mul
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from sympy import Expr, Symbol

from symderiv.algebra.failures import Undefined
from symderiv.algebra.signs import Signs

from .atoms import Atoms
from .element import Element
from .factoring import Keyed, is_number, pseudo_remainder


class Field:
    """`field(expr)` converts. `signs` is what is known of symbols; `oracle` may know more of expressions."""

    def __init__(
        self, signs: Mapping[Symbol, Signs] | None = None, oracle: Callable[[Expr], Signs] | None = None
    ) -> None:
        self.signs: dict[Expr, Signs] = dict(signs or {})
        self.oracle = oracle
        self.canonical = False  # whether division clears square roots, which keeps long computations small
        self.generators: list[Expr] = []
        self.index: dict[Expr, int] = {}
        self.relations: dict[int, Element] = {}
        self.context, self.one = _ring(8)
        self.atoms = Atoms(self)
        self._degrees: list[tuple[int, int]] = []  # of each relation in its own generator, the latest first
        self._moduli: list[Element] = []  # the relations, if each is in one generator alone
        self._irreducibles: dict[Keyed, Element] = {}
        self._converted: dict[Expr, Element] = {}

    def __call__(self, expr: Expr | int) -> Element:
        if isinstance(expr, int):
            return Element(self, self.context.constant(expr), self.one)
        if expr.is_Rational:  # quicker made than looked up
            return Element(self, self.context.constant(fmpq(expr.p, expr.q)), self.one)
        if (element := self._converted.get(expr)) is None:
            element = self._converted[expr] = self._convert(expr)
        return element

    def linked(self) -> Field:
        """A fresh field that writes each atom with all earlier ones, and so sees more of their relations."""
        field = type(self)(self.signs, self.oracle)
        field.atoms.link_all = True
        return field

    def _convert(self, expr: Expr) -> Element:
        if expr.is_Symbol:
            return self.generator(expr)
        if expr.is_Pow and expr.exp.is_Integer:
            return self.of_powers([(self(expr.base), expr.exp.p)])
        if expr.is_Mul:
            return self.of_powers([(self(part), 1) for part in expr.args])
        if expr.is_Add:
            return self._combined(add, list(map(self, expr.args)))
        return self.atoms.convert(expr)

    def _combined(self, operation: Callable[[Any, Any], Any], parts: list[Element]) -> Element:
        if all(part._den.is_one() for part in parts) and (not self.relations or operation is add):
            return self.fraction(reduce(operation, [part.num for part in parts]), self.one)
        return reduce(operation, parts)

    def of_powers(self, powers: list[tuple[Element, int]]) -> Element:
        """Their product, which will be factored piece by piece."""
        if len(powers) == 1 and powers[0][1] == 1:
            return powers[0][0]
        element = self._combined(mul, [x if n == 1 else x**n for x, n in powers] or [self(1)])
        if element and not self.canonical and all(_degrees_add_up(element, powers, i) for i in self.relations):
            element._powers = powers
        return element

    def generator(self, expr: Expr, signs: Signs | None = None) -> Element:
        if (position := self.index.get(expr)) is None:
            position = self.index[expr] = len(self.generators)
            self.generators.append(expr)
            if signs is not None:
                self.signs[expr] = signs
            if len(self.generators) > self.context.nvars():
                self.context, self.one = _ring(self.context.nvars() + 8)
        return self.polynomial(self.context.gen(position))

    def position(self, generator: Expr) -> int:
        if (position := self.index.get(generator)) is None:
            self.generator(generator)
            return len(self.generators) - 1
        return position

    def polynomial(self, p: fmpq_mpoly) -> Element:
        return Element(self, p, self.one)

    def dot(self, pairs: list[tuple[Element, Element]]) -> Element:
        """The sum of the products."""
        if all(a._den.is_one() and b._den.is_one() for a, b in pairs):
            return self.fraction(reduce(add, [a.num * b.num for a, b in pairs]), self.one)
        return reduce(add, [a * b for a, b in pairs])

    def irreducible(self, key: Keyed) -> Element:
        """For a factor as FLINT gives it."""
        if (element := self._irreducibles.get(key)) is None:
            element = self._irreducibles[key] = self.polynomial(key.p)
            element._factorization = fmpq(1), [(element, 1)]
        return element

    def adjoin(self, generator: Expr, relation: Element) -> None:
        """From now on compute modulo `relation`, whose leading coefficient must not vanish."""
        self.relations[self.position(generator)] = relation.numerator
        self._degrees = [(i, int(p.num.degrees()[i])) for i, p in reversed(self.relations.items())]
        is_simple = all(len(p.generators) == 1 for p in self.relations.values())
        self._moduli = list(self.relations.values()) if is_simple else []
        self._converted.clear()

    def fraction(self, num: fmpq_mpoly, den: fmpq_mpoly, shared: fmpq_mpoly | None = None) -> Element:
        """num/den, reduced by the relations and in lowest terms with a monic denominator.

        `shared` is a multiple of their greatest common divisor, if one is known.
        """
        for modulus in self._moduli:
            num, den = num % modulus.num, den if den.is_one() else den % modulus.num
        reducible = len(self._degrees) > len(self._moduli)
        while reducible:
            reducible, above, below = False, num.degrees(), None if is_number(den) else den.degrees()
            for i, degree in self._degrees:
                if below and below[i] >= degree:
                    den, multiplier = pseudo_remainder(den, self.relations[i].num, i)
                    num = num * multiplier
                elif above[i] >= degree:
                    num, multiplier = pseudo_remainder(num, self.relations[i].num, i)
                    den = den * multiplier
                else:
                    continue
                reducible, shared = True, None
                break
        if den.is_one():
            return Element(self, num, den)
        if den.is_zero():
            raise Undefined("division by zero")
        if num.is_zero():
            return Element(self, num, self.one)
        if not is_number(shared := den if shared is None else shared) and not (common := num.gcd(shared)).is_one():
            num, den = num / common, den / common
        lead = den.leading_coefficient()
        return Element(self, num, den) if lead == 1 else Element(self, num / lead, den / lead)

    def product(self, a: fmpq_mpoly, b: fmpq_mpoly, c: fmpq_mpoly, d: fmpq_mpoly) -> Element:
        """(a/b)·(c/d) for fractions in lowest terms, cancelled before they are multiplied."""
        if not is_number(d) and not (common := a.gcd(d)).is_one():
            a, d = a / common, d / common
        if not is_number(b) and not (common := c.gcd(b)).is_one():
            c, b = c / common, b / common
        return self.fraction(a * c, b * d, self.one)


@cache
def _ring(generators: int) -> tuple[fmpq_mpoly_ctx, fmpq_mpoly]:
    context = fmpq_mpoly_ctx.get(("g", generators), "lex")
    return context, context.constant(1)


def _degrees_add_up(product: Element, powers: list[tuple[Element, int]], i: int) -> bool:
    """If so in each algebraic generator, no relation has changed the product."""

    def degree(p: Element) -> int:
        return p.degrees.get(i, 0) + (0 if p._den.is_one() else int(p.den.degrees()[i]))

    return degree(product) == sum(degree(p) * abs(n) for p, n in powers)
