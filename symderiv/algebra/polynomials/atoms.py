"""How roots and transcendental functions enter a field.

Each new atom is first compared with the earlier ones, so that exp(a + b), exp(a) and exp(b) need
two generators and not three. Every rule holds wherever the expressions involved are real.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import reduce
from itertools import combinations
from typing import Any

import sympy
from flint import fmpq, fmpq_mat, fmpz
from sympy import Expr

from symderiv.algebra.calculus import sign
from symderiv.algebra.expressions import root_parts, symbols_in
from symderiv.algebra.failures import Undecided, Undefined
from symderiv.algebra.intervals.balls import Enclosed, LongNumber
from symderiv.algebra.intervals.real_roots import RealRoot
from symderiv.algebra.signs import NONNEGATIVE, POSITIVE

from .element import Element, Parent

_HIGHEST_ROOT = 6
_OPAQUE = (sympy.tanh, sympy.asin, sympy.acos, sympy.atan, sympy.asinh, sympy.acosh, sympy.atanh)


class Atoms:
    """The atoms of one field. The tables map each generator to its arguments."""

    def __init__(self, field: Parent) -> None:
        self.field = field
        self.link_all = False
        self.exponentials: dict[Expr, Element] = {}
        self.logarithms: dict[Expr, Element] = {}
        self.radicals: dict[Expr, tuple[Element, int]] = {}
        self.powers: dict[Expr, tuple[Element, Element]] = {}
        self.others: dict[Expr, Element] = {}

    def convert(self, expr: Expr) -> Element:
        field = self.field
        if expr in field.index:
            return field.generator(expr)
        if isinstance(expr, LongNumber):
            return field(expr.written_out())
        if isinstance(expr, RealRoot):
            x = field.generator(expr)
            field.adjoin(expr, reduce(lambda p, c: p * x + c, reversed(expr.coefficients), field(0)))
            return x
        if isinstance(expr, Enclosed) or expr is sympy.pi:
            return field.generator(expr, POSITIVE if expr is sympy.pi else None)
        if expr is sympy.E:
            return self.exp(field(1))
        if expr.is_Float:
            raise TypeError(f"{expr} is not exact")
        if not expr.args:
            raise Undefined("a division by zero, or a value that is not real")
        if expr.is_Pow:
            return self.power(field(expr.base), field(expr.exp))
        if expr.func in (sympy.Min, sympy.Max):
            side = 1 if expr.func is sympy.Max else -1
            return reduce(lambda a, b: (a + b + side * self.abs(a - b)) / 2, map(field, expr.args))
        return self._function(expr.func, field(expr.args[0]))

    def _function(self, function: Any, x: Element) -> Element:
        rules = {
            sympy.exp: self.exp,
            sympy.log: self.log,
            sympy.Abs: self.abs,
            sign: lambda x: self.abs(x) / x,
            sympy.sin: lambda x: self._sine_cosine(x)[0],
            sympy.cos: lambda x: self._sine_cosine(x)[1],
            sympy.tan: lambda x: self._sine_cosine(x)[0] / self._sine_cosine(x)[1],
            sympy.cot: lambda x: self._sine_cosine(x)[1] / self._sine_cosine(x)[0],
            sympy.sinh: lambda x: (self.exp(x) - self.exp(-x)) / 2,
            sympy.cosh: lambda x: (self.exp(x) + self.exp(-x)) / 2,
        }
        if function in rules:
            return rules[function](x)
        if function not in _OPAQUE:
            raise Undecided(f"the function {function.__name__} is not supported")
        return self._opaque(function, x)

    def _opaque(self, function: Any, x: Element) -> Element:
        atom = function(x.expr)
        if atom.func is not function:
            return self.field(atom)
        self.others.setdefault(atom, self.field(atom.args[0]))
        return self.field.generator(atom)

    def _sine_cosine(self, x: Element) -> tuple[Element, Element]:
        angle = sympy.expand(x.expr) if x.den.is_one() else x.expr
        if all(abs(term.as_coeff_Mul()[0]) <= 12 for term in sympy.Add.make_args(angle)):
            sine, cosine = sympy.expand_trig(sympy.sin(angle)), sympy.expand_trig(sympy.cos(angle))
        else:
            sine, cosine = sympy.sin(angle), sympy.cos(angle)
        if sine.func is not sympy.sin or cosine != sympy.cos(sine.args[0]):
            return self.field(sine), self.field(cosine)
        c, s = self.field.generator(cosine), self.field.generator(sine)
        if sine not in self.others:
            self.others[sine] = self.others[cosine] = self.field(sine.args[0])
            self.field.adjoin(sine, s * s + c * c - 1)
        return s, c

    def _usable(self, atom: Expr, x: Element) -> bool:
        """Whether a function of x may be written with this atom, which could bring in other symbols."""
        return self.link_all or symbols_in(atom) <= x.symbols

    def _known_pairs(self, x: Element) -> list[tuple[Element, Element]]:
        """Pairs (u, exp(u)) that the field can already write."""
        generator = self.field.generator
        return [(u, generator(e)) for e, u in self.exponentials.items() if self._usable(e, x)] + [
            (generator(log), e) for log, e in self.logarithms.items() if self._usable(log, x)
        ]

    def exp(self, x: Element) -> Element:
        pairs = self._known_pairs(x)
        arguments = [u for u, _ in pairs] + [x]
        common = reduce(lambda a, b: a * b / a.gcd(b), (u.den for u in arguments))
        *basis, target = [dict((u.num * (common / u.den)).terms()) for u in arguments]
        weights = _combination(basis, target)
        if weights is not None and all(weight.q <= _HIGHEST_ROOT and abs(weight.p) <= 1000 for weight in weights):
            result = self.field(1)
            for (_, e), weight in zip(pairs, weights, strict=True):
                result *= self.root(e, weight.q) ** weight.p
            return result
        atom = sympy.exp(x.expr)
        if atom.func is not sympy.exp and atom is not sympy.E:
            if all(p.exp.is_Rational and p.exp.q <= _HIGHEST_ROOT for p in atom.atoms(sympy.Pow)):
                return self.field(atom)
            atom = sympy.exp(x.expr, evaluate=False)
        self.exponentials[atom] = x
        return self.field.generator(atom, POSITIVE)

    def log(self, x: Element) -> Element:
        if 1 not in x.evident_signs():
            raise Undefined("the logarithm of a number that is not positive")
        pairs = self._known_pairs(x)
        if (weights := _combination([_exponents(e) for _, e in pairs], _exponents(x))) is not None:
            return sum((u * self.field(w) for (u, _), w in zip(pairs, weights, strict=True)), self.field(0))
        atom = sympy.log(x.expr)
        if atom.func is not sympy.log:
            atom = sympy.log(x.expr, evaluate=False)
        self.logarithms[atom] = x
        return self.field.generator(atom)

    def power(self, base: Element, exponent: Element) -> Element:
        # A root of high degree is better left to interval methods than made a polynomial.
        if (q := exponent.rational) is not None and q.q <= _HIGHEST_ROOT:
            return self.root(base, q.q) ** q.p
        if not base:
            if 1 not in exponent.evident_signs():
                raise Undefined("a power of zero whose exponent is not positive")
            return base
        positive = base.evident_signs() == POSITIVE
        if base.expr in self.powers:
            inner, power = self.powers[base.expr]
            return self.power(inner, power * exponent)
        if positive and (self.link_all or all(g in self.exponentials for g in base.generators)):
            return self.exp(exponent * self.log(base))
        if (shift := sympy.expand(exponent.expr).as_coeff_Add()[0]).is_Integer and (shift > 0 or (shift and positive)):
            return self.power(base, exponent - int(shift)) * base ** int(shift)
        if (times := exponent.expr.as_coeff_Mul()[0]).is_Integer and (times > 1 or (times < 0 and positive)):
            return self.power(base, exponent / int(times)) ** int(times)
        atom = sympy.Pow(base.expr, exponent.expr, evaluate=False)
        self.powers[atom] = base, exponent
        return self.field.generator(atom, POSITIVE if positive else NONNEGATIVE)

    def _side(self, x: Element) -> int | None:
        """1 if x ≥ 0 is known, -1 if x ≤ 0 is."""
        signs = x.evident_signs()
        if signs >= {1, -1} and self.field.oracle:
            signs = self.field.oracle(x.expr)
        return None if signs >= {1, -1} else -1 if -1 in signs else 1

    def abs(self, x: Element) -> Element:
        if side := self._side(x):
            return x * side
        constant, factors = x.factorization()
        result, unsigned = self.field(abs(constant)), self.field(1)
        for factor, n in factors:
            side = 1 if n % 2 == 0 else self._side(factor)
            if side:
                result *= (factor * side) ** n
            else:
                unsigned *= factor**n
        return result * self._radical(sympy.Abs(unsigned.expr, evaluate=False), unsigned**2, 2)

    def root(self, x: Element, q: int) -> Element:
        """The non-negative q-th root."""
        if q == 1 or not x:
            return x
        if x.evident_signs() == {-1}:
            raise Undefined("the root of a negative number")
        outside, inside = self._split_power(x, q)
        if inside.rational == 1:
            return self.abs(outside)
        root = self._from_earlier_roots(inside) if q == 2 else None
        if root is None:
            atom = sympy.Pow(inside.expr, sympy.Rational(1, q), evaluate=False)
            root = self._radical(atom, inside, q)
        return self.abs(outside) * root

    def _split_power(self, x: Element, q: int) -> tuple[Element, Element]:
        """(s, t) with x = |s|^q · t. A factor that may vanish leaves t only where no sign is at stake."""
        constant, factors = x.factorization()
        outside, inside = map(self.field, root_parts(constant, q))
        for factor, n in factors:
            k = int(n / q)
            if q % 2 and self._side(factor) != 1:
                k = 0
            outside, inside = outside * factor**k, inside * factor ** (n - k * q)
        # Where s = 0, x has a root even if t < 0; then t must stay under the root with s.
        if 0 in outside.evident_signs() and self._side(inside) != 1:
            return self.field(1), x
        return outside, inside

    def _from_earlier_roots(self, x: Element) -> Element | None:
        """sqrt(x) as a product of earlier, positive square roots, if it is one."""
        roots = [
            (self.field.generator(w), radicand)
            for w, (radicand, q) in self.radicals.items()
            if q == 2 and self.field.signs[w] == POSITIVE and self._usable(w, x)
        ][:8]
        for count in range(1, 4):
            for chosen in combinations(roots, count):
                product = reduce(lambda p, pair: p * pair[1], chosen, x)
                outside, inside = self._split_power(product, 2)
                if inside.rational == 1:
                    return reduce(lambda p, pair: p / pair[0], chosen, self.abs(outside))
        return None

    def _radical(self, atom: Expr, radicand: Element, q: int) -> Element:
        for known, definition in self.radicals.items():
            if definition == (radicand, q):
                return self.field.generator(known)
        signs = NONNEGATIVE if 0 in radicand.evident_signs() else POSITIVE
        w = self.field.generator(atom, signs)
        self.radicals[atom] = radicand, q
        self.field.adjoin(atom, w**q - radicand)
        return w


def _exponents(x: Element) -> dict[Hashable, int]:
    """|x| as a product of powers of primes and irreducible polynomials."""
    constant, factors = x.factorization()
    result: dict[Hashable, int] = {str(factor.num): n for factor, n in factors}
    for number, side in ((abs(constant.p), 1), (constant.q, -1)):
        result |= {int(p): side * n for p, n in fmpz(number).factor_smooth()}
    return result


def _combination(basis: Sequence[Mapping[Any, Any]], target: Mapping[Any, Any]) -> list[Expr] | None:
    """Rational weights that combine sparse vectors into `target`, if there are any."""
    vectors = [*basis, target]
    keys = list(dict.fromkeys(key for vector in vectors for key in vector))
    matrix = fmpq_mat(len(keys), len(vectors), [fmpq(v.get(key, 0)) for key in keys for v in vectors])
    reduced, rank = matrix.rref()
    weights = [sympy.S.Zero] * len(basis)
    for row in reduced.tolist()[:rank]:
        pivot = next(j for j, entry in enumerate(row) if entry != 0)
        if pivot == len(basis):
            return None
        weights[pivot] = sympy.Rational(int(row[-1].p), int(row[-1].q))
    return weights
