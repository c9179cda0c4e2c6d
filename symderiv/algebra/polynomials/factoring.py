"""What FLINT's polynomials lack: a view in one variable, and factors that are remembered."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cmp_to_key, lru_cache, reduce
from itertools import compress
from operator import itemgetter
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_poly, fmpz

Factors = list[tuple[fmpq_mpoly, int]]


class Keyed:
    """A polynomial that can be a key."""

    __slots__ = ("_hash", "p")

    def __init__(self, p: fmpq_mpoly) -> None:
        self.p, count = p, len(p)
        self._hash = hash(str(p) if count < 8 else (count, *p.monomial(count // 2), p.coefficient(count // 3).p))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: Any) -> bool:
        return bool(self.p.context() is other.p.context() and self.p == other.p)


def is_number(p: fmpq_mpoly) -> bool:
    """FLINT's own test finds the degree first."""
    return len(p) < 2 and (p.is_one() or p.is_constant())


def coefficients(p: fmpq_mpoly, variable: int) -> list[fmpq_mpoly]:
    """The coefficients of the powers of one variable, lowest first."""
    x = p.context().gen(variable)
    result = []
    while not p.is_zero():
        p, lowest = divmod(p, x)
        result.append(lowest)
    return result


def pseudo_remainder(a: fmpq_mpoly, b: fmpq_mpoly, variable: int) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """(r, m) with m·a ≡ r modulo b, where m is a power of b's leading coefficient."""
    x = a.context().gen(variable)
    n = b.degrees()[variable]
    lead, tail = divmod(b, x**n)
    multiplier = a.context().constant(1)
    if lead.is_constant():
        lead, tail = multiplier, tail / lead
    while (m := a.degrees()[variable]) >= n:
        top, rest = divmod(a, x**m)
        a = rest * lead - top * x ** (m - n) * tail
        multiplier *= lead
    return a, multiplier


def factored(p: fmpq_mpoly) -> tuple[fmpq, Factors]:
    return (p.leading_coefficient(), []) if is_number(p) else _factored(Keyed(p))


def keyed_factors(p: fmpq_mpoly) -> tuple[fmpq, list[tuple[Keyed, int]]]:
    """As `factored`. The keys are remembered too, as they take longer to make than to look up."""
    return (p.leading_coefficient(), []) if is_number(p) else _keyed_factors(Keyed(p))


@lru_cache(maxsize=1 << 14)
def _keyed_factors(key: Keyed) -> tuple[fmpq, list[tuple[Keyed, int]]]:
    constant, factors = _factored(key)
    return constant, [(key if p == key.p else Keyed(p), n) for p, n in factors]


@lru_cache(maxsize=1 << 14)
def _factored(key: Keyed) -> tuple[fmpq, Factors]:
    """A polynomial is irreducible once the gcd of its coefficients in one variable is out, if it is linear in that
    variable, or if it keeps its degree and has no factor when the others are given numbers.
    """
    p = key.p
    degrees = p.degrees()
    used = list(compress(range(len(degrees)), degrees))
    if len(p) == 1:
        return p.leading_coefficient(), sorted(
            ((p.context().gen(i), int(degrees[i])) for i in used[::-1]), key=itemgetter(1)
        )
    if not (monomial := p.term_content()).is_one():
        (_, outside), (constant, factors) = factored(monomial), factored(p / monomial)
        return constant, in_order([*outside, *factors])
    if slopes := [p.derivative(i) for i in used if degrees[i] == 1]:
        common = p.context().constant(1) if is_number(slope := min(slopes, key=len)) else p.gcd(slope)
    elif len(p) > 20 and used[1:] and _stays_whole(parts := coefficients(p, min(used, key=degrees.__getitem__))):
        common = reduce(fmpq_mpoly.gcd, sorted(parts, key=len))
    else:
        constant, factors = p.factor()
        return constant, [(factor, int(n)) for factor, n in factors]
    rest, (constant, factors) = p / common, factored(common)
    numbers = rest.coeffs()
    content = fmpq(reduce(fmpz.gcd, [c.p for c in numbers], fmpz()), reduce(fmpz.lcm, [c.q for c in numbers]))
    content *= 1 if numbers[0] > 0 else -1
    last = rest / content, 1
    return constant * content, in_order([*factors, last]) if factors else [last]


def _stays_whole(parts: list[fmpq_mpoly]) -> bool:
    point = [fmpq(k * k + 2) for k in range(parts[0].context().nvars())]
    factors = fmpq_poly([c(*point) for c in parts]).factor()[1]
    return any(factor.degree() == len(parts) - 1 for factor, _ in factors)


def in_order(powers: Iterable[tuple[fmpq_mpoly, int]]) -> Factors:
    """Equal factors joined, and listed as FLINT would list those of a numerator and then of a denominator."""
    joined: Factors = []
    for p, n in powers:
        for k, (q, m) in enumerate(joined):
            if q == p:
                joined[k] = q, m + n
                break
        else:
            joined.append((p, n))
    joined = [pair for pair in joined if pair[1]]
    joined.sort(key=cmp_to_key(_compared))
    return joined


def _compared(first: tuple[fmpq_mpoly, int], second: tuple[fmpq_mpoly, int]) -> int:
    (p, m), (q, n) = first, second
    if m != n:
        return -1 if (m < 0, abs(m)) < (n < 0, abs(n)) else 1
    for k in range(min(len(p), len(q))):
        if (a := (p.monomial(k), p.coefficient(k))) != (b := (q.monomial(k), q.coefficient(k))):
            return -1 if a < b else 1
    return len(p) - len(q)
