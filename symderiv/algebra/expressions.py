"""Building and inspecting SymPy expressions, with SymPy's own results at a fraction of its cost.

SymPy's constructors ask about assumptions at each step, and its queries walk a shared subtree once for each use.
Whatever is not a plain sum or product is still left to it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache, reduce
from math import prod
from operator import add, mul
from typing import Any

import sympy
from flint import fmpq, fmpz
from sympy import Add, Expr, ImmutableMatrix, Mul, Pow, Symbol
from sympy.core.basic import ordering_of_classes

_memo = lru_cache(maxsize=1 << 16)
_RANKS = {name: rank for rank, name in enumerate(ordering_of_classes)}
_fraction = _memo(sympy.Rational.from_coprime_ints)
_ONE, _MARK = sympy.S.One, sympy.Dummy()
_NOUGHT, _UNIT = fmpq(), fmpq(1)
Part = Any  # an expression, or a FLINT rational


@_memo
def symbols_in(*expressions: Expr) -> frozenset[Symbol]:
    if len(expressions) == 1 and expressions[0].is_Symbol:
        return frozenset(expressions)
    return frozenset().union(*map(symbols_in, expressions[0].args if len(expressions) == 1 else expressions))


def ordered(symbols: Iterable[Symbol]) -> list[Symbol]:
    """Symbols by name, so that no result depends on the order of a set."""
    return sorted(symbols, key=lambda symbol: symbol.name)


@_memo
def length(expr: Expr) -> int:
    """The number of leaves: a measure of how long a formula is in print."""
    return sum(map(length, expr.args)) or 1


@_memo
def atoms_in(expr: Expr) -> tuple[Expr, ...]:
    """The outermost parts that are not built from symbols and fractions by arithmetic alone."""
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return tuple(dict.fromkeys(atom for part in expr.args for atom in atoms_in(part)))
    return () if expr.is_Symbol or expr.is_Rational else (expr,)


@_memo
def parts_of(expr: Expr, kind: type) -> frozenset[Expr]:
    """As `expr.atoms(kind)`."""
    return frozenset([expr] * isinstance(expr, kind)).union(*(parts_of(part, kind) for part in expr.args))


def quotient_of(above: Part, below: Expr) -> Expr:
    return product_of(above, power_of(below, -1))


def shortest(expressions: Iterable[Expr]) -> Expr:
    return min(expressions, key=length)


def rational(number: fmpq) -> Expr:
    return _fraction(int(number.p), int(number.q))


@_memo
def root_parts(number: Expr, q: int) -> tuple[Expr, Expr]:
    """(s, t) with number = s^q · t and t whole, for a fraction that is not zero. Only small primes are sought."""
    above, below = (
        prod(int(p) ** (k // q) for p, k in fmpz(n).factor_smooth()) for n in (abs(number.p), number.q ** (q - 1))
    )
    outside = fmpq(above * below, number.q)
    return rational(outside), rational(fmpq(number.p, number.q) / outside**q)


def square_root(number: Expr) -> Expr:
    """Of a fraction."""
    if number.p <= 0:
        return sympy.sqrt(number)
    outside, inside = root_parts(number, 2)
    return outside if inside is _ONE else product_of(outside, _node(Pow, inside, sympy.S.Half))


def _is_surd(expr: Expr) -> bool:
    """Whether it is the square root of a whole number, from which nothing comes out."""
    is_root = expr.is_Pow and expr.exp is sympy.S.Half and expr.base.is_Integer
    return bool(is_root and expr.base.p > 1 and root_parts(expr.base, 2)[0] is _ONE)


@_memo
def _place(expr: Expr) -> tuple[Any, ...]:
    """Sorts as `Basic.compare` does, which fixes the order of a sum's or product's arguments."""
    name, content = type(expr).__name__, expr._hashable_content()
    parts = [_place(part) if isinstance(part, sympy.Basic) else part for part in content]
    return _RANKS.get(name, len(_RANKS)), name, len(content), *parts


@_memo
def _node(kind: Any, *parts: Expr) -> Expr:
    """Equal nodes are mostly one object, and so are compared at once."""
    node = Expr.__new__(kind, *parts)
    node.is_commutative = True
    return node


@_memo
def _whole_power(base: Expr, n: int) -> Expr:
    return _node(Pow, base, sympy.Integer(n))


def _assembled(kind: Any, number: fmpq, parts: list[Expr]) -> Expr:
    if len(parts) > 1:
        parts.sort(key=_place)
    if number != (_UNIT if kind is Mul else _NOUGHT) or not parts:
        parts.insert(0, rational(number))
    return parts[0] if len(parts) == 1 else _node(kind, *parts)


@_memo
def _is_ordinary(expr: Expr) -> bool:
    """Whether it holds no infinity, float or imaginary unit, for which SymPy has further rules."""
    if expr.args:
        return all(map(_is_ordinary, expr.args))
    return bool(expr.is_Symbol or expr.is_Rational or (expr.is_real and not expr.is_Float))


def _is_base(expr: Expr) -> bool:
    """Whether SymPy leaves its whole powers as they are."""
    return expr.is_Symbol or ((expr.is_Add or not expr.args) and expr is not sympy.E and _is_ordinary(expr))


@_memo
def _as_factors(expr: Expr) -> tuple[fmpq, tuple[tuple[Expr, int], ...], tuple[Expr, ...]]:
    """A number, whole powers of bases, and the other factors."""
    number, powers, others = _UNIT, [], []
    for factor in Mul.make_args(expr):
        if factor.is_Rational:
            number *= fmpq(factor.p, factor.q)
        elif _is_base(factor):
            powers.append((factor, 1))
        elif factor.is_Pow and factor.exp.is_Integer and not factor.base.is_Rational and _is_base(factor.base):
            powers.append((factor.base, factor.exp.p))
        else:
            others.append(factor)
    return number, tuple(powers), tuple(others)


def _stays(base: Expr, exponent: Expr) -> bool:
    """Whether this is a root of a rational function, or of a number, from which SymPy takes nothing out."""
    if not exponent.is_Rational or exponent.is_Integer:
        return False
    if not symbols_in(base):
        return _is_base(base) and not base.is_Rational
    return not base.is_Pow and abs(base.as_coeff_Mul()[0]) == 1 and not atoms_in(base)


@_memo
def _number_out(factor: Expr) -> tuple[Expr, ...]:
    """√2·√u for √(2u), as SymPy writes it in a product, after many questions about u."""
    if factor.is_Pow and factor.base.is_Mul and factor.exp is sympy.S.Half:
        c, rest = factor.base.as_coeff_Mul()
        if c.is_Rational and c > 0 and c != 1 and _stays(rest, factor.exp):
            return *Mul.make_args(Pow(c, factor.exp)), _node(Pow, rest, factor.exp)
    return (factor,)


@_memo
def _keeps_exp(exponent: Expr) -> bool:
    return bool(exponent.args and _is_ordinary(exponent) and not exponent.has(sympy.log))


@_memo
def _merged(*others: Expr) -> tuple[fmpq, list[Expr], set[Expr]] | None:
    """SymPy's product of roots and functions: its number, its factors and their bases. None if it is more than that."""
    if all(f.is_Pow and _stays(*f.args) for f in others) and len(bases := {f.base for f in others}) == len(others):
        return fmpq(1), list(others), bases
    if len(others) == 1 and _is_surd(*others):
        return fmpq(1), list(others), {others[0].base}
    if len({f.exp.as_coeff_Mul()[1] for f in others if f.func is sympy.exp and _keeps_exp(f.exp)}) == len(others):
        return fmpq(1), list(others), {sympy.E}
    if not all(map(_is_ordinary, others)):
        return None
    roots = [f for f in others if f.is_Pow and _stays(*f.args)]
    numbers = [f for f in others if f.is_Rational or (f.is_Pow and f.base.is_Rational and f.exp.is_Rational)]
    if roots and len(roots) + len(numbers) == len(others) and len(bases := {f.base for f in roots}) == len(roots):
        return (found := _merged(*numbers)) and (found[0], [*found[1], *roots], found[2] | bases)
    number, powers, factors = _as_factors(Mul(_MARK, *others))
    if len(powers) != 1 or any(f.is_Mul or f.as_base_exp()[0].is_Mul for f in factors):
        return None
    return number, list(factors), {f.as_base_exp()[0] for f in (*factors, *others)}


def _as_sympy(parts: Iterable[Part]) -> list[Expr]:
    return [rational(part) if type(part) is fmpq else part for part in parts]


def product_of(*factors: Part) -> Expr:
    number = _UNIT
    others: list[Expr] = []
    exponents: dict[Expr, int] = {}
    for factor in factors:
        if type(factor) is fmpq:
            number *= factor
            continue
        c, powers, more = _as_factors(factor)
        if c is not _UNIT:
            number *= c
        others += more
        for base, n in powers:
            exponents[base] = exponents.get(base, 0) + n
    parts = [base if n == 1 else _whole_power(base, n) for base, n in exponents.items() if n]
    if others:
        if len(others) == number == 1 and not exponents:
            return others[0]
        merged = _merged(*[part for f in others for part in _number_out(f)])
        if merged is None or not merged[2].isdisjoint(exponents):
            product = Mul(*_as_sympy(factors))
            # SymPy leaves a product inside, where it takes a number out of a root.
            for _ in range(2):
                if product.is_Mul and any(f.is_Mul for f in product.args):
                    product = Mul(*product.args)
            return product
        number, parts = number * merged[0], parts + merged[1]
    if not number:
        return sympy.S.Zero
    if len(parts) == 1 and parts[0].is_Add and number != 1:
        return sum_of(*[product_of(number, term) for term in parts[0].args])
    return _assembled(Mul, number, parts)


@_memo
def _as_term(expr: Expr) -> tuple[fmpq, Expr | None]:
    """A number and what it multiplies, which is None where SymPy must see to it."""
    c, rest = expr.as_coeff_Mul()
    if rest.is_Add or not _is_ordinary(expr) or (rest.is_Pow and rest.base.is_Rational and rest.exp.is_negative):
        return fmpq(), None
    return fmpq(c.p, c.q), rest


def sum_of(*terms: Part) -> Expr:
    number = _NOUGHT
    collected: dict[Expr, tuple[fmpq, Expr | None]] = {}  # each coefficient, and the term if it is the only one
    for part in terms:
        if type(part) is fmpq:
            number += part
            continue
        for term in part.args if part.is_Add else (part,):
            c, rest = _as_term(term)
            if rest is None:
                return Add(*_as_sympy(terms))
            if rest is _ONE:
                number += c
            elif (earlier := collected.get(rest)) is None:
                collected[rest] = c, term
            else:
                collected[rest] = c + earlier[0], None
    parts = [product_of(c, rest) if term is None else term for rest, (c, term) in collected.items() if c]
    return _assembled(Add, number, parts)


def polynomial_of(terms: Iterable[tuple[fmpq, list[Expr]]]) -> Expr:
    """The sum of unlike terms: each is a number that is not zero, and powers of distinct symbols."""
    constant, parts = fmpq(), []
    for c, powers in terms:
        if powers:
            parts.append(_assembled(Mul, c, powers))
        else:
            constant = c
    return _assembled(Add, constant, parts)


@_memo
def power_of(base: Expr, n: int) -> Expr:
    if n == 1:
        return base
    number, powers, others = _as_factors(base)
    if len(others) == 1 and _is_surd(*others) and not powers:
        return product_of(number**n * fmpq(others[0].base.p) ** (n // 2), *others[: n % 2])
    if base.is_Pow and _stays(base.base, exponent := base.exp * n):
        return _node(Pow, base.base, exponent)
    if others or not number:
        return Pow(base, n)
    return product_of(number**n, *[_node(Pow, x, sympy.Integer(k * n)) for x, k in powers])


@_memo
def _applied(function: Any, *arguments: Expr) -> Expr:
    if function is sympy.exp and _keeps_exp(*arguments):
        return function(*arguments, evaluate=False)
    # SymPy takes symbols as complex, which brings real parts into |u|, and it makes 0^(-n) infinite for every n.
    if (function is sympy.Abs or (function is Pow and arguments[0] == 0)) and symbols_in(arguments[-1]):
        return function(*arguments, evaluate=False)
    if function is sympy.atan and arguments[0] is sympy.zoo:  # SymPy would give the range of values
        return sympy.nan
    if function in (sympy.Min, sympy.Max):
        try:
            return function(*arguments)
        except ValueError:  # an argument is not real
            return sympy.nan
    return _node(Pow, *arguments) if function is Pow and _stays(*arguments) else function(*arguments)


class Substitution(dict[Expr, Part]):
    """`xreplace` for symbols. A shared subtree is done once, for all expressions that it is called with."""

    def __init__(self, values: Mapping[Symbol, Expr]) -> None:
        super().__init__({x: fmpq(v.p, v.q) if v.is_Rational else v for x, v in values.items() if v is not x})
        self.symbols = frozenset(self)

    def __call__(self, expr: Any) -> Any:
        if isinstance(expr, ImmutableMatrix):
            return ImmutableMatrix(*expr.shape, list(map(self, expr.flat())))
        return rational(result) if type(result := self[expr]) is fmpq else result

    def __missing__(self, expr: Expr) -> Part:
        if expr.is_Rational:
            return fmpq(expr.p, expr.q)
        if self.symbols.isdisjoint(symbols_in(expr)):
            return expr
        parts = [fmpq(part.p, part.q) if part.is_Rational else self[part] for part in expr.args]  # slow to look up
        result = self[expr] = self._rebuilt(expr, parts)
        return result

    def _rebuilt(self, expr: Expr, parts: list[Any]) -> Part:
        numeric = {*map(type, parts)} == {fmpq}
        if expr.is_Add:
            return reduce(add, parts) if numeric else sum_of(*parts)
        if expr.is_Mul:
            return reduce(mul, parts) if numeric else product_of(*parts)
        if expr.is_Pow and expr.exp.is_Integer and (parts[0] if numeric else True):
            return parts[0] ** expr.exp.p if numeric else power_of(parts[0], expr.exp.p)
        return _applied(expr.func, *_as_sympy(parts))


def put(expr: Any, values: Mapping[Symbol, Expr]) -> Any:
    """An expression or matrix with the values put in, all at once."""
    return Substitution(values)(expr) if values else expr
