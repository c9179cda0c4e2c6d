"""The components of the bifurcation sets along one branch of equilibria.

A test function is added to the branch's equations, with the parameters as further unknowns. Each case of the
elimination that leaves one equation in the parameters is a component.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, Symbol

from symderiv.algebra.calculus import derivative
from symderiv.algebra.deciding.satisfiability import satisfy, tidied
from symderiv.algebra.expressions import put
from symderiv.algebra.failures import Undefined
from symderiv.algebra.matrices import blocks, characteristic
from symderiv.algebra.polynomials.element import Element
from symderiv.algebra.polynomials.field import Field
from symderiv.algebra.real.factored_signs import element_sign, simplify
from symderiv.algebra.real.formulas import (
    TRUE,
    Formula,
    Sign,
    all_of,
    both,
    conjuncts,
    defined,
    from_signs,
    size,
    substitute,
    symbol_signs,
    to_sympy,
)
from symderiv.algebra.real.numbers import tidy
from symderiv.algebra.signs import NONZERO, POSITIVE, ZERO
from symderiv.algebra.solving.elimination import Case, refine
from symderiv.algebra.solving.solutions import solve
from symderiv.analysis.crosscheck import Disagreement
from symderiv.analysis.diagrams.exact.branches import Tests
from symderiv.analysis.equilibria.conservation import on_level_set
from symderiv.analysis.equilibria.spectrum import submatrix

from .branch_equations import EXPANDABLE, BranchEquations
from .root_names import with_names, without_names
from .surface_check import check_surface


@dataclass(frozen=True)
class Surface:
    """One component. `feasible` says which part of it meets the assumptions and is no neutral saddle."""

    implicit: tuple[Expr, ...] | None  # these vanish on it, in the parameters alone; None where too large
    parametric: Mapping[str, Expr] | None  # some parameters and states, in terms of the rest
    defining: tuple[Expr, ...]  # these vanish on it, in the parameters and states
    feasible: Any  # a SymPy condition, in the names that `parametric` leaves free if there is one
    check: str = ""


class Components(BranchEquations):
    """The surfaces of one generic branch."""

    def hypersurfaces(self, name: str) -> Iterator[tuple[str, Surface]]:
        if self.branches.dimension(self.case):
            self.branches.gaps.append("a family of equilibria is left out")
            return
        self.test = name
        pair = "hopf" if self.model.kind == "ode" else "neimark_sacker"
        for tests in self.tests():
            if name == "pair" and len(tests.polynomial) < 3:
                continue
            size_of_test = sum(c.size for c in tests.polynomial) ** (len(tests.polynomial) - 2 if name == "pair" else 1)
            if size_of_test > 200_000 or (self.large and len(tests.block) > 2):
                yield "fold" if name == "neutral" else pair if name == "pair" else name, self.unexpanded(tests, name)
                continue
            test = getattr(tests, name)
            if self.short.vanishes(test):
                self.branches.gaps.append(
                    "a whole branch has a critical or cancelling eigenvalue, and that is left out"
                )
                continue
            rotation = element_sign(tests.rotation, POSITIVE) if name == "pair" else TRUE
            for component, surface in self.components(self.essential(test), rotation):
                yield {"pair": pair, "flip": "flip"}.get(name) or self.fold_or_crossing(component, tests), surface

    def tests(self) -> Iterator[Tests]:
        if not self.large:
            J = (
                with_names(on_level_set(self.model, self.model.jacobian)[1], self.case, self.field)
                if self.roots
                else None
            )
            yield from self.branches.tests(self.case, J)
            return
        # Named entries keep the determinants of a large block small.
        try:
            A = self.branches.jacobian(self.short)
        except Undefined:
            self.branches.gaps.append("the right-hand side has no derivative along a branch")
            return
        for block in blocks(A):
            self.entries = {Symbol(f"_J{i}_{j}"): A[i][j].expr for i in block for j in block}
            named = [
                [A[i][j] if len(block) < 3 or not A[i][j] else self.field(Symbol(f"_J{i}_{j}")) for j in range(len(A))]
                for i in range(len(A))
            ]
            yield Tests([self.field(1) * c for c in characteristic(submatrix(named, block))], self.model.kind, block)

    def fold_or_crossing(self, component: Case | None, tests: Tests) -> str:
        """At a fold the branch's own equation has a double root, and some parameter moves it."""
        in_block = [(x, p) for x, p in self.case.chain if x in (self.model.states[k] for k in tests.block)]
        if len(self.polynomials) == 1:
            x, m = self.unknown(), self.polynomials[0]
        elif len(in_block) == len(tests.block) == 1:
            ((x, m),) = in_block
        else:
            first = self.model.states[tests.block[0]]
            is_nonlinear = len(tests.block) > 1 or any(first in p.symbols for p in self.case.residual)
            return "fold" if self.polynomials and is_nonlinear else "transcritical"
        if component is None:
            states = self.model.states
            return "fold" if x not in states or states.index(x) in tests.block else "transcritical"
        slopes = [self.field(derivative(m.expr, y)) for y in (x, *self.model.parameters)]
        return (
            "fold"
            if component.vanishes(slopes[0]) and not all(map(component.vanishes, slopes[1:]))
            else "transcritical"
        )

    def unknown(self) -> Symbol:
        if self.case.chain:
            return self.case.chain[0][0]
        return next(x for x in (*self.model.states, *self.roots) if x in self.case.residual[0].symbols)

    def components(self, test: Element, rotation: Formula) -> Iterator[tuple[Case | None, Surface]]:
        parameters, states = self.model.parameters, self.model.states
        if not test.symbols:
            return
        for factor, _ in test.factors():
            parts: list[Any] = [None]
            if not self.large and not self.case.residual and factor.size <= EXPANDABLE:
                parts = [
                    part for part in refine(self.field, self.case, [factor], states, parameters, 1) if part.residual
                ]
                parts = parts if all(p.symbols <= {*parameters} for part in parts for p in part.residual) else [None]
            for part in parts:
                if surface := self.surface([factor], part and [self.equation(part.residual[0])], rotation, part):
                    yield part, surface

    def equation(self, p: Element) -> Expr:
        condition = element_sign(p, ZERO)
        return condition.expr if isinstance(condition, Sign) else p.expr

    def unexpanded(self, tests: Tests, name: str) -> Surface:
        entries = self.entries
        p = [put(c.expr, entries) for c in tests.polynomial]
        plain = Tests(p, tests.kind, tests.block)
        where = both(self.model.region, Sign(plain.rotation, POSITIVE) if name == "pair" else TRUE)
        where = all_of(part for part in conjuncts(where) if part not in conjuncts(self.model.background))
        return Surface(None, None, self.defining([getattr(plain, name)]), to_sympy(where))

    def cusps(self) -> Iterator[tuple[str, Surface]]:
        if not self.polynomials or len(self.model.parameters) < 2 or self.branches.dimension(self.case):
            return
        if len(self.polynomials) > 1:
            self.branches.gaps.append("cusps are not derived for a branch that needs several nonlinear equations")
            return
        x, m = self.unknown(), self.polynomials[0]
        if self.case.chain and m.degree(x) < 3:
            return
        if self.large:
            first = derivative(m.collected(x), x)
            equations = (m.collected(x), first, derivative(first, x))
            values = (y - value.expr for y, value in reversed(self.case.solved))
            defining = tuple(put(p, self.roots) for p in (*values, *equations))
            yield "cusp", Surface(None, None, defining, to_sympy(self.model.region))
            return
        first = self.field(derivative(m.expr, x)).numerator
        second = self.field(derivative(first.expr, x)).numerator
        if len(self.model.parameters) == 2:
            yield from (("cusp", point) for point in self.cusp_points([m, first, second]))
            return
        implicit = None
        if self.case.chain and m.degree(x) == 3:
            d, c, b, a = m.coefficients(x)
            # The cubic is a·(x + b/3a)³.
            implicit = [self.essential(p).expr for p in (b * b - 3 * a * c, b**3 - 27 * a * a * d)]
        if surface := self.surface([first, second], implicit, TRUE, None):
            yield "cusp", surface

    def cusp_points(self, equations: list[Element]) -> Iterator[Surface]:
        model = self.model
        defining = self.defining([p.expr for p in equations[1:]])
        region = both(self.branches.region, *(Sign(p.expr, NONZERO) for p in self.case.nonzero))
        region = substitute(both(region, self.case.conditions), self.roots)
        found = solve(defining, [*model.parameters, *model.states], region)
        self.branches.gaps += found.gaps
        if any(b.free for b in found.branches):
            self.branches.gaps.append("cusps that are not isolated are left out")
        for branch in (b for b in found.branches if not b.free):
            values = {x.name: tidy(branch.values[x]) for x in (*model.parameters, *model.states)}
            implicit = tuple(x - values[x.name] for x in model.parameters)
            if check := self.checked({Symbol(x): v for x, v in values.items()}, TRUE):
                yield Surface(implicit, values, defining, sympy.true, check)

    def checked(self, values: Mapping[Symbol, Expr], where: Formula) -> str | None:
        """What the second route did. None, and a gap, if it disagrees."""
        try:
            return check_surface(self.model, values, where, self.test)
        except Disagreement as reason:
            self.branches.gaps.append(str(reason))
            return None

    def surface(
        self, tests: list[Element], implicit: list[Expr] | None, rotation: Formula, part: Case | None
    ) -> Surface | None:
        """None if no part of it is feasible."""
        defining = self.defining([p.expr for p in tests])
        where = both(self.branches.region, self.case.conditions, rotation, from_signs(self.positive_bases))
        values = self.parametrization(tests, implicit, part)
        if values and self.roots:
            solved = {name: values[name] for name in self.roots if name in values}
            values = without_names(values, self.case)
            where = substitute(where, solved) if values else where
        where = substitute(where, self.roots)
        values = values or self.with_square_root(implicit, part, where)
        if values == {}:
            return None
        if values is None:
            on_it = both(where, *(Sign(p, ZERO) for p in (*defining, *(implicit or ()))))
            if satisfy(on_it).possible is False:
                return None
            feasible = all_of(c for c in conjuncts(where) if c not in conjuncts(self.model.background))
            return Surface(tuple(implicit) if implicit else None, None, defining, to_sympy(feasible))
        signs = {x: s for x, s in symbol_signs(self.branches.region).items() if x not in values}
        try:
            feasible = simplify(both(defined(values.values()), substitute(where, values)), Field(signs))
        except Undefined:
            return None
        base = from_signs(signs)
        if satisfy(both(base, feasible)).possible is False:
            return None
        background = from_signs({x: s for x, s in signs.items() if x not in self.model.states})
        feasible = both(*(c for c in conjuncts(base) if c not in conjuncts(background)), feasible)
        feasible = tidied(background, feasible) if size(feasible) < 300 else feasible
        if not (check := self.checked(values, both(base, feasible))):
            return None
        named = {x.name: values[x] for x in (*self.model.parameters, *self.model.states) if x in values}
        return Surface(tuple(implicit) if implicit else None, named, defining, to_sympy(feasible), check)
