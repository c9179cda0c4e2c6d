"""Diffusion-driven instability of homogeneous equilibria, on a patch graph or in continuous space.

A perturbation along an eigenvector of the graph Laplacian with eigenvalue μ, or a wave with k² = μ,
evolves by J − μ·D, where J is one patch's Jacobian and D holds the diffusion coefficients.

So a real eigenvalue crosses where h(μ) = det(μ·D − J) = 0, and in continuous space the first wave to grow has
h = ∂h/∂μ = 0. Turing, "The chemical basis of morphogenesis" (1952); for graphs, Othmer and Scriven, "Instability and
dynamic pattern in cellular networks" (1971).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import sympy
from flint import fmpq, fmpq_mat
from sympy import Expr, ImmutableMatrix, Symbol

from symderiv.algebra.calculus import derivative
from symderiv.algebra.deciding.satisfiability import THOROUGH, implies, satisfy
from symderiv.algebra.expressions import put, symbols_in
from symderiv.algebra.failures import Undecided
from symderiv.algebra.intervals.real_roots import irreducible_roots
from symderiv.algebra.matrices import characteristic
from symderiv.algebra.polynomials.field import Field
from symderiv.algebra.real.formulas import (
    Formula,
    Sign,
    all_of,
    both,
    conjuncts,
    from_sympy,
    has_sign,
    negate,
    symbols_of,
    to_sympy,
)
from symderiv.algebra.real.formulas import substitute as substitute_in
from symderiv.algebra.real.numbers import approximate, tidy
from symderiv.algebra.real.ordering import compare
from symderiv.algebra.signs import NONZERO, POSITIVE, ZERO
from symderiv.algebra.solving.solutions import solve
from symderiv.analysis.equilibria.criteria import sink_conditions
from symderiv.analysis.equilibria.listing import Equilibrium, derive_equilibria
from symderiv.analysis.equilibria.patches import find_patches
from symderiv.analysis.equilibria.spectrum import elements, fresh, polynomial
from symderiv.analysis.result import Result
from symderiv.errors import InputError, located, suggestion
from symderiv.model.model import Model
from symderiv.model.reading.graphs import laplacian
from symderiv.model.reading.inputs import read_value, spelled, state_named
from symderiv.running.exclusive import exclusive
from symderiv.running.workers import Step, Unfinished, run_steps


@dataclass(frozen=True)
class Threshold:
    """Where `parameter` = `value`, the mode with μ = `mode` has a critical eigenvalue."""

    value: Expr
    mode: Expr
    when: Any  # a SymPy condition: the equilibrium is stable without diffusion, and the value is allowed
    oscillatory: bool = False


@dataclass(frozen=True)
class Onset:
    """The thresholds of one homogeneous equilibrium. A state's name stands for its value there."""

    equilibrium: Equilibrium
    jacobian: ImmutableMatrix
    thresholds: tuple[Threshold, ...]
    # With no other symbol left: the thresholds at which the equilibrium itself changes stability.
    critical: tuple[Threshold, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Turing(Result):
    model: Model  # one patch
    parameter: Symbol
    diffusion: tuple[Expr, ...]
    modes: Mapping[Expr, int] | None  # Laplacian eigenvalue → multiplicity; None in continuous space
    entries: ImmutableMatrix  # the names of J's entries
    variables: tuple[Symbol, Symbol]  # λ and μ
    polynomial: Expr  # det(λI − J + μD)
    conditions: tuple[Expr, ...]  # a mode is stable exactly when all are positive
    onsets: tuple[Onset, ...]


@exclusive
def turing(
    model: Model,
    *,
    vary: str | None = None,
    diffusion: Mapping[str, Any] | None = None,
    graph: Any = None,
    budget: float | None = None,
) -> Turing:
    """The modes, and the thresholds in the parameter `vary` (by default the last diffusion coefficient).

    The model is either one patch with `diffusion` and perhaps `graph`, or identical patches written out.
    """
    _, rates, _ = _one_patch(model.general, diffusion, graph)
    named = [x for rate in rates for x in sorted(symbols_in(rate), key=str)]
    if vary is None and not named:
        raise InputError("no diffusion coefficient is a parameter; name the parameter to vary with --vary")
    parameter = Symbol(spelled(model, vary)) if vary else named[-1]
    known = {x.name for x in (*model.general.parameters, *model.parameters, *named)}
    if parameter.name not in known:
        raise InputError(f"'{parameter}' is not a parameter{suggestion(parameter.name, known)}")
    model = model.fixing({x: value for x, value in model.fixed.items() if x != parameter})
    local, rates, L = _one_patch(model, diffusion, graph)
    taken, n = [*local.states, *local.parameters], len(rates)
    lam, mu = fresh("lambda", taken), fresh("mu", taken)
    entries = ImmutableMatrix(n, n, lambda i, j: fresh(f"J{i + 1}{j + 1}", taken))
    field = Field()
    p = [field(1) * c for c in characteristic(elements(entries - mu * sympy.diag(*rates), field))]
    found = derive_equilibria(local, budget)
    result = Turing(
        model=local,
        parameter=parameter,
        diffusion=rates,
        modes=None if L is None else _modes(L),
        entries=entries,
        variables=(lam, mu),
        polynomial=polynomial([c.collected(mu) for c in p], lam),
        conditions=tuple(c.collected(mu) for c in sink_conditions(p, model.kind)),
        onsets=(),
        assumptions=found.assumptions,
    )
    candidates = [e for e in found if e.linearization and e.stability in ("stable", "conditional")]
    unknown = [e for e in found if e not in candidates and e.stability not in ("unstable", "nonhyperbolic")]
    left_out = [f"{e.label} is left out, since its stability without diffusion is not known" for e in unknown]
    done = run_steps(
        [Step(f"The Turing threshold of {e.label}", partial(_onset, result, e)) for e in candidates], budget
    )
    finished = [outcome for outcome in done if not isinstance(outcome, Unfinished)]
    return replace(
        result,
        onsets=tuple(outcome.onset for outcome in finished),
        assumptions=tuple(dict.fromkeys([*found.assumptions, *(a for outcome in finished for a in outcome.assumed)])),
        gaps=tuple(dict.fromkeys([*found.gaps, *left_out, *(gap for outcome in finished for gap in outcome.gaps)])),
        unfinished=(*found.unfinished, *(outcome.reason for outcome in done if isinstance(outcome, Unfinished))),
    )


def has_diffusion(model: Model) -> bool:
    """Whether `turing` applies with no further options."""
    if not (model.diffusion or (find_patches(model) and find_patches(model.general))):
        return False
    rates = _one_patch(model.general, None, None)[1]
    return len(rates) > 1 and any(symbols_in(rate) for rate in rates)


def _one_patch(
    model: Model, diffusion: Mapping[str, Any] | None, graph: Any
) -> tuple[Model, tuple[Expr, ...], ImmutableMatrix | None]:
    graph = model.graph if graph is None else graph
    L = None if graph is None else laplacian(graph)
    if model.totals:
        raise InputError("diffusion moves a total from place to place, so a model with totals has no Turing analysis")
    table = dict(model.diffusion)
    for name, value in (diffusion or {}).items():
        with located(f"the diffusion of {name}"):
            table[state_named(model, name)] = put(read_value(model, value, None, model.states), model.fixed)
    if table:
        rates = tuple(table.get(x, sympy.S.Zero) for x in model.states)
        new = sorted(symbols_in(*rates) - {*model.parameters}, key=str)
        local = model.changed(parameters=(*model.parameters, *new))
    elif patches := find_patches(model):
        states, rates = patches.states[0], patches.diffusion
        merged = {x: first for patch in patches.states for x, first in zip(patch, states, strict=True)}
        region, domain = substitute_in(model.region, merged), substitute_in(model.domain, merged)
        local = model.changed(states=states, rhs=patches.local, region=region, domain=domain)
        L = patches.laplacian if L is None else L
    else:
        raise InputError("the model is not made of identical coupled patches; give it a [diffusion] table")
    if L is None and model.kind == "map":
        raise InputError("a map needs a patch graph; continuous diffusion applies to ODEs")
    positive = (Sign(rate, POSITIVE) for rate in rates if symbols_in(rate))
    return local.changed(region=both(local.region, *positive)), rates, L


def _modes(L: ImmutableMatrix) -> dict[Expr, int]:
    p = fmpq_mat([[fmpq(entry.p, entry.q) for entry in row] for row in L.tolist()]).charpoly().numer()
    modes = [(root, int(n)) for factor, n in p.factor()[1] for root in irreducible_roots(factor)]
    return dict(sorted(modes, key=lambda mode: approximate(mode[0])))


class _Found(NamedTuple):
    onset: Onset
    gaps: list[str]
    assumed: list[Any]  # SymPy relations: for other values there may be other thresholds


def _onset(problem: Turing, equilibrium: Equilibrium) -> _Found:
    model, parameter, mu = problem.model, problem.parameter, problem.variables[1]
    linearization, branch = equilibrium.linearization, equilibrium._branch
    assert linearization is not None
    J = linearization.jacobian if linearization.states == model.states else model.jacobian
    explicit = not branch.implicit and (
        equilibrium.eigenvalues or any(parameter in symbols_in(v) for v in branch.values.values())
    )
    if explicit:
        J = put(model.jacobian, branch.values).applyfunc(lambda e: Field()(e).expr if symbols_in(e) else tidy(e))
    if any(parameter in symbols_in(f) for f in branch.equations):
        gap = f"{equilibrium.label} is implicit and moves with {parameter}, so its thresholds are not solved for"
        return _Found(Onset(equilibrium, J, ()), [gap], [])
    # Long entries keep their names while solving, which is faster and gives the familiar formulas.
    symbolic = bool(symbols_in(J) & {*model.states})
    entries = dict(zip(problem.entries, J, strict=True))
    early = {name: e for name, e in entries.items() if not symbolic or parameter in symbols_in(e) or e == 0}
    conditions = [put(c, early) for c in problem.conditions]
    local = all_of(has_sign(put(c, {mu: sympy.S.Zero}), POSITIVE) for c in conditions)
    region = both(model.background, local, from_sympy(equilibrium.exists) if explicit else all_of([]))
    region = all_of(part for part in conjuncts(region) if not {*symbols_of(part)} & {*branch.free})
    real = 2 if model.kind == "map" else 1
    crossing = conditions[:3] if model.kind == "map" else conditions[-1:] + _hopf(conditions)
    thresholds, gaps, assumed = [], [], []
    for k, h in enumerate(crossing):
        if problem.modes is None:
            systems = [([h, derivative(h, mu)], [parameter, mu], both(region, Sign(mu, POSITIVE)), mu)]
            if _short_waves_turn(h, mu, parameter, region):
                gaps.append(f"{equilibrium.label} may lose its stability to arbitrarily short waves, with no such mode")
        else:
            systems = [([put(h, {mu: m})], [parameter], region, m) for m in problem.modes if m != 0]
        for equations, unknowns, where, mode in systems:
            found = solve(equations, unknowns, where)
            gaps += found.gaps
            on_it = both(where, *(has_sign(f, ZERO) for f in equations))
            assumed += [to_sympy(Sign(p, NONZERO)) for p in found.generic if not implies(on_it, Sign(p, NONZERO))]
            for b in found.branches:
                if b.implicit or b.free:
                    gaps.append(f"a threshold of {equilibrium.label} has no closed form; set more values")
                    continue
                others = all_of(Sign(put(c, {mu: mode}), POSITIVE) for c in conditions if k >= real and c != h)
                when = both(b.conditions, substitute_in(others, b.values))
                if (possible := satisfy(both(model.background, when)).possible) is not False:
                    when = when if symbols_of(when) or not possible else all_of([])
                    thresholds.append(Threshold(b.values[parameter], put(mode, b.values), to_sympy(when), k >= real))
    onset = Onset(equilibrium, J, tuple(thresholds))
    if symbolic or symbols_in(J).union(*(symbols_in(d) for d in problem.diffusion)) - {parameter} or gaps:
        return _Found(onset, gaps, assumed)
    thresholds.sort(key=lambda t: approximate(t.value))
    stable = all_of(Sign(c, POSITIVE) for c in conditions)
    try:
        critical = tuple(t for t in thresholds if _changes_stability(problem, stable, t, thresholds))
    except Undecided as reason:
        return _Found(onset, [str(reason)], assumed)
    return _Found(replace(onset, thresholds=tuple(thresholds), critical=critical), gaps, assumed)


def _short_waves_turn(h: Expr, mu: Symbol, parameter: Symbol, region: Formula) -> bool:
    """Whether the sign of h for large μ can change with the parameter, as it can where a species does not diffuse."""
    leading = Field()(h).leading(mu)
    factors = (
        [factor.expr for factor, n in leading.factors() if n > 0 and parameter in factor.symbols] if leading else []
    )
    return not all(implies(region, Sign(factor, NONZERO)) for factor in factors)


def _hopf(conditions: list[Expr]) -> list[Expr]:
    """The Hurwitz determinant that vanishes with a pair on the axis. With two species diffusion only raises it."""
    n = len(conditions)
    return [conditions[n // 2 - 1]] if n > 2 else []


def _changes_stability(problem: Turing, stable: Formula, threshold: Threshold, thresholds: list[Threshold]) -> bool:
    """Whether all modes are stable on just one side of the threshold."""
    mu, value = problem.variables[1], threshold.value
    others = [*(t.value for t in thresholds), sympy.S.Zero]
    step = min([sympy.S.One, *(abs(approximate(x - value)) for x in others if compare(x, value))]) / 10**6
    here = approximate(value, 30 + len(str(int(abs(approximate(value)) / step))))
    verdicts = set()
    for beside in (here - step, here + step):
        unstable = negate(substitute_in(stable, {problem.parameter: beside}))
        if problem.modes is None:
            cases = [both(unstable, Sign(mu, POSITIVE))]
        else:
            cases = [substitute_in(unstable, {mu: m}) for m in problem.modes]
        answers = [satisfy(case, THOROUGH).possible for case in cases]
        if True not in answers and None in answers:
            raise Undecided("the stability beside a threshold could not be decided")
        verdicts.add(True in answers)
    return len(verdicts) == 2
