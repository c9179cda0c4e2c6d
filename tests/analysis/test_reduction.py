import pytest
from sympy import Symbol

from symderiv import Model
from symderiv.analysis.center_manifolds.critical_point import Site
from symderiv.analysis.normal_forms.classify import local_at
from symderiv.analysis.normal_forms.reduction import Reduction, Request

PAIR = {"u": "p*u - v + u^2 + u*w + p", "v": "u + 3*u*v - v^2 + w^2 + p*w"}


@pytest.mark.parametrize("third", ["-w + u*v + 2*p", "u^2 + w^2 + u*w + 2*p + p*w"], ids=["hopf", "zero_hopf"])
def test_an_earlier_reduction_changes_no_term(third):
    """At the zero-Hopf point p pushes the neutral direction, so that the quadratic terms feed the mixed ones."""

    def terms(after_cubic):
        with local_at(Site.at(Model({**PAIR, "w": third}), {"u": 0, "v": 0, "w": 0, "p": 0})) as local:
            if after_cubic:
                local.known[Request(3)] = Reduction(local, Request(3))
            found = Reduction(local, Request(2, Symbol("p")))
            mixed = [{m: c for m, c in jet.terms.items() if m[-1]} for jet in found.H]
            return [{m: c.expr for m, c in row.items()} for row in (*(jet.terms for jet in found.G), *mixed)]

    assert terms(after_cubic=True) == terms(after_cubic=False)
    assert any(sum(m) == 2 and m[-1] for m in terms(after_cubic=True)[0])
