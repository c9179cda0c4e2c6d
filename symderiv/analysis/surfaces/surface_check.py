"""Whether a parametrized set consists of bifurcation points, judged on the model's own equations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mpmath import mp
from sympy import Expr, Symbol

from symderiv.algebra.deciding.satisfiability import samples
from symderiv.algebra.expressions import put
from symderiv.algebra.failures import Undefined
from symderiv.algebra.matrices import characteristic
from symderiv.algebra.polynomials.field import Field
from symderiv.algebra.real.formulas import Formula, Sign, both, defined, size, strictly
from symderiv.algebra.signs import NONZERO
from symderiv.analysis import crosscheck
from symderiv.analysis.diagrams.exact.branches import Tests
from symderiv.analysis.equilibria.spectrum import elements
from symderiv.model.model import Model


def is_critical(model: Model, values: Mapping[Symbol, Expr], test: str) -> bool:
    """Whether the equations and the test function (neutral, flip or pair) reduce to zero at the values."""
    field = Field()
    try:
        p = [field(1) * c for c in characteristic(elements(put(model.jacobian, values), field))]
        residuals = [field(put(f, values)) for f in model.stationary]
    except Undefined:
        return False
    return all(e.is_zero() for e in (*residuals, getattr(Tests(p, model.kind, []), test)))


def check_surface(model: Model, values: Mapping[Symbol, Expr], where: Formula, test: str) -> str:
    """The second route: at a point of the surface, the state is an equilibrium with the critical eigenvalue."""
    free = [x for x in (*model.parameters, *model.states) if x not in values]
    generic = both(strictly(where), defined(values.values()), *(Sign(x, NONZERO) for x in free))
    sample = next(samples(generic, 300, free, generic=True), None) if size(generic) < 900 else None
    if sample is None:
        return crosscheck.UNCHECKED

    def point_at() -> dict[Symbol, Any]:
        given = crosscheck.numbers(sample)
        return given | {x: crosscheck.evaluate(value, given) for x, value in values.items()}

    def miss(z: Any) -> Any:
        if test == "pair":
            return abs(z) - 1 if model.kind == "map" else mp.re(z)
        return z + 1 if test == "flip" else z - int(model.kind == "map")

    with crosscheck.to_scale(model, point_at) as (point, digits):
        wrong = crosscheck.Disagreement(
            f"a derived set is left out, since mpmath finds no such bifurcation at {crosscheck.named(point)}"
        )
        if not all(crosscheck.close(crosscheck.evaluate(f, point), 0, digits - 15) for f in model.stationary):
            raise wrong
        if crosscheck.on_edge(model, point, digits):
            return "mpmath: at a sample point there is an equilibrium"
        roots = mp.eig(crosscheck.difference_jacobian(model, point, digits), right=False)
        roots = roots[0] if len(model.states) == 1 and isinstance(roots, tuple) else roots
        if not any(crosscheck.close(miss(z), 0, digits * 2 // 5) for z in roots):
            raise wrong
    return "mpmath: at a sample point there is an equilibrium with a critical eigenvalue"
