"""Two kinds of coefficient for long computations: exact field elements, and complex balls."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache, reduce
from itertools import islice
from operator import add, mul
from typing import Any

from flint import acb, acb_mat, arb, ctx
from sympy import Expr, Symbol

from symderiv.algebra.deciding.satisfiability import field_under, possible_signs, samples
from symderiv.algebra.expressions import Substitution, atoms_in, ordered, put, symbols_in
from symderiv.algebra.failures import Undecided, Undefined
from symderiv.algebra.intervals.balls import BallsAt, ball
from symderiv.algebra.matrices import Matrix, solve_linear
from symderiv.algebra.polynomials.element import Element, common_denominator
from symderiv.algebra.polynomials.positive_powers import PositivePowers
from symderiv.algebra.real.formulas import Formula, Point, Probe, strictly
from symderiv.algebra.real.numbers import sign
from symderiv.algebra.signs import ZERO, Signs

_ROOT = Symbol("_root")
_PROBES = 10


class Exact:
    """Rational functions of the symbols, which meet `hypothesis`. Zero means zero for all of them.

    Atoms can have relations that the field does not know. What vanishes numerically wherever it is tried counts
    as zero too, and then `guessed` is set: nothing that follows is proved.
    """

    def __init__(self, hypothesis: Formula) -> None:
        self.hypothesis, self.field = hypothesis, field_under(hypothesis)
        self.field.canonical = True
        self.field.atoms = PositivePowers(self.field, self._signs_of_base)
        self.guessed = False
        self._real_part: Any = None
        self._probes: dict[frozenset[Symbol], list[Probe]] = {}

    def __call__(self, expr: Expr | int) -> Element:
        return self.field(expr)

    def at(self, point: Point) -> Callable[[Expr], Element]:
        substitution = Substitution(point)

        @cache
        def value(expr: Expr) -> Element:
            """Irrational numbers are combined in the field, where they do not grow."""
            if not atoms_in(expr) and symbols_in(expr) <= numbers and not symbols_in(expr).isdisjoint(irrational):
                if expr.is_Add or expr.is_Mul:
                    return reduce(add if expr.is_Add else mul, map(value, expr.args))
                if expr.is_Pow:
                    return value(expr.base) ** expr.exp.p
            return self(substitution(expr))

        numbers = {x for x, v in point.items() if not symbols_in(v)}
        irrational = {x for x in numbers if not point[x].is_Rational}
        return value

    def is_zero(self, x: Element, probe: bool = True) -> bool:
        if not x.generators:
            return not x
        if _ROOT in x.generators:
            return all(self.is_zero(c, probe) for c in x.numerator.coefficients(_ROOT))
        if not x.symbols and x.den.is_one() and x.numerator_sign():
            return False
        if x.is_zero():
            return True
        if all(g.is_Symbol for g in x.generators):
            return False
        if x.symbols:
            vanishes = probe and self._vanishes_at_samples(x.numerator.expanded, x.symbols)
        elif (known := sign(x.expanded)) is not None:
            return known == 0
        else:
            vanishes = True
        self.guessed |= vanishes
        return vanishes

    def _vanishes_at_samples(self, expr: Expr, symbols: frozenset[Symbol]) -> bool:
        if symbols not in self._probes:
            found = samples(strictly(self.hypothesis), 60, ordered(symbols), generic=True)
            self._probes[symbols] = [Probe(point) for point in islice(found, _PROBES)]
        tried = False
        for point in self._probes[symbols]:
            with suppress(Undefined):
                if point.sign(expr):
                    return False
                tried = True
        return tried

    def cost(self, x: Element) -> float | None:
        return None if self.is_zero(x, probe=self.guessed) else x.size

    def solve(self, A: Matrix, B: Matrix) -> list[list[Element]]:
        return solve_linear(A, B, self.cost)

    def _signs_of_base(self, x: Element) -> Signs:
        evident = x.evident_signs()
        return evident if len(evident) == 1 else possible_signs(x.expr, self.hypothesis)

    def signs(self, x: Element) -> Signs:
        if not x.generators:
            return x.term_signs()
        return ZERO if self.is_zero(x) else possible_signs(x.expr, self.hypothesis)

    def sqrt(self, x: Element) -> Element:
        return self.field.atoms.root(x, 2)

    def complex_root(self, real: Element, imaginary_squared: Element) -> Element:
        """real + i·√imaginary_squared, as a generator with its quadratic relation. A domain has one at most."""
        root = self.field.generator(_ROOT)
        if self._real_part is None:
            self._real_part = real
            self.field.adjoin(_ROOT, (root - real) ** 2 + imaginary_squared)
        return root

    def conjugate(self, x: Element) -> Element:
        return x if self._real_part is None else x.replace(_ROOT, 2 * self._real_part - self.field.generator(_ROOT))

    def tidy(self, vector: list[Element]) -> list[Element]:
        """A multiple of the vector without denominators or a common factor."""
        common = common_denominator(vector)
        divisor = reduce(lambda a, b: a.gcd(b), (x.num * (common / x.den) for x in vector))
        scale = self.field.polynomial(common) / self.field.polynomial(divisor)
        return [x * scale for x in vector]


class Balls:
    """Complex balls at the working precision. A tiny ball that holds zero is taken to be zero."""

    guessed = True

    def __call__(self, expr: Expr | int) -> acb:
        return acb(expr) if isinstance(expr, int) else _finite(ball(expr))

    def at(self, point: Point) -> Callable[[Expr], acb]:
        """Where a ball is not finite, putting in the exact values may still cancel the difficulty."""
        balls = BallsAt({x: ball(value) for x, value in point.items()})
        return lambda expr: acb(value) if (value := balls[expr]).is_finite() else self(put(expr, point))

    def is_zero(self, x: acb) -> bool:
        if not x.contains(0):
            return False
        if not x.rad() < arb(2) ** -(ctx.prec // 4):
            raise Undecided("cancellation left too few digits to tell a quantity from zero")
        return True

    def cost(self, x: acb) -> float | None:
        return None if self.is_zero(x) else -float(_size(x))

    def solve(self, A: Matrix, B: Matrix) -> list[list[acb]]:
        """Raises ZeroDivisionError if A is singular."""
        with suppress(ZeroDivisionError):
            return acb_mat(A).solve(acb_mat(B), algorithm="lu").tolist()
        return solve_linear(A, B, self.cost)

    def signs(self, x: acb) -> Signs:
        return ZERO if self.is_zero(acb(x.real)) else frozenset({1 if x.real > 0 else -1})

    def sqrt(self, x: acb) -> acb:
        return acb(x.real.sqrt())

    def complex_root(self, real: acb, imaginary_squared: acb) -> acb:
        return acb(real.real, imaginary_squared.real.sqrt())

    def conjugate(self, x: acb) -> acb:
        return x.conjugate()

    def tidy(self, vector: list[acb]) -> list[acb]:
        return vector


def _size(x: acb) -> arb:
    with ctx.workprec(53):
        return abs(x).log().mid()


def _finite(value: arb) -> acb:
    if not value.is_finite():
        raise Undefined("no finite value")
    return acb(value)


Domain = Exact | Balls
