"""The sets in parameter space on which an equilibrium bifurcates, with the parameters as symbols."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from sympy import Expr

from symderiv.algebra.deciding.satisfiability import satisfy
from symderiv.algebra.failures import Undecided, Undefined
from symderiv.algebra.real.formulas import TRUE, all_of, any_of, both, has_sign, negate
from symderiv.algebra.signs import ZERO
from symderiv.analysis.diagrams.exact.branches import Branches
from symderiv.analysis.result import Result
from symderiv.errors import InputError
from symderiv.model.model import Model
from symderiv.model.notation.printing import to_text
from symderiv.running.exclusive import exclusive
from symderiv.running.workers import Step, Unfinished, run_steps

from .components import Components, Surface
from .smooth_pieces import pieces

KINDS = ("fold", "transcritical", "hopf", "flip", "neimark_sacker", "cusp")


@dataclass(frozen=True, kw_only=True)
class Surfaces(Result):
    model: Model
    fold: tuple[Surface, ...] = ()
    transcritical: tuple[Surface, ...] = ()  # where branches cross, pitchforks included
    hopf: tuple[Surface, ...] = ()
    flip: tuple[Surface, ...] = ()
    neimark_sacker: tuple[Surface, ...] = ()
    cusp: tuple[Surface, ...] = ()

    @property
    def _by_kind(self) -> dict[str, tuple[Surface, ...]]:
        return {kind: getattr(self, kind) for kind in KINDS}


@exclusive
def surfaces(
    model: Model | str | Expr, unknown: str | None = None, *, assume: Sequence[Any] = (), budget: float | None = None
) -> Surfaces:
    """The bifurcation sets of a model, or the folds and cusps of the roots of one formula in `unknown`.

    >>> surfaces("x^3 + a*x + b", "x").fold[0].implicit
    (4*a**3 + 27*b**2,)
    """
    if not isinstance(model, Model):
        if unknown is None:
            raise InputError("name the formula's unknown, with --in")
        model = Model({unknown: model}, assume=assume)
    if not model.parameters:
        raise InputError("the model has no free parameter")
    (survey,) = run_steps([Step("Solving for the equilibria", partial(_survey, model))], budget)
    if isinstance(survey, Unfinished):
        return Surfaces(model=model, unfinished=(survey.reason,))
    cases, gaps = survey
    names = ["neutral", "cusp", "pair"] + ["flip"] * (model.kind == "map")
    steps = [
        Step(f"The {name} set of branch {k + 1}", partial(_of_case, *case, name))
        for k, case in enumerate(cases)
        for name in names
    ]
    found: dict[str, dict[Any, Surface]] = {kind: {} for kind in KINDS}
    unfinished = []
    for result in run_steps(steps, budget):
        if isinstance(result, Unfinished):
            unfinished.append(result.reason)
            continue
        gaps += result[1]
        for kind, surface in result[0]:
            found[kind].setdefault(_identity(model, surface), surface)
    sets: dict[str, Any] = {kind: tuple(components.values()) for kind, components in found.items()}
    return Surfaces(model=model, gaps=tuple(dict.fromkeys(gaps)), unfinished=tuple(unfinished), **sets)


def _identity(model: Model, surface: Surface) -> tuple[Any, ...]:
    """Two components are one set of parameters only if no state has a say in which part is feasible."""
    if surface.implicit and surface.feasible.free_symbols.isdisjoint(model.states):
        return surface.implicit, surface.feasible
    return (surface.implicit, surface.feasible, *surface.parametric.items()) if surface.parametric else surface.defining


def _survey(model: Model) -> tuple[list[tuple[Model, int]], list[str]]:
    """Each branch, as a piece of the model and an index among its cases; and the kinks that equilibria can cross."""
    found, gaps = list[tuple[Model, int]](), []
    for piece in pieces(model):
        branches = Branches(piece.model, [], TRUE)
        found += [(piece.model, k) for k in range(len(branches.cases))]
        gaps += branches.gaps
        if piece.kinks and _crosses_kink(branches):
            where = " and ".join(f"{to_text(kink)} = 0" for kink in piece.kinks)
            gaps.append(f"the sets on which an equilibrium meets the kink {where} are not listed")
    return found, gaps


def _crosses_kink(branches: Branches) -> bool:
    """Whether special parameter values may put an equilibrium there, beside the branches that always lie on it."""
    lying = any_of(
        all_of(has_sign(x - value, ZERO) for x, value in case.values().items())
        for case in branches.cases
        if not (case.chain or case.residual or case.aliases)
    )
    stationary = all_of(has_sign(f, ZERO) for f in branches.model.stationary)
    return satisfy(both(branches.region, stationary, negate(lying))).possible is not False


def _of_case(model: Model, index: int, name: str) -> tuple[list[tuple[str, Surface]], list[str]]:
    branches, found = Branches(model, [], TRUE), []
    builder = Components(branches, branches.cases[index])
    try:
        for component in builder.cusps() if name == "cusp" else builder.hypersurfaces(name):
            found.append(component)
    except (Undecided, Undefined) as reason:
        branches.gaps.append(f"the sets of a branch may be incomplete: {reason}")
    return found, branches.gaps
