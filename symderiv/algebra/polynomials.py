"""What FLINT's polynomials lack: a view in one variable, and factors that are remembered."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache, reduce
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpz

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
    return (p.leading_coefficient(), []) if p.is_constant() else _factored(Keyed(p))


@lru_cache(maxsize=1 << 14)
def _factored(key: Keyed) -> tuple[fmpq, Factors]:
    p = key.p
    if len(p) > 1 and p.term_content().is_one():
        # With a monomial as its slope in some variable, p is irreducible.
        for i, degree in enumerate(p.degrees()):
            if degree == 1 and len(p.derivative(i)) == 1:
                content = fmpq(reduce(fmpz.gcd, [c.p for c in p.coeffs()]), reduce(fmpz.lcm, [c.q for c in p.coeffs()]))
                content *= 1 if p.leading_coefficient() > 0 else -1
                return content, [(p / content, 1)]
    constant, factors = p.factor()
    return constant, [(factor, int(n)) for factor, n in factors]


def in_order(powers: Iterable[tuple[fmpq_mpoly, int]]) -> Factors:
    """Equal factors joined, and listed as FLINT would list those of a numerator and then of a denominator."""
    joined: Factors = []
    for p, n in powers:
        k = next((k for k, (q, _) in enumerate(joined) if q == p), len(joined))
        joined[k : k + 1] = [(p, n + sum(m for _, m in joined[k : k + 1]))]
    joined = [pair for pair in joined if pair[1]]
    return sorted(joined, key=lambda pair: (pair[1] < 0, abs(pair[1]), list(pair[0].terms())))
