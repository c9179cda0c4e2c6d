"""Balls that isolate the real roots of an irreducible polynomial, by Descartes' rule of signs.

The positive roots of p above 1 are those of p(x + 1), and those below 1 come from (x + 1)ⁿ·p(1/(x + 1)). By Vincent's
theorem such splitting ends in parts whose coefficients change sign once, which have one root, or never. See Collins
and Akritas, "Polynomial real root isolation using Descartes' rule of signs" (1976).

>>> [round(float(root), 3) for root in isolating_balls(fmpz_poly([1, -3, 1]), 16)]
[0.382, 2.618]
"""

from __future__ import annotations

from itertools import pairwise
from operator import ne

from flint import arb, ctx, fmpq, fmpz_poly

Interval = tuple[fmpq, fmpq]
_SHIFT, _MIRROR = fmpz_poly([1, 1]), fmpz_poly([0, -1])
_SPLITS_PER_DEGREE = 2


def isolating_balls(p: fmpz_poly, bits: int) -> list[arb] | None:
    """In order, for a p without repeated or rational roots. None where huge, tiny or close roots take many splits."""
    if (above := _positive_roots(p)) is None or (below := _positive_roots(p(_MIRROR))) is None:
        return None
    intervals = sorted([*((-high, -low) for low, high in below), *above])
    with ctx.workprec(128):
        balls = [arb(low).union(arb(high)) for low, high in (_narrowed(p, ends, bits) for ends in intervals)]
    return balls if all(a < b for a, b in pairwise(balls)) else None


def _positive_roots(p: fmpz_poly) -> list[Interval] | None:
    """A positive root x of a part stands for the root (a·x + b)/(c·x + d) of p."""
    found, parts, splits = [], [(p, _changes_of_sign(p), 1, 0, 0, 1)], 0
    while parts:
        part, changes, a, b, c, d = parts.pop()
        if changes == 1:
            low, high = sorted((fmpq(b, d), fmpq(a, c) if c else _beyond(p, b)))
            found.append((low, high))
        elif changes:
            if (splits := splits + 1) > _SPLITS_PER_DEGREE * p.degree():
                return None
            larger = part(_SHIFT)
            parts.append((larger, left := _changes_of_sign(larger), a, a + b, c, c + d))
            # The two halves have no more changes than the whole, and the same parity.
            if changes - left == 1:
                parts.append((part, 1, b, a + b, d, c + d))
            elif changes > left:
                smaller = fmpz_poly(part.coeffs()[::-1])(_SHIFT)
                parts.append((smaller, _changes_of_sign(smaller), b, a + b, d, c + d))
    return found


def _changes_of_sign(p: fmpz_poly) -> int:
    signs = [c > 0 for c in p.coeffs() if c]
    return sum(map(ne, signs, signs[1:]))


def _beyond(p: fmpz_poly, start: int) -> fmpq:
    """A bound on the only root above `start`."""
    end = start + 1
    while (p(end) > 0) != (p.leading_coefficient() > 0):
        end *= 2
    return fmpq(end)


def _narrowed(p: fmpz_poly, interval: Interval, bits: int) -> Interval:
    """By bisection, to that many bits of the root."""
    low, high = interval
    rises = p(low) < 0
    while (high - low) * (1 << bits) > abs(low):
        middle = (low + high) / 2
        low, high = (middle, high) if (p(middle) < 0) == rises else (low, middle)
    return low, high
