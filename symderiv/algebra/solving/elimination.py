"""Triangular decomposition of a system of equations, by factoring, substitution and pseudo-division.

The cases are disjoint and together hold every real solution. Symbols that are not unknowns are
generic: each polynomial in them alone is taken to be non-zero, and is recorded.

Two splittings are repeated: f·g = 0 into {f = 0} and {f ≠ 0, g = 0}, and a pivot by whether its leading coefficient
vanishes. Where it does not, the other equations are replaced by their pseudo-remainders. This is elimination with
splitting in the manner of Seidenberg; see D. Wang, Elimination Methods (2001).

>>> x, y = sympy.symbols("x y")
>>> [case.values()[x] for case in decompose(Field(), [x + y - 3, x - y - 1], [x, y])]
[2]
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from symderiv.algebra.expressions import put, symbols_in
from symderiv.algebra.failures import Undefined
from symderiv.algebra.polynomials.element import Element
from symderiv.algebra.polynomials.field import Field
from symderiv.algebra.real.formulas import TRUE, Formula, both, has_sign
from symderiv.algebra.real.numbers import certain_sign
from symderiv.algebra.signs import NONNEGATIVE

from .effort import Allowance
from .inversion import invert, is_always_invertible

# The product of two polynomials' numbers of terms, past which they are not divided.
WORK_LIMIT, _PLANE_LIMIT = 400_000, 400


class _TooLarge(Exception):
    pass


class Case(NamedTuple):
    """A set of solutions. Read `residual` first, then `chain` and `solved` from their ends."""

    residual: tuple[Element, ...]  # equations that resist elimination
    chain: tuple[tuple[Symbol, Element], ...] = ()  # polynomials of degree above 1, each in its own unknown
    solved: tuple[tuple[Symbol, Element], ...] = ()  # unknown = value, in terms of later ones
    nonzero: tuple[Element, ...] = ()
    generic: tuple[Element, ...] = ()
    conditions: Formula = TRUE  # what inverting a function or naming a root requires
    aliases: tuple[tuple[Symbol, Expr], ...] = ()  # further unknowns that stand for roots

    def eliminate(self, element: Element) -> Element:
        """`element` without the solved unknowns."""
        for x, value in self.solved:
            if not element.symbols:
                break
            element = element.substitute(x, value)
        return element

    def in_aliases(self, element: Element) -> Element:
        """As `eliminate`, but each root that has a name goes by it."""
        if not self.aliases:
            return self.eliminate(element)
        for step in (*self.solved, None):
            for name, atom in self.aliases:
                if atom in element.generators:
                    element = element.replace(atom, element.field(name))
            element = element.substitute(*step) if step else element
        return element

    def values(self) -> dict[Symbol, Expr]:
        """The solved unknowns in terms of the others, nested and not expanded."""
        result: dict[Symbol, Expr] = {}
        for x, value in reversed(self.solved):
            result[x] = put(value.expr, result)
        return result

    def reduce(self, element: Element) -> Element:
        """An element that is equal on this case, reduced by its polynomials."""
        element = self.eliminate(element)
        for x, p in self.chain:
            element = element.remainder(p, x)
        return element

    def has_values(self) -> bool:
        """A pivot that cannot vanish at the field's signs may do so on a case, which then lies outside them."""
        try:
            return all(self.eliminate(value.denominator) for _, value in self.solved if len(value.den) < 200)
        except Undefined:
            return False

    def vanishes(self, element: Element) -> bool:
        """Whether `element` is evidently zero throughout the case."""
        reduced = self.reduce(element)
        return not reduced or any(factor in self.residual for factor, n in reduced.factors() if n > 0)


def decompose(
    field: Field,
    equations: Iterable[Expr],
    unknowns: Sequence[Symbol],
    nonzero: Iterable[Expr] = (),
    special: Sequence[Symbol] = (),
    dismissed: list[Element] | None = None,
    allowance: Allowance | None = None,
) -> Iterator[Case]:
    """The cases of `equations` = 0, `nonzero` ≠ 0. Other things equal, later unknowns are eliminated first.

    The parameters in `special` are not generic: their special values get cases, as residual equations.
    The field's signs only rule cases out: a solved unknown may have another sign, so callers test their region.
    `dismissed` gains the polynomials that ruled a case out for generic parameters.
    Raises Undecided if a constant cannot be told from zero, and TooCostly past the `allowance`.
    """
    solver = _Solver(field, unknowns, special)
    solver.dismissed = [] if dismissed is None else dismissed
    solver.allowance = allowance
    try:
        case = Case(tuple(field(equation).numerator for equation in equations))
        case = solver.exclude(case, [field(expr) for expr in nonzero])
    except Undefined:
        return
    yield from solver.solve(case)


def refine(
    field: Field,
    case: Case,
    equations: Iterable[Element],
    unknowns: Sequence[Symbol],
    special: Sequence[Symbol] = (),
    codimension: int | None = None,
) -> Iterator[Case]:
    """The parts of a case on which further equations hold. Those with more than `codimension` equations in
    `special` alone are skipped. Two large equations in just two symbols are left to `plane_points`.
    """
    solver = _Solver(field, [*unknowns, *(name for name, _ in case.aliases)], special)
    solver.codimension, solver.plane_limit = codimension, _PLANE_LIMIT
    added = (case.eliminate(p).numerator for p in equations)
    yield from solver.solve(case._replace(residual=(*case.residual, *(p for _, p in case.chain), *added), chain=()))


def _is_zero(factor: Element) -> bool:
    """For a factor without unknowns, of which only a number can be zero."""
    return not factor.symbols and certain_sign(factor.expr) == 0


class _Cost(NamedTuple):
    """Of eliminating an unknown with an equation. Costs are compared field by field, and the least is best."""

    degree: int
    lead_may_vanish: bool  # which splits the case in two
    is_inside_atoms: bool  # of the other equations
    unknowns_in_lead: int
    unknowns_in_equation: int
    lead_size: int
    equation_size: int
    earliness: int  # of the unknown, so that later ones go first


class _Pivot(NamedTuple):
    cost: _Cost
    equation: Element
    unknown: Symbol
    lead: Element


class _Solver:
    codimension: int | None = None
    plane_limit = WORK_LIMIT
    allowance: Allowance | None = None

    def __init__(self, field: Field, unknowns: Sequence[Symbol], special: Sequence[Symbol]) -> None:
        self.field, self.special = field, set(special)
        self.unknowns = [*special, *unknowns]
        self.dismissed: list[Element] = []
        self._unknowns_in: dict[frozenset[Symbol], list[Symbol]] = {}

    def unknowns_in(self, element: Element) -> list[Symbol]:
        if (symbols := element.symbols) not in self._unknowns_in:
            self._unknowns_in[symbols] = [x for x in self.unknowns if x in symbols]
        return self._unknowns_in[symbols]

    def exclude(self, case: Case, elements: Iterable[Element]) -> Case:
        """The case where none of the elements vanishes."""
        nonzero = list(case.nonzero)
        for element in elements:
            if not element:
                raise Undefined("a factor that must not vanish does")
            for factor, _ in element.numerator.factors():
                if 0 in factor.term_signs() and factor not in nonzero:
                    nonzero.append(factor)
        return case._replace(nonzero=tuple(nonzero))

    def open_factors(self, case: Case, element: Element) -> tuple[list[Element], list[Element]]:
        """The factors that can vanish: those with unknowns, and those with parameters only."""
        factors = [
            factor
            for factor, _ in element.numerator.factors()
            if 0 in factor.term_signs() and factor not in case.nonzero
        ]
        with_unknowns = [factor for factor in factors if self.unknowns_in(factor)]
        return with_unknowns, [factor for factor in factors if not self.unknowns_in(factor)]

    def solve(self, case: Case, focus: Symbol | None = None) -> Iterator[Case]:
        """Split on factors; once every equation is irreducible, take one step of elimination."""
        equations: list[list[Element]] = []
        if self.allowance:
            self.allowance.factoring(case.residual)
        for equation in filter(None, case.residual):
            factors, constants = self.open_factors(case, equation)
            if any(map(_is_zero, constants)):
                continue
            case = case._replace(generic=(*case.generic, *constants))
            if not factors:
                self.dismissed += constants
                return
            if factors not in equations:
                equations.append(sorted(factors, key=lambda factor: factor.size))
        simple = [factors[0] for factors in equations if len(factors) == 1]
        products = [f for f in equations if len(f) > 1 and not any(factor in simple for factor in f)]
        if not products:
            yield from self.step(case._replace(residual=tuple(simple)), focus)
            return
        first, *others = sorted(products, key=lambda factors: factors[0].size)
        rest = [*simple, *(sympy.prod(factors) for factors in others)]
        for k, factor in enumerate(first):
            yield from self.solve(self.exclude(case._replace(residual=(*rest, factor)), first[:k]), focus)

    def step(self, case: Case, focus: Symbol | None) -> Iterator[Case]:
        conditions = sum(p.symbols <= self.special for p in case.residual)
        if self.coprime(case) or (self.codimension is not None and conditions > self.codimension):
            return
        for linear in sorted(self.pivots(case, highest=1), key=lambda pivot: pivot.cost):
            if not self.judged(case, linear).cost.lead_may_vanish:
                yield from self.divide(case, linear)
                return
        pivots = sorted((self.judged(case, pivot) for pivot in self.pivots(case)), key=lambda pivot: pivot.cost)
        if (simpler := self.without_atom(case)) is not None:
            yield from self.solve(simpler)
        elif focused := [pivot for pivot in pivots if pivot.unknown == focus]:
            yield from self.divide(case, focused[0])
        elif pivots:
            try:
                cases = list(self.divide(case, self.choose(case, pivots)))
            except _TooLarge:
                cases = [case]
            yield from cases
        else:
            yield from self.finish(case)

    def coprime(self, case: Case) -> bool:
        """Whether two distinct irreducible polynomials in the same single unknown rule the case out."""
        first: dict[Symbol, Element] = {}
        for p in case.residual:
            is_single = len(unknowns := self.unknowns_in(p)) == 1 and all(g.is_Symbol for g in p.generators)
            if is_single and (q := first.setdefault(unknowns[0], p)) is not p:
                self.dismissed += [q, p]  # they have a common root only where their resultant vanishes
                return True
        return False

    def pivots(self, case: Case, highest: float = inf) -> Iterator[_Pivot]:
        """Each way to eliminate an unknown with an equation, and its cost if the leading coefficient cannot vanish."""
        hidden = [symbols_in(*(g for g in p.generators if not g.is_Symbol)) for p in case.residual]
        for p, inside_atoms in zip(case.residual, hidden, strict=True):
            for x in self.unknowns_in(p):
                if (degree := p.degree(x)) > highest:
                    continue
                if x in inside_atoms | self.special or (degree > 1 and any(x in symbols for symbols in hidden)):
                    continue
                lead = p.leading(x)
                cost = _Cost(
                    degree=degree,
                    lead_may_vanish=False,
                    is_inside_atoms=any(x in symbols for symbols in hidden),
                    unknowns_in_lead=len(self.unknowns_in(lead)),
                    unknowns_in_equation=len(self.unknowns_in(p)),
                    lead_size=lead.size,
                    equation_size=p.size,
                    earliness=-self.unknowns.index(x),
                )
                yield _Pivot(cost, p, x, lead)

    def judged(self, case: Case, pivot: _Pivot) -> _Pivot:
        """With its true cost, for which the leading coefficient is factored."""
        may_vanish = pivot.cost.unknowns_in_lead and self.open_factors(case, pivot.lead)[0]
        return pivot._replace(cost=pivot.cost._replace(lead_may_vanish=True)) if may_vanish else pivot

    def choose(self, case: Case, pivots: list[_Pivot]) -> _Pivot:
        """Prefer an unknown that only one equation has; keep one that has an equation to itself for last."""
        alone = {self.unknowns_in(p)[0] for p in case.residual if len(self.unknowns_in(p)) == 1}

        def rank(x: Symbol) -> tuple[bool, bool]:
            return sum(x in p.symbols for p in case.residual) > 1, x in alone

        return min(pivots, key=lambda pivot: (pivot.cost.degree > 1, rank(pivot.unknown), pivot.cost))

    def divide(self, case: Case, pivot: _Pivot) -> Iterator[Case]:
        """Eliminate x with p where its leading coefficient is not zero; then take the case where it is."""
        _, p, x, lead = pivot
        # p = lead·xⁿ + tail = 0 splits into {lead ≠ 0, p = 0} and {lead = 0, tail = 0}.
        *lower, _ = p.coefficients(x)
        others = [q for q in case.residual if q is not p]
        vanishing, constants = self.open_factors(case, lead)
        if any(map(_is_zero, constants)):
            yield from self.solve(case._replace(residual=(*others, p - lead * self.field(x) ** len(lower))), x)
            return
        main = self.exclude(case._replace(generic=(*case.generic, *constants)), vanishing)
        sharing = [q for q in others if x in q.symbols]
        if vanishing or len(lower) > 1:
            generators = {g for q in case.residual for g in q.generators}
            plane = len(generators) == 2 and generators <= {*self.unknowns} - self.special
            for q in sharing:
                if p.size * q.size * (q.degree(x) - len(lower) + 1) > (self.plane_limit if plane else WORK_LIMIT):
                    raise _TooLarge
        if len(lower) == 1:
            yield from self.assign(main._replace(residual=tuple(others)), x, -lower[0] / lead)
        elif sharing:
            if self.allowance:
                self.allowance.dividing(sharing, p, x)
            remainders = [q.remainder(p, x).numerator for q in others]
            yield from self.solve(main._replace(residual=(p, *remainders)), x)
        else:
            yield from self.solve(main._replace(residual=tuple(others), chain=(*main.chain, (x, p))))
        if vanishing:
            tail = p - lead * self.field(x) ** len(lower)
            yield from self.solve(case._replace(residual=(*others, tail, sympy.prod(vanishing))), x)

    def assign(self, case: Case, x: Symbol, value: Element) -> Iterator[Case]:
        try:
            # The chain is opened again, since its polynomials may now factor.
            equations = (*case.residual, *(p for _, p in case.chain))
            if self.allowance:
                self.allowance.substituting((*equations, *case.nonzero), x, value)
            residual = tuple(p.substitute(x, value).numerator for p in equations)
            nonzero = [p.substitute(x, value) for p in case.nonzero]
            case = case._replace(residual=residual, chain=(), nonzero=(), solved=(*case.solved, (x, value)))
            case = self.exclude(case, nonzero)
        except Undefined:
            return
        yield from self.solve(case)

    def without_atom(self, case: Case) -> Case | None:
        """The same case with a function inverted or a root named, if either can be done."""
        for p in case.residual:
            if not p.symbols <= self.special and (inverted := self.inverted(p)):
                equation, condition = inverted
                self.dismissed.append(p)
                residual = tuple(equation.numerator if q is p else q for q in case.residual)
                return case._replace(residual=residual, conditions=both(case.conditions, condition))
        for atom in reversed([g for p in case.residual for g in p.generators]):
            if atom in self.field.atoms.radicals and symbols_in(atom) & set(self.unknowns) - self.special:
                radicand, q = self.field.atoms.radicals[atom]
                if all(g.is_Symbol or not self.is_transcendental(g) for g in radicand.generators):
                    return self.name_root(case, atom, radicand, q)
        return None

    def inverted(self, p: Element) -> tuple[Element, Formula] | None:
        """A special parameter may stand in the coefficients, if none of its values can spoil the inversion."""
        own = set(self.unknowns) - self.special
        return invert(p, own if self.special and is_always_invertible(p, own) else set(self.unknowns))

    def is_transcendental(self, atom: Expr) -> bool:
        return atom not in self.field.atoms.radicals and bool(symbols_in(atom) & set(self.unknowns))

    def name_root(self, case: Case, atom: Expr, radicand: Element, q: int) -> Case:
        name = Symbol(f"_w{len(self.unknowns)}")
        self.unknowns.append(name)
        self._unknowns_in.clear()
        w = self.field.generator(name, NONNEGATIVE)
        return case._replace(
            residual=(*(p.replace(atom, w).numerator for p in case.residual), (w**q - radicand).numerator),
            conditions=both(case.conditions, has_sign(name, NONNEGATIVE)),
            aliases=(*case.aliases, (name, atom)),
        )

    def finish(self, case: Case) -> Iterator[Case]:
        """Split off the easy solutions of transcendental equations: an unknown or an exponent is zero."""
        for x, value in self.easy_values(case) if case.residual and not self.special else ():
            try:
                vanishes = any(x in p.symbols and not p.substitute(x, value) for p in case.residual)
            except Undefined:
                continue
            if vanishes:
                yield from self.assign(case, x, value)
                yield from self.solve(self.exclude(case, [self.field(x) - value]))
                return
        if all(case.reduce(p) for p in case.nonzero):
            yield case

    def easy_values(self, case: Case) -> Iterator[tuple[Symbol, Element]]:
        exponents = self.field.atoms.exponentials
        candidates = [self.field(x) for x in self.unknowns if x not in dict(case.solved)]
        candidates += [exponents[g] for p in case.residual for g in p.generators if g in exponents]
        candidates += [case.eliminate(value) for _, value in case.solved if value.size < 20]
        for factor in (f for c in candidates if c for f in self.open_factors(case, c)[0]):
            x, *others = self.unknowns_in(factor)
            if not others and factor.degree(x) == 1 and all(g.is_Symbol for g in factor.generators):
                constant, slope = factor.coefficients(x)
                yield x, -constant / slope
