"""Asymptotic expansions in one parameter: of equilibria, eigenvalues, roots and formulas."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import sympy
from sympy import Expr, Symbol

from ..algebra.atoms import Undefined
from ..algebra.decide import implies, satisfy
from ..algebra.domains import Exact
from ..algebra.expressions import product_of, put, sum_of
from ..algebra.field import Field
from ..algebra.formulas import FALSE, TRUE, Formula, Sign, both, element_sign, rewrite, to_sympy
from ..algebra.puiseux import IMAGINARY, Root, RootFinder, with_i
from ..algebra.series import EXACT, LOG, Expander, NeedsDepth, NoSeries, Series
from ..algebra.signs import NONZERO
from .spectrum import fresh


@dataclass(frozen=True)
class Limit:
    """`parameter` tends to `value`, from above (side 1) or below (−1)."""

    parameter: Symbol
    value: Expr
    side: int = 1

    @property
    def small(self) -> Expr:
        """The positive quantity t that tends to zero."""
        return (
            sympy.sign(self.value) / self.parameter
            if self.value.is_infinite
            else self.side * (self.parameter - self.value)
        )

    def at(self, t: Any) -> Any:
        return sympy.sign(self.value) / t if self.value.is_infinite else self.value + self.side * t

    def power(self, exponent: Any) -> Expr:
        e = sympy.Rational(exponent)
        return (sympy.sign(self.value) * self.parameter) ** -e if self.value.is_infinite else self.small**e

    def series(self, expander: Expander) -> dict[Symbol, Series]:
        t = Symbol("_t")
        return {self.parameter: expander(self.at(t), {t: expander.monomial(1, 1)})}

    def written(self, coefficient: Expr) -> Expr:
        log = -sympy.log(1 / self.small) if self.value.is_infinite else sympy.log(self.small)
        return put(with_i(coefficient), {LOG: log})


@dataclass(frozen=True)
class Problem:
    """Solve `equations` in turn, each for its unknown; then expand `outputs`."""

    equations: tuple[tuple[Symbol, Expr], ...]
    outputs: Mapping[str, Expr]
    region: Formula = TRUE  # what a feasible branch meets
    through: Mapping[Symbol, Expr] = field(default_factory=dict)  # only branches with these limits are wanted
    spectral: bool = False  # the last equation gives an eigenvalue, which may be complex on a real branch


@dataclass(frozen=True)
class SeriesBranch:
    """Each series is right up to a constant times its `remainder`, which is 0 where the series is exact."""

    state: Mapping[str, Expr]
    remainder: Mapping[str, Expr]
    terms: Mapping[str, tuple[Expr, ...]]  # the same series, term by term, largest first
    real: Any  # True, False, a SymPy condition, or None where that is not known
    feasible: Any
    constants: Mapping[Symbol, Expr] = field(default_factory=dict)  # each is any root of its polynomial
    slopes: Mapping[str, float] = field(default_factory=dict)  # of the error against high-precision roots
    _orders: Mapping[str, Any] = field(default_factory=dict, repr=False)
    _errors: Mapping[str, tuple[tuple[float, float], ...]] = field(default_factory=dict, repr=False)
    _guesses: Mapping[Symbol, Expr] = field(default_factory=dict, repr=False)  # the unknowns, to all terms computed


@dataclass(frozen=True)
class Expanded:
    branches: list[SeriesBranch]
    assumed: list[Formula]
    gaps: list[str]


def expand_problem(
    problem: Problem, limit: Limit, terms: int, hypothesis: Formula, taken: Sequence[Symbol]
) -> Expanded:
    """Go deeper until every series shows a term beyond the last one wanted, or seems to have no more."""
    depth, deepest = Fraction(terms + 2), 4 * terms + 16
    while True:
        with suppress(NeedsDepth):
            expander, gaps = Expander(Exact(hypothesis), depth), list[str]()
            found = [
                (values, roots, {name: expander(expr, values) for name, expr in problem.outputs.items()})
                for values, roots in _solutions(expander, problem, limit.series(expander), (), gaps)
            ]
            found = [f for f in found if all(_tends_to(expander, f[2][x.name], v) for x, v in problem.through.items())]
            short = [s for *_, outputs in found for s in outputs.values() if len(s.terms) <= terms and s.order != EXACT]
            if not short or depth >= deepest or (depth > terms + 6 and all(len(s.terms) <= 1 for s in short)):
                branches = [_branch(expander, problem, limit, terms, taken, *solution) for solution in found]
                return Expanded(branches, _assumed(expander, hypothesis), gaps)
        if depth >= deepest:
            raise NoSeries("every term that was computed cancels")
        depth = min(2 * depth, Fraction(deepest))


def _solutions(
    expander: Expander, problem: Problem, values: dict[Symbol, Series], roots: tuple[Root, ...], gaps: list[str]
) -> Iterator[tuple[dict[Symbol, Series], tuple[Root, ...]]]:
    if len(roots) == len(problem.equations):
        yield values, roots
        return
    x, f = problem.equations[len(roots)]
    p, finder = Field()(f), RootFinder(expander, f, x, values)
    if x in problem.through:
        found = finder.through(problem.through[x])
    elif p.denominator.degree(x) == 0 and all(g == x or not g.has(x) for g in p.generators):
        found = finder.of_polynomial(p.degree(x))
    else:
        found, more = finder.bounded()
        gaps += [*more, "the equation is transcendental, and only real branches with a finite limit are expanded"]
    for root in found:
        yield from _solutions(expander, problem, {**values, x: root.series}, (*roots, root), gaps)


def _tends_to(expander: Expander, series: Series, value: Expr) -> bool:
    return bool(expander.trimmed(series + expander.monomial(-value)).valuation > 0)


def _assumed(expander: Expander, hypothesis: Formula) -> list[Formula]:
    plain = [c for c in expander.nonzero if not any(x.name.startswith("_") for x in c.symbols)]
    conditions = dict.fromkeys(element_sign(f, NONZERO) for c in plain for f, n in c.factors() if n > 0)
    return [condition for condition in conditions if not implies(hypothesis, condition)]


def _verdict(formula: Formula, hypothesis: Formula) -> Any:
    if implies(hypothesis, formula):
        return True
    return False if satisfy(both(hypothesis, formula)).possible is False else to_sympy(formula)


def _branch(
    expander: Expander,
    problem: Problem,
    limit: Limit,
    count: int,
    taken: Sequence[Symbol],
    values: dict[Symbol, Series],
    roots: tuple[Root, ...],
    outputs: Mapping[str, Series],
) -> SeriesBranch:
    relations = [pair for root in roots for pair in root.constants]
    names = {z: fresh(f"z{k}", taken) for k, (z, _) in enumerate(relations, 1)}

    def written(series: Series) -> list[Expr]:
        return [product_of(limit.written(put(c.expr, names)), limit.power(e)) for e, c in series.terms.items()]

    terms, remainder, orders = {}, {}, {}
    for name, series in outputs.items():
        exponent, c = [*series.terms.items(), (series.order, expander.domain(1))][min(count, len(series.terms))]
        logs = limit.written(LOG) ** max(c.degree(LOG) - c.denominator.degree(LOG), 0)
        terms[name], orders[name] = tuple(written(series)[:count]), exponent
        remainder[name] = sympy.S.Zero if exponent == EXACT else limit.power(exponent) * (logs.as_coeff_Mul()[1])
    of_point = roots[: len(roots) - problem.spectral]
    real, hypothesis = both(*(root.real for root in of_point)), expander.domain.hypothesis
    is_real = None if any(root.constants for root in of_point) and real != FALSE else _verdict(real, hypothesis)
    feasible = is_real if is_real is False else None
    if is_real is not None and is_real is not False:
        with suppress(NoSeries, NeedsDepth, Undefined):
            feasible = _verdict(
                both(real, rewrite(problem.region, lambda leaf: _eventually(expander, leaf, values))), hypothesis
            )
    branch = SeriesBranch({name: sum_of(*parts) for name, parts in terms.items()}, remainder, terms, is_real, feasible)
    constants = {names[z]: put(relation, names) for z, relation in relations}
    guesses = {x: sum_of(*written(values[x])) for x, _ in problem.equations}
    return replace(branch, constants=constants, _orders=orders, _guesses=guesses)


def _eventually(expander: Expander, leaf: Sign, values: Mapping[Symbol, Series]) -> Formula:
    """A sign condition close to the limit, where the leading coefficient decides it."""
    series = expander(leaf.expr, values)
    if not series.terms and series.order == EXACT:
        return TRUE if 0 in leaf.signs else FALSE
    c = next(iter(series.terms.values()), None)
    if c is None or {LOG, IMAGINARY} & c.symbols:
        raise NeedsDepth
    return element_sign(c, leaf.signs - {0}) if leaf.signs - {0} else FALSE
