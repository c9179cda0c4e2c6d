"""The elements of a `Field`: their arithmetic, factors, signs and SymPy forms."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache, reduce
from itertools import compress
from math import prod
from typing import Any, Protocol

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly
from sympy import Expr, Symbol

from symderiv.algebra.expressions import polynomial_of, power_of, product_of, put, rational, sum_of, symbols_in
from symderiv.algebra.signs import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, Signs

from .factoring import Keyed, coefficients, in_order, is_number, keyed_factors, pseudo_remainder
from .term_signs import sign_at_numbers, signs_by_terms, times_power


class AtomTables(Protocol):
    """The generators that are not symbols, each with its arguments."""

    exponentials: dict[Expr, Element]
    logarithms: dict[Expr, Element]
    radicals: dict[Expr, tuple[Element, int]]
    powers: dict[Expr, tuple[Element, Element]]
    others: dict[Expr, Element]

    def exp(self, x: Element) -> Element: ...
    def log(self, x: Element) -> Element: ...
    def power(self, base: Element, exponent: Element) -> Element: ...


class Parent(Protocol):
    """What an element needs of the `Field` that it lies in, where these members are explained."""

    signs: dict[Expr, Signs]
    oracle: Callable[[Expr], Signs] | None
    canonical: bool
    generators: list[Expr]
    index: dict[Expr, int]
    relations: dict[int, Element]
    context: fmpq_mpoly_ctx
    one: fmpq_mpoly

    @property
    def atoms(self) -> AtomTables: ...
    def __call__(self, expr: Expr | int) -> Element: ...
    def dot(self, pairs: list[tuple[Element, Element]]) -> Element: ...
    def generator(self, expr: Expr, signs: Signs | None = None) -> Element: ...
    def position(self, generator: Expr) -> int: ...
    def polynomial(self, p: fmpq_mpoly) -> Element: ...
    def irreducible(self, key: Keyed) -> Element: ...
    def adjoin(self, generator: Expr, relation: Element) -> None: ...
    def fraction(self, num: fmpq_mpoly, den: fmpq_mpoly, shared: fmpq_mpoly | None = None) -> Element: ...
    def product(self, a: fmpq_mpoly, b: fmpq_mpoly, c: fmpq_mpoly, d: fmpq_mpoly) -> Element: ...
    def of_powers(self, powers: list[tuple[Element, int]]) -> Element: ...
    def linked(self) -> Parent: ...


class Element:
    """A quotient of two FLINT polynomials in a field's generators."""

    __slots__ = "_degrees _den _expr _factorization _generators _num _powers _signs _symbols _written field".split()

    def __init__(self, field: Parent, num: fmpq_mpoly, den: fmpq_mpoly) -> None:
        self.field, self._num, self._den = field, num, den
        self._expr: Expr | None = None
        self._symbols: frozenset[Symbol] | None = None
        self._generators: list[Expr] | None = None
        self._degrees: dict[int, int] | None = None
        self._written: tuple[int, float, Expr] | None = None
        self._factorization: tuple[fmpq, list[tuple[Element, int]]] | None = None
        self._powers: list[tuple[Element, int]] | None = None  # their product is this element
        self._signs: tuple[Any, Signs] | None = None  # of the terms, and the table that they were judged by

    @property
    def num(self) -> fmpq_mpoly:
        if self._num.context() is not self.field.context:
            self._num = self._num.project_to_context(self.field.context)
        return self._num

    @property
    def den(self) -> fmpq_mpoly:
        if self._den.context() is not self.field.context:
            self._den = self.field.one if self._den.is_one() else self._den.project_to_context(self.field.context)
        return self._den

    @property
    def numerator(self) -> Element:
        if self._den.is_one():
            return self
        result = self.field.polynomial(self.num)
        if self._powers or self._factorization:
            powers = [(factor, n) for factor, n in self.factors() if n > 0]
            lead = prod(factor._num.leading_coefficient() ** n for factor, n in powers)
            result._factorization = self._num.leading_coefficient() / lead, powers
        return result

    @property
    def denominator(self) -> Element:
        return self.field.polynomial(self.den)

    def __add__(self, other: Element | int) -> Element:
        if not isinstance(other, Element):
            return self + self.field(other) if other else self
        if other._num.is_zero() or self._num.is_zero():
            return self if other._num.is_zero() else other
        if self._den.is_one() and other._den.is_one():
            return self.field.fraction(self.num + other.num, self.field.one)
        a, b, c, d = self.num, self.den, other.num, other.den
        if b == d:
            return self.field.fraction(a + c, b)
        common = b.gcd(d)
        left, right = b / common, d / common
        return self.field.fraction(a * right + c * left, b * right, common)

    def __mul__(self, other: Element | int) -> Element:
        if type(other) is int:
            return Element(self.field, self.num * other, self.den if other else self.field.one)
        other = other if isinstance(other, Element) else self.field(other)
        if other._num.is_zero() or self._num.is_zero():
            return other if other._num.is_zero() else self
        if other._den.is_one() and is_number(other._num):
            return Element(self.field, self.num * other.num, self.den)
        if self._den.is_one() and is_number(self._num):
            return Element(self.field, self.num * other.num, other.den)
        if self._den.is_one() and other._den.is_one():
            return self.field.fraction(self.num * other.num, self.field.one)
        return self.field.product(self.num, self.den, other.num, other.den)

    def __truediv__(self, other: Element | int) -> Element:
        other = other if isinstance(other, Element) else self.field(other)
        quotient = self.field.product(self.num, self.den, other.den, other.num)
        return quotient.rationalized() if self.field.canonical else quotient

    def __pow__(self, n: int) -> Element:
        num, den = (self.num, self.den) if n >= 0 else (self.den, self.num)
        power = self.field.fraction(num ** abs(n), den ** abs(n), self.field.one)
        return power.rationalized() if self.field.canonical and n < 0 else power

    def __neg__(self) -> Element:
        result = Element(self.field, -self.num, self.den)
        if self._factorization or self._powers:
            result._powers = [(self.field(-1), 1), (self, 1)]
        return result

    def __sub__(self, other: Element | int) -> Element:
        return self + -other if other else self

    def __rsub__(self, other: int) -> Element:
        return -self + other

    def __rtruediv__(self, other: int) -> Element:
        return self.field(other) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def __bool__(self) -> bool:
        return not self._num.is_zero()

    def __eq__(self, other: object) -> bool:
        """Equality of representation; for equality of value, subtract."""
        if not isinstance(other, Element) or len(self._num) != len(other._num):
            return False
        return bool(self.num == other.num and self.den == other.den)

    def __repr__(self) -> str:
        return str(self.expr)

    @property
    def size(self) -> int:
        """The number of terms."""
        return len(self._num) + len(self._den) - 1

    @property
    def rational(self) -> Expr | None:
        """The value, where it is a rational number."""
        if not (is_number(self._num) and is_number(self._den)):
            return None
        return rational(self._num.leading_coefficient() / self._den.leading_coefficient())

    @property
    def degrees(self) -> dict[int, int]:
        """The numerator's, by the positions of the generators that it has."""
        if self._degrees is None:
            degrees = () if is_number(self._num) else self._num.degrees()
            self._degrees = {i: int(n) for i, n in compress(enumerate(degrees), degrees)}
        return self._degrees

    @property
    def generators(self) -> list[Expr]:
        if self._generators is None:
            if self._den.is_one():
                self._generators = [self.field.generators[i] for i in self.degrees]
            else:
                self._generators = list(
                    compress(self.field.generators, map(max, self.num.degrees(), self.den.degrees()))
                )
        return self._generators

    @property
    def symbols(self) -> frozenset[Symbol]:
        """The symbols on which this depends, inside atoms too."""
        if self._symbols is None:
            self._symbols = symbols_in(*self.generators)
        return self._symbols

    def degree(self, generator: Expr) -> int:
        """The numerator's degree."""
        return self.degrees.get(self.field.position(generator), 0)

    def coefficients(self, generator: Expr) -> list[Element]:
        """The coefficients of the generator's powers, lowest first. The denominator must be free of it."""
        i = self.field.position(generator)
        return [self.field.fraction(c, self.den) for c in coefficients(self.num, i)]

    def leading(self, generator: Expr) -> Element:
        """The last of `coefficients`."""
        power = self.field.context.gen(self.field.position(generator)) ** self.degree(generator)
        return self.field.fraction(self.num // power, self.den)

    def factors(self) -> list[tuple[Element, int]]:
        """The irreducible factors; those of the denominator have negative exponents."""
        return self._factored()[1]

    def factorization(self) -> tuple[Expr, list[tuple[Element, int]]]:
        constant, factors = self._factored()
        return rational(constant), factors

    def _factored(self) -> tuple[fmpq, list[tuple[Element, int]]]:
        if self._factorization is None:
            if self._powers:
                pieces = [(*part._factored(), n) for part, n in self._powers]
                known = {id(factor.num): factor for _, found, _ in pieces for factor, _ in found}
                factors = in_order([(factor.num, k * n) for _, found, n in pieces for factor, k in found])
                self._factorization = prod([c**n for c, _, n in pieces]), [(known[id(p)], n) for p, n in factors]
            else:
                constant, keys = keyed_factors(self.num)
                if not self._den.is_one():
                    divisor, below = keyed_factors(self.den)
                    constant, keys = constant / divisor, [*keys, *((key, -n) for key, n in below)]
                self._factorization = constant, [(self.field.irreducible(key), n) for key, n in keys]
        return self._factorization

    def remainder(self, divisor: Element, generator: Expr) -> Element:
        """An equal element of lower degree, wherever `divisor` vanishes and its leading coefficient does not."""
        i = self.field.position(generator)
        num, m = pseudo_remainder(self.num, divisor.num, i)
        den, n = pseudo_remainder(self.den, divisor.num, i)
        return self.field.fraction(num * n, den * m)

    def replace(self, generator: Expr, value: Element) -> Element:
        """Put `value` in place of one generator, without looking inside atoms."""
        i = self.field.position(generator)
        if value._den.is_one() and is_number(value._num):
            number = {i: value._num.leading_coefficient()}
            return self.field.fraction(self.num.subs(number), self.den if self._den.is_one() else self.den.subs(number))

        def homogenized(p: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
            *lower, result = coefficients(p, i) or [p]
            scale = self.field.one
            for c in reversed(lower):
                scale *= value.den
                result = result * value.num + c * scale
            return result, scale

        if self._den.is_one():
            return self.field.fraction(*homogenized(self.num))
        (num, m), (den, n) = homogenized(self.num), homogenized(self.den)
        return self.field.fraction(num, den) if m == n else self.field.fraction(num * n, den * m)

    def substitute(self, symbol: Symbol, value: Element) -> Element:
        """Put `value`, which is free of `symbol`, in its place, inside atoms too."""
        if symbol not in self.symbols:
            return self
        result, position = self, self.field.index.get(symbol)
        for generator in reversed(self.generators):
            if generator.is_Symbol:
                result = result.replace(symbol, value) if self.field.index[generator] == position else result
            elif symbol in symbols_in(generator):
                result = result.replace(generator, self.field(put(generator, {symbol: value.expr})))
        return result

    def rationalized(self) -> Element:
        """The same element without roots in its denominator, where that is simple. This can add removable poles."""
        result = self
        for i, relation in reversed(self.field.relations.items()):
            x = self.field.generators[i]
            if relation.degree(x) == 2 and result.denominator.degree(x) == 1:
                (_, b, a), (p, q) = relation.coefficients(x), result.denominator.coefficients(x)
                conjugate = p * a - q * (b + a * self.field.generator(x))
                if norm := result.denominator * conjugate:
                    above = result.numerator * conjugate
                    result = self.field.fraction(above.num * norm.den, above.den * norm.num)
            elif relation.generators == [x] == result.denominator.generators:
                a, b = (
                    fmpq_poly([c.leading_coefficient() for c in coefficients(p, i)]) for p in (result.den, relation.num)
                )
                common, inverse, _ = a.xgcd(b)
                if common.is_one():
                    factor = sum(c * self.field.context.gen(i) ** k for k, c in enumerate(inverse.coeffs()))
                    result = self.field.fraction(result.num * factor, self.field.context.constant(1))
        return result

    def is_zero(self) -> bool:
        """A sharper test than `not self`, which relates each atom to all the others."""
        if not self or sum(not generator.is_Symbol for generator in self.generators) < 2:
            return not self
        return not self.field.linked()(self.numerator.expanded.rewrite(sympy.tanh, sympy.exp))

    def evident_signs(self) -> Signs:
        """The signs that remain possible after a look at the terms of each factor."""
        if not self:
            return ZERO
        if self._den.is_one() and not self._powers and (signs := self.term_signs()) in (POSITIVE, NEGATIVE):
            return signs
        constant, factors = self._factored()
        result = POSITIVE if constant.p > 0 else NEGATIVE
        for factor, n in factors:
            result = times_power(result, factor.term_signs(), n)
        return result

    def term_signs(self) -> Signs:
        """The possible signs of the numerator, judged term by term."""
        if self._signs is None or self._signs[0] is not self.field.signs:
            self._signs = self.field.signs, self._term_signs()
        return self._signs[1]

    def numerator_sign(self) -> int | None:
        """Without symbols: the sign that a first enclosure shows, if it shows one."""
        return sign_at_numbers(self._num, {i: self.field.generators[i] for i in self.degrees})

    def _term_signs(self) -> Signs:
        if is_number(self._num):
            return ZERO if not self else POSITIVE if self._num.leading_coefficient() > 0 else NEGATIVE
        if not self.symbols and (sign := self.numerator_sign()) is not None:
            return frozenset({sign})
        field = self.field
        return signs_by_terms(self.num, {field.index[g]: field.signs.get(g, ANY_SIGN) for g in self.generators})

    @property
    def expanded(self) -> Expr:
        above = self._sum()
        return above if self._den.is_one() else product_of(above, power_of(self.denominator._sum(), -1))

    def _sum(self, side: int = 1) -> Expr:
        """The numerator, or its negative."""
        used = tuple([(i, self.field.generators[i]) for i in self.degrees])
        return _as_sum(Keyed(self.num if side > 0 else -self.num), used)

    @property
    def expr(self) -> Expr:
        """The factored SymPy expression, with as few minus signs as flipping factors allows."""
        if self._expr is None and self._den.is_one() and is_number(self._num):
            self._expr = rational(self._num.leading_coefficient())
        if self._expr is None:
            constant, factors = self._factored()
            forms = [(*factor._as_factor(), n) for factor, n in factors]
            if sum([n for side, _, _, n in forms if side < 0]) % 2:
                constant = -constant
            powers = []
            for (factor, _), (side, share, form, n) in zip(factors, forms, strict=True):
                if n % 2 and share > 0.3 and constant < 0:
                    form, constant = factor._sum(-side), -constant
                powers.append(form if n == 1 else power_of(form, n))
            self._expr = product_of(constant, *powers)
        return self._expr

    def _as_factor(self) -> tuple[int, float, Expr]:
        """The sign that leaves this polynomial fewer minus signs, their share, and the sum with that sign."""
        if self._written is None:
            numbers = self._num.coeffs()
            minus = len([c for c in numbers if c.p < 0])
            side = -1 if 2 * minus > len(numbers) else 1
            self._written = side, min(minus, len(numbers) - minus) / len(numbers), self._sum(side)
        return self._written

    def collected(self, generator: Expr) -> Expr:
        """The SymPy expression in powers of one generator, with factored coefficients."""
        parts = enumerate(self.coefficients(generator))
        return sum_of(*(product_of(c.expr, power_of(generator, k)) for k, c in parts))


@lru_cache(maxsize=1 << 14)
def _as_sum(key: Keyed, used: tuple[tuple[int, Expr], ...]) -> Expr:
    terms = [(c, [power_of(g, int(m[i])) for i, g in used if m[i]]) for m, c in key.p.terms()]
    if all(g.is_Symbol for _, g in used):
        return polynomial_of(terms)
    return sum_of(*[product_of(c, *powers) for c, powers in terms])


def common_denominator(elements: Iterable[Element]) -> fmpq_mpoly:
    return reduce(lambda a, b: a * b / a.gcd(b), [x.den for x in elements])
