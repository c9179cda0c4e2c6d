"""Which chapter writes which result."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...analysis.center_manifold import CenterManifold
from ...analysis.diagram.diagram import Diagram
from ...analysis.diagram.surfaces import Surfaces
from ...analysis.expansions import Expansion
from ...analysis.normal_forms.form import NormalForm
from ...analysis.orbits import Orbit
from . import asymptotics, diagrams, normal_forms

WRITERS: dict[type, Callable[[Any, str, Any], None]] = {
    CenterManifold: normal_forms.write_center_manifold,
    NormalForm: normal_forms.write_normal_form,
    Expansion: asymptotics.write_expansion,
    Orbit: asymptotics.write_orbit,
    Diagram: diagrams.write_diagram,
    Surfaces: diagrams.write_surfaces,
}
