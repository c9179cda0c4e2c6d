"""The signs that a polynomial can have, from a look at its terms. Its variables go by their positions."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from math import prod

from flint import arb, ctx, fmpq_mpoly
from sympy import Expr

from symderiv.algebra.intervals.balls import LOWEST_LEVEL, ball, ball_sign
from symderiv.algebra.signs import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, Signs


def signs_by_terms(p: fmpq_mpoly, known: Mapping[int, Signs]) -> Signs:
    """Any sign, unless no two terms can have opposite ones."""
    doubtful = [(i, signs) for i, signs in known.items() if signs != POSITIVE]
    if not doubtful:
        values = p.coeffs()
        return POSITIVE if min(values) > 0 else NEGATIVE if max(values) < 0 else ANY_SIGN
    seen: set[int] = set()
    strict = False
    for k, c in enumerate(p.coeffs()):
        term, monomial = POSITIVE if c.p > 0 else NEGATIVE, p.monomial(k)
        for i, signs in doubtful:
            if n := monomial[i]:
                term = times_power(term, signs, int(n))
        seen |= term - ZERO
        strict |= 0 not in term
        if len(seen) == 2:
            return term if len(p) == 1 else ANY_SIGN
    return frozenset(seen) if strict else frozenset(seen) | ZERO


@lru_cache(maxsize=1024)
def times_power(signs: Signs, of_base: Signs, n: int) -> Signs:
    return frozenset(s * t ** abs(n) for s in signs for t in of_base if t or n > 0)


def sign_at_numbers(p: fmpq_mpoly, numbers: Mapping[int, Expr]) -> int | None:
    """None unless a first enclosure shows it."""
    with ctx.workprec(LOWEST_LEVEL):
        balls = [(i, ball(number)) for i, number in numbers.items()]
        terms = (prod([value ** m[i] for i, value in balls if m[i]], start=c) for m, c in p.terms())
        return ball_sign(sum(terms, arb()))
