"""Two kinds of coefficient for long computations: exact field elements, and complex balls."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any

from flint import acb, arb
from sympy import Expr, Symbol

from .atoms import Undefined
from .balls import BallsAt, ball
from .decide import field_under, possible_signs
from .element import Element, common_denominator
from .expressions import Substitution, put
from .formulas import Formula, Point
from .numbers import sign
from .signs import ZERO, Signs

_ROOT = Symbol("_root")


class Exact:
    """Rational functions of the symbols, which meet `hypothesis`. Zero means zero for all of them."""

    def __init__(self, hypothesis: Formula) -> None:
        self.hypothesis, self.field = hypothesis, field_under(hypothesis)
        self.field.canonical = True
        self._real_part: Any = None

    def __call__(self, expr: Expr | int) -> Element:
        return self.field(expr)

    def at(self, point: Point) -> Callable[[Expr], Element]:
        substitution = Substitution(point)
        return lambda expr: self(substitution(expr))

    def is_zero(self, x: Element) -> bool:
        if _ROOT in x.generators:
            return all(map(self.is_zero, x.numerator.coefficients(_ROOT)))
        return x.is_zero() or (x.rational is None and not x.symbols and not sign(x.expanded))

    def cost(self, x: Element) -> float | None:
        return None if self.is_zero(x) else x.size

    def signs(self, x: Element) -> Signs:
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
    """Complex balls at the working precision. A ball that holds zero is taken to be zero."""

    def __call__(self, expr: Expr | int) -> acb:
        return acb(expr) if isinstance(expr, int) else _finite(ball(expr))

    def at(self, point: Point) -> Callable[[Expr], acb]:
        """Where a ball is not finite, putting in the exact values may still cancel the difficulty."""
        balls = BallsAt({x: ball(value) for x, value in point.items()})
        return lambda expr: acb(value) if (value := balls[expr]).is_finite() else self(put(expr, point))

    def is_zero(self, x: acb) -> bool:
        return bool(x.contains(0))

    def cost(self, x: acb) -> float | None:
        return None if self.is_zero(x) else -float(abs(x).log().mid())

    def signs(self, x: acb) -> Signs:
        return ZERO if x.real.contains(0) else frozenset({1 if x.real > 0 else -1})

    def sqrt(self, x: acb) -> acb:
        return acb(x.real.sqrt())

    def complex_root(self, real: acb, imaginary_squared: acb) -> acb:
        return acb(real.real, imaginary_squared.real.sqrt())

    def conjugate(self, x: acb) -> acb:
        return x.conjugate()

    def tidy(self, vector: list[acb]) -> list[acb]:
        return vector


def _finite(value: arb) -> acb:
    if not value.is_finite():
        raise Undefined("no finite value")
    return acb(value)


Domain = Exact | Balls
