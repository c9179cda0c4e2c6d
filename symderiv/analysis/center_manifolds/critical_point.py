"""A model at one of its equilibria, and the critical eigenvalues that it has there."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr, Symbol

from symderiv.algebra.calculus import derivative
from symderiv.algebra.deciding.satisfiability import implies, satisfy
from symderiv.algebra.expressions import Substitution, parts_of, power_of, product_of, put, sum_of, symbols_in
from symderiv.algebra.matrices import Matrix, characteristic, divide, nullspace, polynomial_at
from symderiv.algebra.real.factored_signs import element_sign
from symderiv.algebra.real.formulas import TRUE, Formula, Point, all_of, both, conjuncts, defined, substitute
from symderiv.algebra.real.numbers import approximate
from symderiv.algebra.series.coefficients import Domain, Exact
from symderiv.algebra.series.jets import Jet, increments
from symderiv.algebra.signs import NONZERO
from symderiv.analysis.equilibria.criteria import half_plane_form
from symderiv.errors import InputError, located, suggestion
from symderiv.model.levels import on_level
from symderiv.model.meaning import resolve
from symderiv.model.model import Model
from symderiv.model.notation.printing import to_text
from symderiv.model.reading.inputs import read_value, spelled

GUESSED = "a quantity that vanishes numerically was taken to be zero, without proof"


class WrongPoint(InputError):
    """What was asked cannot be given at the point. Only a `NotSo` says anything about the point itself."""


class NotSmooth(WrongPoint):
    """A derivative that is needed does not exist."""

    def __init__(self, message: str = "the right-hand side is not smooth at the point") -> None:
        super().__init__(message)


class NotSo(WrongPoint):
    """The point is not what was asked for, at least for the values of its symbols that meet `where`."""

    def __init__(self, message: str, where: Formula = TRUE) -> None:
        super().__init__(message)
        self.where = where


class NotEquilibrium(NotSo):
    """The equations do not vanish."""


class NotCritical(NotSo):
    """The point is an equilibrium, but for generic values of its symbols no eigenvalue is critical."""


@dataclass(frozen=True)
class Site:
    """`point` has values for states and parameters; a name without one stays a symbol."""

    model: Model
    items: tuple[tuple[Symbol, Expr], ...]
    hypothesis: Formula

    def __hash__(self) -> int:
        return hash(self.items)

    @cached_property
    def point(self) -> Point:
        return dict(self.items)

    @cached_property
    def as_tuple(self) -> sympy.Tuple:
        return sympy.Tuple(*self.model.rhs, *self.items)

    @staticmethod
    def at(model: Model, values: Mapping[str, Any], parameters: Sequence[str] = ()) -> Site:
        """Read a user's point. A parameter that is named, there or in `parameters`, is freed from an earlier value."""
        names = [*model.general.names, *model.names]
        values = {spelled(model, name): value for name, value in on_level(model, values).items()}
        parameters = [spelled(model, name) for name in parameters]
        for name in (*values, *parameters):
            if Symbol(name) in model.eliminated:
                raise InputError(f"'{name}' is fixed by the totals, and needs no coordinate of its own")
            if str(name) not in names:
                raise InputError(f"'{name}' is not a state or parameter{suggestion(str(name), names)}")
        if states := [name for name in parameters if Symbol(name) in model.states]:
            raise InputError(f"'{states[0]}' is a state, not a parameter")
        given = {}
        for name, value in values.items():
            with located(f"{name}={value}"):
                given[Symbol(str(name))] = read_value(model, value, names)
        freed = {*given, *map(Symbol, parameters)}
        point = resolve({**model.fixed, **given})
        model = model.fixing({x: value for x, value in model.fixed.items() if x not in freed})
        hypothesis = both(defined(point.values()), substitute(both(model.domain, model.region), point))
        if satisfy(hypothesis).possible is False:
            raise WrongPoint("the point contradicts the assumptions, or the model is not defined there")
        return Site(model, tuple(point.items()), hypothesis)

    def value(self, x: Symbol) -> Expr:
        return self.point.get(x, x)

    @property
    def symbols(self) -> frozenset[Symbol]:
        return symbols_in(*(self.value(x) for x in (*self.model.states, *self.model.parameters)))


@dataclass(frozen=True)
class Critical:
    """The critical eigenvalues. `neutral` counts 0 for an ODE, or 1 for a map."""

    neutral: int
    flips: int  # −1, for a map
    pairs: tuple[tuple[Any, Any], ...]  # real part, and imaginary part squared; the faster first, where known
    saddles: int  # real pairs that cancel: λ₁ + λ₂ = 0, or λ₁λ₂ = 1
    factor: list[Any]  # the monic polynomial with the critical roots
    rest: list[Any]  # the characteristic polynomial without them

    @property
    def counts(self) -> tuple[int, int, int]:
        return self.neutral, self.flips, len(self.pairs)

    def describe(self, kind: str) -> str:
        counts = {str(int(kind == "map")): self.neutral, "-1": self.flips, "a complex pair": len(self.pairs)}
        return ", ".join(name + (f" ({n} times)" if n > 1 else "") for name, n in counts.items() if n)


class LocalModel:
    """A site in the coefficients of one domain."""

    def __init__(self, site: Site, domain: Domain) -> None:
        self.site, self.domain, self.model, self.point = site, domain, site.model, site.point
        self.shift = int(self.model.kind == "map")
        self.known: dict[Any, Any] = {}  # what several reductions at this site share
        self._in_domain, self._at_point = domain.at(self.point), Substitution(self.point)
        self._evaluated: dict[Expr, Any] = {}

    def value(self, expr: Expr) -> Any:
        if (value := self._evaluated.setdefault(expr)) is None:
            value = self._evaluated[expr] = self._in_domain(expr)
        return value

    def smooth_where(self) -> Formula:
        """What the symbols must meet, beyond the hypothesis, for the derivatives taken so far to exist."""
        if not self.site.symbols:
            return TRUE
        hypothesis = both(self.site.hypothesis, defined(map(self._at_point, self.model.rhs)))
        known, needed = conjuncts(hypothesis), conjuncts(defined(map(self._at_point, self._evaluated)))
        where = all_of(part for part in needed if part not in known and not implies(hypothesis, part))
        if where != TRUE and satisfy(both(hypothesis, where)).possible is False:
            raise NotSmooth
        return where

    def require_equilibrium(self) -> None:
        for x, f in zip(self.model.states, self.model.stationary, strict=True):
            if self.domain.is_zero(residual := self.value(f)):
                continue
            left = put(f, self.point)
            missing = [y.name for y in self.model.states if y not in self.point]
            hint = f"; give {', '.join(missing)} too" if missing else ""
            if not symbols_in(left) and abs(approximate(left)) < 0.01:
                hint = "; decimals are exact, so for an approximate point use --near and --type"
            size = to_text(residual.expr)[:200] if symbols_in(left) else f"{float(approximate(left)):.3g}"
            message = f"the point is not an equilibrium: the equation of {x} leaves {size}{hint}"
            raise NotEquilibrium(message, element_sign(residual, NONZERO) if symbols_in(left) else TRUE)

    @cached_property
    def linear_part(self) -> Matrix:
        return [[self.value(derivative(f, x)) for x in self.model.states] for f in self.model.rhs]

    def jacobian(self, parameters: Sequence[Symbol] = ()) -> list[list[Any]]:
        """With the parameters as further states that do not move."""
        n, variables = len(self.model.states), (*self.model.states, *parameters)
        pushes = ([self._push(f, x) for x in parameters] for f in self.model.rhs)
        rows = [[*row, *more] for row, more in zip(self.linear_part, pushes, strict=True)]
        return rows + [
            [self.domain(self.shift * int(j == i)) for j in range(len(variables))] for i in range(n, len(variables))
        ]

    def _push(self, f: Expr, parameter: Symbol) -> Any:
        """∂f/∂parameter. The formula has a logarithm where that is an exponent, which a zero base does not need."""
        if not any(parameter in symbols_in(power.exp) for power in parts_of(f, sympy.Pow)):
            return self.value(derivative(f, parameter))
        (change,) = increments([f], {parameter: Jet({(1,): self.domain(1)}, lambda m: m[0] < 2)}, self.value)
        return change.terms.get((1,), self.domain(0))

    def increments(self, parameters: Sequence[Symbol], jets: list[Jet]) -> list[Jet]:
        """The right-hand sides at the point plus `jets`, less their value there."""
        deviations = dict(zip((*self.model.states, *parameters), jets, strict=True))
        constant = [jet * self.shift for jet in jets[len(self.model.states) :]]
        # With its number put in, a whole exponent gives a polynomial, which is smooth at zero.
        exponents = symbols_in(*(power.exp for f in self.model.rhs for power in parts_of(f, sympy.Pow)))
        whole = {x: self.point[x] for x in exponents - deviations.keys() if self.site.value(x).is_Integer}
        return increments([put(f, whole) for f in self.model.rhs], deviations, self.value) + constant

    @cached_property
    def critical(self) -> Critical:
        return critical_eigenvalues(self.linear_part, self.model.kind, self.domain)

    def require_critical(self) -> Critical:
        self.require_equilibrium()
        critical = self.critical
        if len(critical.factor) > 1:
            return critical
        generic = " for generic values of the remaining parameters" if self.site.symbols else ""
        if critical.saddles:
            relation = "product 1" if self.shift else "sum 0"
            raise NotCritical(f"the point is a neutral saddle, not a bifurcation: two real eigenvalues have {relation}")
        raise NotCritical(f"the equilibrium is hyperbolic{generic}: no eigenvalue is critical")

    def kernel(self, p: Sequence[Any], A: Matrix) -> list[list[Any]]:
        """A basis of the kernel of p(A); a real vector's first entry that is not zero is positive, if that is known."""
        basis = [self.domain.tidy(v) for v in nullspace(polynomial_at(p, A), self.domain.cost)]
        return [[-x for x in v] if self._starts_negative(v) else v for v in basis]

    def _starts_negative(self, vector: list[Any]) -> bool:
        first = next(x for x in vector if not self.domain.is_zero(x))
        return self.domain.is_zero(first - self.domain.conjugate(first)) and 1 not in self.domain.signs(first)


def critical_eigenvalues(A: Matrix, kind: str, domain: Domain) -> Critical:
    """Roots on the imaginary axis of the half-plane form are roots of the gcd of its even and odd parts."""

    def trimmed(q: Sequence[Any]) -> list[Any]:
        return list(q[next((k for k, c in enumerate(q) if not domain.is_zero(c)), len(q)) :])

    one = domain(1)
    p = [one * c for c in characteristic(A)]
    a = trimmed(half_plane_form(p, kind))
    rising = trimmed(a[::-1])
    flips, neutral = len(p) - len(a), len(a) - len(rising)
    common, other = trimmed(rising[0::2][::-1]), trimmed(rising[1::2][::-1])  # polynomials in w²
    while other:
        common, other = other, trimmed(divide(common, other)[1])
    squares = [-w2 for w2 in _real_roots(common, domain)]
    positive = [nu2 for nu2 in squares if 1 in domain.signs(nu2)]
    if len(positive) == 2 and 1 not in domain.signs(positive[0] - positive[1]):
        positive.reverse()
    pairs = [((1 - nu2) / (1 + nu2), 4 * nu2 / (1 + nu2) ** 2) if kind == "map" else (one * 0, nu2) for nu2 in positive]
    factors = [[one, -one * int(kind == "map")]] * neutral + [[one, one]] * flips
    factors += [[one, -2 * re, re * re + im2] for re, im2 in pairs]
    rest = p
    for factor in factors:
        rest = divide(rest, factor)[0]
    return Critical(neutral, flips, tuple(pairs), len(squares) - len(positive), divide(p, rest)[0], rest)


def _real_roots(p: list[Any], domain: Domain) -> list[Any]:
    if len(p) > 3:
        raise WrongPoint("three or more pairs of eigenvalues are critical or cancel, which is not supported")
    if len(p) < 3:
        return [-c / p[0] for c in p[1:]]
    discriminant = p[1] * p[1] - 4 * p[0] * p[2]
    signs = domain.signs(discriminant)
    root = either_root(domain, discriminant) if 1 in signs else discriminant * 0
    return [] if signs == {-1} else [(side * root - p[1]) / (2 * p[0]) for side in (1, -1)]


def either_root(domain: Domain, x: Any) -> Any:
    """A square root of either sign, which spares it the absolute values of symbols."""
    if not isinstance(domain, Exact) or not x.symbols:
        return domain.sqrt(x)
    outside = domain.field.of_powers([(factor, n // 2) for factor, n in x.factors()])
    return outside * domain.sqrt(x / outside**2)


def as_polynomial(jet: Jet, variables: Sequence[Symbol]) -> Expr:
    return sum_of(*(product_of(c.expr, *map(power_of, variables, m)) for m, c in jet.terms.items()))
