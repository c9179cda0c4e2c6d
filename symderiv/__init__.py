"""Symbolic derivations for dynamical-systems papers, and verdicts on their printed formulas."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

# Names are imported on first use, so that the command line starts quickly.
_HOMES = {
    "errors": "InputError",
    "model.model": "Model",
    "model.claim": "Claim",
    "model.files": "load",
    "analysis.equilibria": "equilibria Equilibria Equilibrium",
    "analysis.turing": "turing Turing",
    "analysis.center_manifold": "center_manifold CenterManifold",
    "analysis.normal_forms.classify": "normal_form",
    "analysis.normal_forms.form": "NormalForm",
    "analysis.diagram.diagram": "bifurcations Diagram",
    "analysis.diagram.surfaces": "surfaces Surfaces",
    "analysis.expansions": "expand Expansion",
    "analysis.orbits": "periodic_orbit Orbit",
    "claims.check": "check Audit",
    "claims.finding": "Finding",
    "output.section": "Section",
    "output.plots": "plot",
    "analysis.grids": "grid Grid",
    "batch": "derive Derivation",
}
__all__ = sorted(name for names in _HOMES.values() for name in names.split())

if _TYPE_CHECKING:
    from .analysis.center_manifold import CenterManifold as CenterManifold
    from .analysis.center_manifold import center_manifold as center_manifold
    from .analysis.diagram.diagram import Diagram as Diagram
    from .analysis.diagram.diagram import bifurcations as bifurcations
    from .analysis.diagram.surfaces import Surfaces as Surfaces
    from .analysis.diagram.surfaces import surfaces as surfaces
    from .analysis.equilibria import Equilibria as Equilibria
    from .analysis.equilibria import Equilibrium as Equilibrium
    from .analysis.equilibria import equilibria as equilibria
    from .analysis.expansions import Expansion as Expansion
    from .analysis.expansions import expand as expand
    from .analysis.grids import Grid as Grid
    from .analysis.grids import grid as grid
    from .analysis.normal_forms.classify import normal_form as normal_form
    from .analysis.normal_forms.form import NormalForm as NormalForm
    from .analysis.orbits import Orbit as Orbit
    from .analysis.orbits import periodic_orbit as periodic_orbit
    from .analysis.turing import Turing as Turing
    from .analysis.turing import turing as turing
    from .batch import Derivation as Derivation
    from .batch import derive as derive
    from .claims.check import Audit as Audit
    from .claims.check import check as check
    from .claims.finding import Finding as Finding
    from .errors import InputError as InputError
    from .model.claim import Claim as Claim
    from .model.files import load as load
    from .model.model import Model as Model
    from .output.plots import plot as plot
    from .output.section import Section as Section


def __getattr__(name: str) -> _Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(_import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module 'symderiv' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
