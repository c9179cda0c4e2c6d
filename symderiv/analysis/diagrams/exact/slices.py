"""The equilibria at one value of the parameter, from the elimination that was done for all values where it holds."""

from __future__ import annotations

from functools import lru_cache
from itertools import compress

from sympy import Expr, Symbol

from symderiv.algebra.real.formulas import Point, all_of, both, conjuncts, has_sign, holds, symbols_of
from symderiv.algebra.real.numbers import tidy
from symderiv.algebra.signs import NONZERO
from symderiv.algebra.solving.elimination import Case
from symderiv.algebra.solving.points import real_points
from symderiv.analysis.equilibria.listing import listing_order, solutions_of
from symderiv.model.model import Model

from .branches import generic_branches


class _Specialized:
    """The elimination that was done with the one parameter as a symbol, for use at its values."""

    def __init__(self, model: Model, p: Symbol) -> None:
        self.p, self.general = p, generic_branches(model)
        cases, parts = self.general.cases, conjuncts(self.general.region)
        self.is_usable = all(
            not (case.residual or case.aliases or self.general.dimension(case))
            and all(g.is_Symbol for _, q in (*case.chain, *case.solved) for g in q.generators)
            for case in cases
        )
        self.generic = all_of(has_sign(q.expr, NONZERO) for case in cases for q in case.generic if q.symbols <= {p})
        self.allowed = all_of(part for part in parts if {*symbols_of(part)} <= {p})
        self.region = all_of(part for part in parts if not {*symbols_of(part)} <= {p})
        self._unmoved: dict[int, list[Point]] = {}  # the points of each case that is free of the parameter

    def states(self, value: Expr) -> list[Point] | None:
        """None where the elimination does not hold, or leaves a doubt."""
        given = {self.p: value}
        if not (self.is_usable and holds(self.generic, given)):
            return None
        if not (is_allowed := holds(self.allowed, given)):
            return None if is_allowed is None else []
        result: list[Point] = []
        for k, case in enumerate(self.general.cases):
            if (found := self._unmoved[k] if k in self._unmoved else self._of_case(k, case, given)) is None:
                return None
            result += found
        return result

    def _of_case(self, k: int, case: Case, given: Point) -> list[Point] | None:
        found, region = real_points(case, given, quick=True), both(self.region, case.conditions)
        inside = [holds(region, point) for point in found.points]
        if found.gap or None in inside:
            return None
        names = self.general.model.states
        states: list[Point] = [{x: tidy(point[x]) for x in names} for point in compress(found.points, inside)]
        parts = (*case.nonzero, *(q for _, q in (*case.chain, *case.solved)))
        if all(self.p not in q.symbols for q in parts) and self.p not in symbols_of(region):
            self._unmoved[k] = states
        return states


_specialized = lru_cache(maxsize=8)(_Specialized)


def isolated_equilibria(model: Model, p: Symbol, value: Expr) -> tuple[list[Point], list[str]]:
    """At a value of the one parameter where no branch begins or ends, and why some may be missing."""
    if (states := _specialized(model, p).states(value)) is not None:
        return sorted(states, key=lambda state: listing_order(list(state.values()))), []
    solutions = solutions_of(model.fixing({**model.fixed, p: value}))
    families = [f"at {p} = {value} the equilibria are not isolated" for branch in solutions.branches if branch.free]
    isolated = (branch for branch in solutions.branches if not branch.free)
    return [{x: branch.values[x] for x in model.states} for branch in isolated], [*solutions.gaps, *families]
