import random
from math import prod

import mpmath
import pytest
from flint import arb, ctx, fmpz_poly

from symderiv.algebra.intervals.balls import ball
from symderiv.algebra.intervals.descartes import isolating_balls
from symderiv.algebra.intervals.real_roots import roots_of
from symderiv.algebra.real.numbers import decimal

X = fmpz_poly([0, 1])


def by_flint(p):
    with ctx.workprec(400):
        return [z.real for z, _ in p.complex_roots() if z.imag.is_zero()]


def test_descartes_rule_isolates_the_roots_that_flint_finds():
    rng, isolated = random.Random(0), 0
    for _ in range(60):
        product = prod(rng.randint(1, 9) * X - rng.randint(-40, 40) for _ in range(rng.randint(2, 12)))
        rest = fmpz_poly([rng.randint(-99, 99) or 1 for _ in range(rng.randint(1, 15))])
        for p, _ in (product * rest + rng.choice([1, -1, 10**6])).factor()[1]:
            if p.degree() > 1 and (balls := isolating_balls(p, 16)) is not None:
                roots = by_flint(p)
                assert [[k for k, root in enumerate(roots) if b.overlaps(root)] for b in balls] == [
                    [k] for k in range(len(roots))
                ]
                isolated += 1
    assert isolated > 25


@pytest.mark.parametrize(
    "p",
    [
        X**24 - 2 * (1000 * X - 1) ** 2,  # Mignotte's: two roots agree to 35 digits
        (X - 10**30) * (X - 2 * 10**30) * (X**22 + 1) + 1,
        (10**30 * X - 1) * (10**30 * X - 2) * (X**22 + 3) + 1,
        prod(X - k for k in range(1, 23)) * 10**6 + 1,
        X**22 + X + 7,
    ],
)
def test_close_huge_and_tiny_roots_of_high_degree(p):
    with ctx.workprec(300):
        found, expected = [ball(root) for root in roots_of(p)], by_flint(p)
        assert len(found) == len(expected)
        assert all(a.overlaps(b) and a.rad() < abs(b) * arb(2) ** -250 for a, b in zip(found, expected, strict=True))


def test_roots_of_high_degree_match_their_trigonometric_form():
    roots = roots_of(fmpz_poly.cos_minpoly(53))
    with mpmath.workdps(80):
        expected = [2 * mpmath.cos(2 * mpmath.pi * k / 53) for k in range(26, 0, -1)]
        assert [decimal(root, 60) for root in roots] == [mpmath.nstr(v, 60, strip_zeros=False) for v in expected]
