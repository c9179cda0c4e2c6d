"""All equilibria of an ODE, or fixed points of a map, with their stability."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cmp_to_key, lru_cache, partial
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from symderiv.algebra.deciding.satisfiability import satisfy
from symderiv.algebra.expressions import length, put, symbols_in
from symderiv.algebra.failures import Undecided
from symderiv.algebra.intervals.balls import Enclosed, LongNumber, ball, ball_sign
from symderiv.algebra.real.formulas import Formula, Point, Sign, all_of, both, has_sign, substitute, to_sympy
from symderiv.algebra.real.numbers import approximate, sign
from symderiv.algebra.signs import NONNEGATIVE, NONZERO
from symderiv.algebra.solving.solutions import Branch, Solutions, solve
from symderiv.algebra.solving.strategy import solve_by_intervals, solve_in_stages
from symderiv.analysis import crosscheck
from symderiv.analysis.full_states import listing_every_state
from symderiv.analysis.result import Result, aligned, notebook_rows
from symderiv.analysis.second_opinion import Trees, system_of, with_second_opinion, within_budget
from symderiv.errors import InputError
from symderiv.model.faces import open_faces
from symderiv.model.iterates import iterated
from symderiv.model.levels import with_special_totals
from symderiv.model.model import Model
from symderiv.model.notation.syntax import Node
from symderiv.running.exclusive import exclusive
from symderiv.running.interim import run_stages
from symderiv.running.workers import Step, Unfinished, run_steps
from symderiv.second_route.data import Attempt, Listed, Macro

from .conservation import conserved
from .least_period import of_least_period
from .numeric import numeric_system
from .patches import patch_differences
from .stability import Linearization, linearize

_LONG = 150  # leaves


@dataclass(frozen=True)
class Equilibrium:
    """A point, a family, or all the real roots of `equations` that meet `exists`."""

    label: str
    state: Mapping[str, Expr]  # a free or implicit coordinate stands for itself
    dimension: int
    defining: tuple[Expr, ...]  # a triangular set that vanishes here
    exists: Any  # a SymPy condition, beyond the model's assumptions on its parameters
    implicit: tuple[str, ...] = ()  # the coordinates without a closed form
    equations: tuple[Expr, ...] = ()  # these determine them
    stability: str | None = None  # stable, unstable, nonhyperbolic or conditional; None if not finished
    linearization: Linearization | None = None
    eigenvalues: tuple[complex, ...] = ()  # where no symbol is left
    check: str = ""  # what the second route confirmed
    _branch: Branch = field(default=None, repr=False, compare=False)  # type: ignore[assignment]
    _sample: Point | None = field(default=None, repr=False, compare=False)
    _model: Model = field(default=None, repr=False, compare=False)  # type: ignore[assignment]

    @property
    def type(self) -> str | None:
        """sink, saddle, source or nonhyperbolic; None where it depends on the parameters."""
        return self.linearization.type if self.linearization else None

    @exclusive
    def _repr_latex_(self) -> str:
        return aligned(notebook_rows(self))


@dataclass(frozen=True, kw_only=True)
class Equilibria(Result):
    """Iterate over it, or index it, for the equilibria."""

    model: Model
    equilibria: tuple[Equilibrium, ...]
    conserved: tuple[Expr, ...] = ()  # stability is judged on their level sets

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.equilibria)

    def __len__(self) -> int:
        return len(self.equilibria)

    def __getitem__(self, index: int) -> Equilibrium:
        return self.equilibria[index]


@exclusive
@listing_every_state
def equilibria(model: Model, *, period: int | None = None, budget: float | None = None) -> Equilibria:
    """Every equilibrium that the assumptions allow. Symbolic parameters are taken as generic.

    With `period`, a map's points of that least period; the result's `model` is then the iterate.

    >>> [e.state["x"] for e in equilibria(Model({"x": "r*x*(1 - x/K)"}))]
    [0, K]
    """
    model = iterated(with_special_totals(model), period)
    result = within_budget(confirmed_equilibria, derive_equilibria(model, budget), budget)
    return replace(result, assumptions=(*result.assumptions, *open_faces(model)))


def derive_equilibria(model: Model, budget: float | None) -> Equilibria:
    """Before the second route has seen them."""
    found, stopped = run_stages("Solving for the equilibria", partial(_stages, model), budget)
    if found is None and numeric_system(model):
        found, stopped_again = run_stages("Newton's method", partial(_quickly, model), budget)
        stopped = None if found and not found.solutions.gaps and not stopped_again else stopped
    unfinished = (stopped.reason,) if stopped else ()
    if found is None:
        return Equilibria(model=model, equilibria=(), unfinished=unfinished)
    solutions, totals, bases = found
    generic = [Sign(p, NONZERO) for p in solutions.generic]
    bare = [describe(model, branch, f"E{k}") for k, branch in enumerate(solutions.branches, 1)]
    steps = [Step(f"The stability of {e.label}", partial(_analyse, model, e, all_of(generic))) for e in bare]
    results = run_steps(steps, budget)
    done = [_Analysed(e) if isinstance(result, Unfinished) else result for e, result in zip(bare, results, strict=True)]
    return Equilibria(
        model=model,
        equilibria=tuple(analysed.equilibrium for analysed in done),
        conserved=totals,
        assumptions=tuple(map(to_sympy, (*generic, *bases))),
        gaps=(*solutions.gaps, *(analysed.gap for analysed in done if analysed.gap)),
        unfinished=(*unfinished, *(result.reason for result in results if isinstance(result, Unfinished))),
    )


@dataclass(frozen=True)
class _Analysed:
    equilibrium: Equilibrium
    gap: str = ""


class _Solved(NamedTuple):
    solutions: Solutions
    totals: tuple[Expr, ...] = ()
    bases: tuple[Formula, ...] = ()  # that are taken not to be negative, as no exponent is whole


def _stages(model: Model) -> Iterator[tuple[_Solved, bool]]:
    """Each answer, and whether it is the last."""
    if not (system := numeric_system(model)):
        _check_assumptions(model)
        found = solutions_of(model)
    else:
        for found in map(partial(_in_order, model), solve_in_stages(system)):
            if found.gaps:
                yield _Solved(found), False
        if not found.branches:
            _check_assumptions(model)
    bases = dict.fromkeys(has_sign(power.base, NONNEGATIVE) for power in model.overlooked().negative)
    yield _Solved(found, conserved(model), tuple(bases)), True


def _quickly(model: Model) -> Iterator[tuple[_Solved, bool]]:
    """For a model on which elimination ran out of time before anything was found."""
    if system := numeric_system(model):
        yield _Solved(found := _in_order(model, solve_by_intervals(system))), False
        yield _Solved(found, conserved(model)), True


def _check_assumptions(model: Model) -> None:
    if model.period == 1 and satisfy(model.region).possible is False:
        raise InputError("assume: the assumptions contradict one another")


@lru_cache(maxsize=256)
def solutions_of(model: Model, brief: bool = True) -> Solutions:
    """The branches of equilibria."""
    if system := numeric_system(model):
        *_, found = solve_in_stages(system, brief)
    else:
        found = solve(model.stationary, model.states, both(model.domain, model.region), patch_differences(model), brief)
    return _in_order(model, found)


def _in_order(model: Model, found: Solutions) -> Solutions:
    """Those with more zeros first."""
    found = of_least_period(model, found)
    branches = sorted(found.branches, key=lambda b: listing_order([b.values[x] for x in model.states], len(b.implicit)))
    return replace(found, branches=branches)


def listing_order(values: Sequence[Expr], implicit: int = 0) -> tuple[Any, ...]:
    numbers = [] if any(map(symbols_in, values)) else list(map(cmp_to_key(_by_value), values))
    zeros = [v is sympy.S.Zero for v in values]
    return -sum(zeros), [not zero for zero in reversed(zeros)], implicit, numbers


def _by_value(a: Expr, b: Expr) -> int:
    """For listing alone, so no equality is proved."""
    return 0 if a is b else ball_sign(ball(a) - ball(b)) or sign(approximate(a) - approximate(b)) or 0


def _quick(value: Expr) -> Expr:
    return LongNumber(value) if length(value) > _LONG and not symbols_in(value) and value.has(Enclosed) else value


def describe(model: Model, branch: Branch, label: str) -> Equilibrium:
    roots = dict(branch.aliases)
    state = {x.name: _quick(put(branch.values[x], roots)) for x in model.states}
    own = [x.name for x in model.states if state[x.name] == x and x not in branch.free]
    return Equilibrium(
        label,
        state,
        len(branch.free),
        tuple(p for p in (put(p, roots) for p in branch.defining) if p != 0),
        to_sympy(substitute(branch.conditions, roots)),
        tuple(own if branch.implicit else ()),
        tuple(put(f, roots) for f in branch.equations),
        _branch=branch,
        _model=model,
    )


def _analyse(model: Model, equilibrium: Equilibrium, generic: Formula) -> _Analysed:
    branch = equilibrium._branch
    try:
        linearization = linearize(model, branch, generic)
    except Undecided as reason:
        return _Analysed(equilibrium, f"the stability of {equilibrium.label} could not be told: {reason}")
    sample = branch.sample(both(model.background, generic), model.parameters)
    check = crosscheck.UNCHECKED
    if sample is not None:
        try:
            check = crosscheck.check_equilibrium(model, sample, linearization)
        except crosscheck.Disagreement as reason:
            return _Analysed(equilibrium, f"the second route disagrees at {equilibrium.label}: {reason}")
        check += " (at one sample point)" if model.parameters or branch.free else ""
    if linearization is None:
        check += "; the right-hand side has no derivative here, so linearization says nothing"
        return _Analysed(replace(equilibrium, stability="nonhyperbolic", check=check, _sample=sample))
    analysed = replace(
        equilibrium,
        stability=linearization.stability,
        linearization=linearization,
        eigenvalues=linearization._eigenvalues,
        check=check,
        _sample=sample,
    )
    return _Analysed(analysed)


def confirmed_equilibria(result: Equilibria) -> Equilibria:
    """A complete result says what the second route tried, and is partial if that disagrees."""

    def ask() -> Attempt:
        from symderiv.second_route.results import try_equilibria  # NumPy is slow to import

        trees = Trees()
        entries = [_listed(equilibrium, trees) for equilibrium in result]
        of_parameters = [a for a in result.assumptions if a.free_symbols.isdisjoint(result.model.states)]
        system = system_of(result.model)
        of_states = [trees[a] for a in result.assumptions if a not in of_parameters]
        system = replace(system, assumed=[*system.assumed, *of_states])
        return try_equilibria(system, entries, [trees[a] for a in of_parameters])

    return with_second_opinion(result, result.model, ask)


def _listed(e: Equilibrium, trees: Trees) -> Listed:
    equations = [Node("compare", (trees[f], trees[sympy.S.Zero]), "==") for f in e.equations]
    linear = e.linearization
    return Listed(
        label=e.label,
        state={x: trees[value] for x, value in e.state.items()},
        conditions=[*equations, trees[e.exists]],
        stability=e.stability,
        type=e.type,
        stable_if=[trees[condition] for condition in linear.conditions] if linear else [],
        definitions={x.name: Macro((), trees[value]) for x, value in linear.names.items()} if linear else {},
    )
