"""Rational functions on FLINT, in symbols and in atoms such as sqrt(a) or exp(x).

A `Field` gains a generator for each symbol or atom that it meets. Algebraic generators carry a
relation, modulo which every element is reduced. An element that is zero is zero at every point
where its expression is defined; the converse can fail for atoms with hidden relations.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from operator import add, mul

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly
from sympy import Expr, Symbol

from .atoms import Atoms, Undefined
from .balls import ball, ball_sign
from .polynomials import coefficients, pseudo_remainder, used_variables

Signs = frozenset[int]
POSITIVE, NEGATIVE, ZERO = frozenset({1}), frozenset({-1}), frozenset({0})
NONNEGATIVE, NONPOSITIVE, NONZERO = POSITIVE | ZERO, NEGATIVE | ZERO, POSITIVE | NEGATIVE
ANY_SIGN = NONZERO | ZERO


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
        self.context = fmpq_mpoly_ctx.get(("g", 8), "lex")
        self.atoms = Atoms(self)
        self._converted: dict[Expr, Element] = {}

    def __call__(self, expr: Expr | int) -> Element:
        if isinstance(expr, int):
            return self.polynomial(self.context.constant(expr))
        if expr not in self._converted:
            self._converted[expr] = self._convert(expr)
        return self._converted[expr]

    def _convert(self, expr: Expr) -> Element:
        if expr.is_Rational:
            return self.polynomial(self.context.constant(fmpq(expr.p, expr.q)))
        if expr.is_Symbol:
            return self.generator(expr)
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, [self(part) for part in expr.args])
        if expr.is_Pow and expr.exp.is_Integer:
            return self(expr.base) ** int(expr.exp)
        return self.atoms.convert(expr)

    def generator(self, expr: Expr, signs: Signs | None = None) -> Element:
        if expr not in self.index:
            self.index[expr] = len(self.generators)
            self.generators.append(expr)
            if signs is not None:
                self.signs[expr] = signs
            if len(self.generators) > self.context.nvars():
                self.context = fmpq_mpoly_ctx.get(("g", self.context.nvars() + 8), "lex")
        return self.polynomial(self.context.gen(self.index[expr]))

    def position(self, generator: Expr) -> int:
        self.generator(generator)
        return self.index[generator]

    def polynomial(self, p: fmpq_mpoly) -> Element:
        return Element(self, p, p.context().constant(1))

    def adjoin(self, generator: Expr, relation: Element) -> None:
        """From now on compute modulo `relation`, whose leading coefficient must not vanish."""
        self.relations[self.position(generator)] = relation.numerator
        self._converted.clear()

    def fraction(self, num: fmpq_mpoly, den: fmpq_mpoly) -> Element:
        """num/den, reduced by the relations and in lowest terms with a monic denominator."""
        reducible = bool(self.relations)
        while reducible:
            reducible = False
            for i, relation in reversed(self.relations.items()):
                p = relation.num
                if max(num.degrees()[i], den.degrees()[i]) >= p.degrees()[i]:
                    (num, m), (den, n) = pseudo_remainder(num, p, i), pseudo_remainder(den, p, i)
                    num, den, reducible = num * n, den * m, True
        if den.is_zero():
            raise Undefined("division by zero")
        if not den.is_one():
            common = num.gcd(den)
            common *= den.leading_coefficient() / common.leading_coefficient()
            num, den = num / common, den / common
        return Element(self, num, den)


class Element:
    """A quotient of two FLINT polynomials in a field's generators."""

    __slots__ = ("_den", "_expr", "_num", "field")

    def __init__(self, field: Field, num: fmpq_mpoly, den: fmpq_mpoly) -> None:
        self.field, self._num, self._den = field, num, den
        self._expr: Expr | None = None

    @property
    def num(self) -> fmpq_mpoly:
        if self._num.context() is not self.field.context:
            self._num = self._num.project_to_context(self.field.context)
        return self._num

    @property
    def den(self) -> fmpq_mpoly:
        if self._den.context() is not self.field.context:
            self._den = self._den.project_to_context(self.field.context)
        return self._den

    @property
    def numerator(self) -> Element:
        return self.field.polynomial(self.num)

    @property
    def denominator(self) -> Element:
        return self.field.polynomial(self.den)

    def _coerce(self, other: Element | int) -> Element:
        return other if isinstance(other, Element) else self.field(other)

    def __add__(self, other: Element | int) -> Element:
        other = self._coerce(other)
        if self.den == other.den:
            return self.field.fraction(self.num + other.num, self.den)
        common = self.den.gcd(other.den)
        left, right = self.den / common, other.den / common
        return self.field.fraction(self.num * right + other.num * left, self.den * right)

    def __mul__(self, other: Element | int) -> Element:
        other = self._coerce(other)
        return self.field.fraction(self.num * other.num, self.den * other.den)

    def __truediv__(self, other: Element | int) -> Element:
        other = self._coerce(other)
        quotient = self.field.fraction(self.num * other.den, self.den * other.num)
        return quotient.rationalized() if self.field.canonical else quotient

    def __pow__(self, n: int) -> Element:
        num, den = (self.num, self.den) if n >= 0 else (self.den, self.num)
        power = self.field.fraction(num ** abs(n), den ** abs(n))
        return power.rationalized() if self.field.canonical and n < 0 else power

    def __neg__(self) -> Element:
        return Element(self.field, -self.num, self.den)

    def __sub__(self, other: Element | int) -> Element:
        return self + -other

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
        return isinstance(other, Element) and self.num == other.num and self.den == other.den

    def __repr__(self) -> str:
        return str(self.expr)

    @property
    def size(self) -> int:
        """The number of terms."""
        return len(self._num) + len(self._den) - 1

    @property
    def rational(self) -> Expr | None:
        """The value, where it is a rational number."""
        if not (self._num.is_constant() and self._den.is_constant()):
            return None
        return _rational(self._num.leading_coefficient() / self._den.leading_coefficient())

    @property
    def generators(self) -> list[Expr]:
        used = sorted({*used_variables(self._num), *used_variables(self._den)})
        return [self.field.generators[i] for i in used]

    @property
    def symbols(self) -> set[Symbol]:
        """The symbols on which this depends, inside atoms too."""
        return set().union(*(generator.free_symbols for generator in self.generators))

    def degree(self, generator: Expr) -> int:
        """The numerator's degree."""
        i = self.field.position(generator)
        return max(int(self.num.degrees()[i]), 0)

    def coefficients(self, generator: Expr) -> list[Element]:
        """The coefficients of the generator's powers, lowest first. The denominator must be free of it."""
        i = self.field.position(generator)
        return [self.field.fraction(c, self.den) for c in coefficients(self.num, i)]

    def factors(self) -> list[tuple[Element, int]]:
        """The irreducible factors; those of the denominator have negative exponents."""
        return self.factorization()[1]

    def factorization(self) -> tuple[Expr, list[tuple[Element, int]]]:
        (c, above), (d, below) = self.num.factor(), self.den.factor()
        powers = [(p, int(n)) for p, n in above] + [(p, -int(n)) for p, n in below]
        return _rational(c / d), [(self.field.polynomial(p), n) for p, n in powers]

    def remainder(self, divisor: Element, generator: Expr) -> Element:
        """An equal element of lower degree, wherever `divisor` vanishes and its leading coefficient does not."""
        i = self.field.position(generator)
        num, m = pseudo_remainder(self.num, divisor.num, i)
        den, n = pseudo_remainder(self.den, divisor.num, i)
        return self.field.fraction(num * n, den * m)

    def replace(self, generator: Expr, value: Element) -> Element:
        """Put `value` in place of one generator, without looking inside atoms."""
        i = self.field.position(generator)

        def homogenized(p: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
            *lower, result = coefficients(p, i) or [p]
            scale = p.context().constant(1)
            for c in reversed(lower):
                scale *= value.den
                result = result * value.num + c * scale
            return result, scale

        (num, m), (den, n) = homogenized(self.num), homogenized(self.den)
        return self.field.fraction(num * n, den * m)

    def substitute(self, symbol: Symbol, value: Element) -> Element:
        """Put `value`, which is free of `symbol`, in its place, inside atoms too."""
        result = self
        for generator in reversed(self.generators):
            if generator == symbol:
                result = result.replace(symbol, value)
            elif symbol in generator.free_symbols:
                result = result.replace(generator, self.field(generator.xreplace({symbol: value.expr})))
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
        field = Field(self.field.signs, self.field.oracle)
        field.atoms.link_all = True
        return not field(self.numerator.expanded.rewrite(sympy.tanh, sympy.exp))

    def evident_signs(self) -> Signs:
        """The signs that remain possible after a look at the terms of each factor."""
        if not self:
            return ZERO
        constant, factors = self.factorization()
        result = frozenset({1 if constant > 0 else -1})
        for factor, n in factors:
            signs = factor.term_signs() - (ZERO if n < 0 else frozenset())
            result = frozenset(s * t ** abs(n) for s in result for t in signs)
        return result

    def term_signs(self) -> Signs:
        """The possible signs of the numerator, judged term by term."""
        if not self.symbols and (sign := ball_sign(ball(self.numerator.expanded))) is not None:
            return frozenset({sign})
        known = [self.field.signs.get(generator, ANY_SIGN) for generator in self.field.generators]
        seen: set[int] = set()
        strict = False
        for monomial, c in self.num.terms():
            term = {1 if c > 0 else -1}
            for signs, n in zip(known, monomial, strict=False):
                if n and signs != POSITIVE:
                    term = {s * t ** int(n) for s in term for t in signs}
            seen |= term - ZERO
            strict |= 0 not in term
            if len(seen) == 2:
                return frozenset(term) if len(self.num) == 1 else ANY_SIGN
        return frozenset(seen) if strict else frozenset(seen) | ZERO

    @property
    def expanded(self) -> Expr:
        return self._sum(self.num) / self._sum(self.den)

    def _sum(self, p: fmpq_mpoly) -> Expr:
        generators = self.field.generators
        return sympy.Add(
            *(
                sympy.Mul(_rational(c), *(generators[i] ** int(n) for i, n in enumerate(monomial) if n))
                for monomial, c in p.terms()
            )
        )

    @property
    def expr(self) -> Expr:
        """The factored SymPy expression, with as few minus signs as flipping factors allows."""
        if self._expr is None:
            constant, factors = self.factorization()
            powers = []
            for factor, n in factors:
                if _minus_share(factor) > 0.5:
                    factor, constant = -factor, constant * (-1) ** abs(n)
                powers.append((factor, n))
            for k, (factor, n) in enumerate(powers):
                if constant < 0 and n % 2 and _minus_share(factor) > 0.3:
                    powers[k], constant = (-factor, n), -constant
            self._expr = sympy.Mul(constant, *(self._sum(factor.num) ** n for factor, n in powers))
        return self._expr

    def collected(self, generator: Expr) -> Expr:
        """The SymPy expression in powers of one generator, with factored coefficients."""
        return sympy.Add(*(c.expr * generator**k for k, c in enumerate(self.coefficients(generator))))


def _rational(number: fmpq) -> Expr:
    return sympy.Rational(int(number.p), int(number.q))


def _minus_share(p: Element) -> float:
    return sum(c < 0 for c in p.num.coeffs()) / len(p.num)


def shortest(expressions: Iterable[Expr]) -> Expr:
    return min(expressions, key=length)


def length(expr: Expr) -> int:
    """The number of leaves: a measure of how long a formula is in print."""
    return sum(map(length, expr.args)) if expr.args else 1


def ordered(symbols: Iterable[Symbol]) -> list[Symbol]:
    """Symbols by name, so that no result depends on the order of a set."""
    return sorted(symbols, key=lambda symbol: symbol.name)
