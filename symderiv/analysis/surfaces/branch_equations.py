"""The equations of one branch of equilibria, kept short, and solved for parameters together with a test function."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

import sympy
from sympy import Expr, Symbol

from symderiv.algebra.expressions import atoms_in, put
from symderiv.algebra.failures import Undefined
from symderiv.algebra.polynomials.element import Element
from symderiv.algebra.polynomials.field import Field
from symderiv.algebra.real.formulas import Formula
from symderiv.algebra.signs import POSITIVE
from symderiv.algebra.solving.elimination import Case, decompose
from symderiv.algebra.solving.solutions import solve
from symderiv.analysis.diagrams.exact.branches import Branches

from .surface_check import is_critical

EXPANDABLE, SIMPLE = 400, 20  # terms: of a test function that is eliminated, and of a state that is put in


class BranchEquations:
    def __init__(self, branches: Branches, case: Case) -> None:
        self.branches, self.case, self.model, self.field = branches, case, branches.model, branches.field
        self.test = "neutral"  # the test function whose zeros are being sought
        self.roots = dict(case.aliases)
        # Off its zero, a state's powers with symbolic exponents are multiples of one another.
        bases = {p.base for f in self.model.rhs for p in f.atoms(sympy.Pow) if p.exp.free_symbols}
        self.positive_bases = {x: POSITIVE for x in self.model.states if x in bases and self.field(x) in case.nonzero}
        self.polynomials = [*case.residual, *(p for _, p in case.chain)]
        # Only short formulas are put in; for the rest the model's own equations are far smaller.
        self.large = (bool(case.chain) and any(v.size > 4 * SIMPLE for _, v in case.solved)) or len(case.residual) > 1
        self.short = (
            case._replace(solved=tuple(s for s in case.solved if s[1].size <= SIMPLE), chain=(), residual=())
            if self.large
            else case
        )
        self.equations, self.entries = self.polynomials, dict[Symbol, Expr]()
        if self.large:
            self.short = self.short._replace(solved=tuple(s for s in self.short.solved if not self.has_root(*s)))
            rates = (self.short.eliminate(self.field(f)) for f in self.model.stationary)
            self.equations = [self.essential(rate) for rate in rates if rate]

    def has_root(self, x: Symbol, value: Element) -> bool:
        return not self.roots.keys().isdisjoint({x, *value.symbols})

    def essential(self, element: Element) -> Element:
        """Without the factors that cannot vanish on the branch."""
        factors = [f for f, n in element.factors() if n > 0 and 0 in f.term_signs() and f not in self.case.nonzero]
        return sympy.prod(factors, self.field(1))

    def defining(self, tests: Sequence[Expr]) -> tuple[Expr, ...]:
        linear = [x - value.expr for x, value in reversed(self.short.solved)]
        found = (*linear, *(p.expr for p in self.equations), *tests)
        if not self.roots:
            return found
        return tuple(p for p in (put(p, self.roots) for p in found) if self.field(p))

    def parametrization(
        self, tests: list[Element], implicit: list[Expr] | None, part: Case | None
    ) -> dict[Symbol, Expr] | None:
        """Solve for as many parameters as there are equations, where they occur linearly."""
        field, states, parameters = self.field, self.model.states, self.model.parameters
        attempts = [(self.short, [*self.equations, *tests])]
        if part is not None and not part.chain:
            attempts.append((part, list(part.residual)))
        for base, equations in attempts:
            if sum(p.size for p in equations) > EXPANDABLE:
                continue
            nonzero = [base.eliminate(field(e)).expr for e in self.branches.nonzero] + [
                p.expr for p in self.case.nonzero if p.size < SIMPLE
            ]
            known = {x: s for x, s in field.signs.items() if x.is_Symbol} | self.positive_bases
            free = Field(known)
            for case in islice(decompose(free, [p.expr for p in equations], parameters, nonzero), 4):
                if case.chain or case.residual or len(case.solved) != len(equations):
                    continue
                try:
                    # A symbol's known sign is lost once it is solved for.
                    if not all(case.eliminate(free(x)) for x, signs in known.items() if 0 not in signs):
                        continue
                    values = {x: case.eliminate(value).expr for x, value in case.solved}
                    values |= {
                        x: case.eliminate(free(base.eliminate(value).expr)).expr
                        for x, value in base.solved
                        if x in states or x in self.roots
                    }
                    if any(case.eliminate(free(p)) for p in implicit or ()):
                        continue
                    # On a pole of the branch's formulas, a test's numerator vanishes whether or not the test does.
                    poles = (value.denominator for _, value in base.solved)
                    if all(case.eliminate(free(base.eliminate(p).expr)) for p in poles) or is_critical(
                        self.model, values, self.test
                    ):
                        return values
                except Undefined:
                    continue
        return None

    def with_square_root(
        self, implicit: list[Expr] | None, part: Case | None, where: Formula
    ) -> dict[Symbol, Expr] | None:
        """A parameter from the implicit equation, and the state from a quadratic.

        Empty if the implicit equation belongs to a root that is not feasible, such as one on a pole.
        """
        if not implicit or part is None:
            return None
        for p in (p for p in self.model.parameters if self.field(implicit[0]).degree(p) == 1):
            branches = solve([*implicit, *self.defining([])], [*self.model.states, p], where).branches
            if len(closed := [b.values for b in branches if not b.implicit]) in (1, 2):
                if critical := [values for values in closed if is_critical(self.model, values, self.test)]:
                    return critical[-1]
                # Only for a rational model does a test that fails to reduce to zero prove anything.
                is_exact = not any(map(atoms_in, self.model.rhs))
                return {} if is_exact and len(closed) == len(branches) else None
        return None
