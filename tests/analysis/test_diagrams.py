import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure

from symderiv import Claim, InputError, Model, bifurcations, check, load, normal_form, plot, surfaces
from tests.support import POSITIVE, ROOT, expr, predator_prey, run_json, same

BUDWORM = load(ROOT / "examples" / "budworm.toml")


def events(model, **vary):
    return [(b.type, *(float(b.parameters[name]) for name in vary)) for b in bifurcations(model, vary)]


def close(*rows, digits=9):
    return [(kind, *(pytest.approx(value, abs=10**-digits) for value in values)) for kind, *values in rows]


def test_messan_and_kang_s_events_are_all_found():
    diagram = bifurcations(load("messan_kang").with_values("case1"), {"s": (0, 1)})
    inner = [b for b in diagram if 0 not in b.state.values() or (b.type == "transcritical" and b.parameters["s"] > 0.7)]
    assert diagram.status == "complete"
    assert [(b.type, float(b.parameters["s"])) for b in inner] == close(
        ("hopf", 0.141341274184080),
        ("hopf", 0.528043665316109),
        ("hopf", 0.764732312431308),
        ("fold", 0.789409742065642),
        ("hopf", 0.789437946218707),
        ("transcritical", 0.789584741838184),
        ("transcritical", 0.811546648918567),
        ("hopf", 0.854145661033050),
        digits=14,
    )


@pytest.mark.parametrize(
    ("model", "ends", "expected"),
    [
        (Model({"x": "1/10^8 - x^2 - (p - 1)^2"}), (-5, 5), [("fold", 0.9999), ("fold", 1.0001)]),
        (Model({"x": "p*x*(1 - x)"}, kind="map", assume=POSITIVE), (0.5, 4), [("transcritical", 1), ("flip", 3)]),
        (
            Model({"x": "10*(y - x)", "y": "p*x - y - x*z", "z": "x*y - 8/3*z"}),
            (0, 30),
            [("pitchfork", 1), *[("hopf", 470 / 19)] * 2],
        ),
        (Model({"x": "p*x + y", "y": "x + p*y"}), (-0.5, 0.5), []),  # a neutral saddle
        (Model({"x": "x*exp(p - x)"}, kind="map", assume=["x >= 0"]), (-1, 3), [("transcritical", 0), ("flip", 2)]),
    ],
)
def test_isolas_boundary_branches_and_maps(model, ends, expected):
    assert events(model, p=ends) == close(*expected)


def test_intervals_split_where_a_branch_escapes_or_leaves():
    diagram = bifurcations(Model({"x": "(p - 1)*x + p - 3"}, assume=["x >= 0"]), {"p": (0, 5)})
    assert [(i.end, len(i.equilibria)) for i in diagram.intervals] == [(1, 0), (3, 1), (5, 0)]


def test_a_transcendental_fold_is_found():
    diagram = bifurcations(Model({"x": "p*exp(x) - x"}), {"p": (0.1, 1)})
    assert (diagram.status, [float(b.parameters["p"]) for b in diagram]) == ("complete", [pytest.approx(np.exp(-1))])


def test_the_catalyst_s_points_of_codimension_2():
    model = Model(
        {"x": "5*z^2 - 2*x^2 - 10*x*y", "y": "q2*z - y/10 - 10*x*y", "s": "27/400*(z - k*s)"},
        definitions={"z": "1 - x - y - s"},
        assume=["states > 0", "z > 0"],
    )
    # As in MatCont's manual.
    assert events(model, q2=(0.5, 2), k=(0.1, 1.5)) == close(
        ("bautin", 0.891319, 0.232487),
        ("bautin", 0.924255, 0.305879),
        ("cusp", 1.006408, 0.355991),
        ("bogdanov_takens", 1.161199, 0.722339),
        ("bogdanov_takens", 1.417628, 0.971398),
        digits=6,
    )


def test_a_planted_planar_bautin_point_is_solved_for_exactly():
    # x → x + y² hides z′ = (a + i)z + (b − 1/3)·z|z|² − z|z|⁴.
    definitions = {"u": "x - y^2", "g": "a + (b - 1/3)*(u^2 + y^2) - (u^2 + y^2)^2"}
    model = Model({"x": "g*u - y + 2*y*(u + g*y)", "y": "u + g*y"}, definitions=definitions)
    (point,) = bifurcations(model, {"a": ("-oo", "oo"), "b": (-1, 1)}, types=["bautin"])
    assert point.parameters == {"a": 0, "b": expr("1/3")}


def test_the_budworm_s_fold_curve_and_cusp():
    result = surfaces(BUDWORM)
    ((fold,), (cusp,)) = result.fold, result.cusp
    assert same(fold.parametric["r"], "2*u^3/(1 + u^2)^2") and same(fold.parametric["k"], "2*u^3/(u^2 - 1)")
    assert sympy.simplify(fold.implicit[0].subs(fold.parametric)) == 0
    assert (fold.feasible, result.transcritical) == (expr("u") > 1, ())
    assert (cusp.parametric["r"], cusp.parametric["k"]) == (expr("3*sqrt(3)/8"), expr("3*sqrt(3)"))


def test_hopf_sets_are_free_of_neutral_saddles():
    result = surfaces(predator_prey())
    assert [sympy.solve(s.implicit[0], "K")[0] for s in (*result.transcritical, *result.hopf)] == [
        expr("d/(a - d)"),
        expr("(a + d)/(a - d)"),
    ]
    assert surfaces(Model({"x": "a*x + y", "y": "x + b*y"})).hopf == ()


def test_the_sets_of_a_map():
    result = surfaces(Model({"x": "1 - a*x^2 + y", "y": "b*x"}, kind="map"))
    assert same(sympy.solve(result.fold[0].implicit[0], "a")[0], "-(1 - b)^2/4")
    assert same(sympy.solve(result.flip[0].implicit[0], "a")[0], "3*(1 - b)^2/4")
    assert result.neimark_sacker[0].implicit == (expr("b + 1"),)


def test_a_surface_that_is_too_large_has_defining_equations():
    model = load("messan_kang")
    large = [s for s in surfaces(model, budget=300).fold if s.implicit is None]
    (fold,) = (b for b in bifurcations(model.with_values("case1"), {"s": (0.789, 0.7895)}) if b.type == "fold")
    point = {
        name: value.evalf(40) for name, value in {**model.values["case1"], **fold.state, **fold.parameters}.items()
    }
    assert len(large) == 1
    assert max(abs(f.subs(point)) for f in large[0].defining) < 1e-25


def test_claims_over_a_range():
    model = BUDWORM.with_values(k=10)
    claims = {
        ("count(u > 0) == 3 and count(stable) == 2", "0.384 <= r <= 0.5595"): "proved",
        ("count(u > 0) == 3", "0.3839 <= r <= 0.5"): "refuted",
        ("count(u > 5) == 1", "r > 0.385"): "proved",
        ("bifurcations(fold, r, 0.1, 1) == 2 and bifurcations(hopf, r, 0.1, 1) == 0", "r > 0"): "proved",
        ("bifurcations(fold, r, 0.1, 1, u > 3) == 2", "r > 0"): "refuted",
    }
    assert [f.verdict for f in check(model, [Claim(says, says, given=[given]) for says, given in claims])] == list(
        claims.values()
    )


def test_pictures_show_the_right_places():
    branches = plot(bifurcations(BUDWORM.with_values(k=10), {"r": (0.1, 1)}), Figure().subplots())
    r, u = np.concatenate([line.get_xydata() for line in branches.lines]).T
    assert np.nanmax(abs(r * u * (1 - u / 10) - u**2 / (1 + u**2))) < 1e-8
    regions = plot(bifurcations(BUDWORM, {"k": (0, 40), "r": (0, 1)}), Figure().subplots())
    assert {text.get_text() for text in regions.get_legend().texts} == {"fold", "cusp", "2, 1 stable", "4, 2 stable"}


def test_the_commands_print_the_contract_s_keys():
    example = ROOT / "examples" / "budworm.toml"
    (cusp,) = run_json("bifurcations", example, "--vary", "r=0:1", "--vary", "k=0:oo")["bifurcations"]
    assert (cusp["type"], cusp["parameters"]["k"]["exact"]) == ("cusp", "3*sqrt(3)")
    data = run_json("surfaces", example)
    assert [len(data[kind]) for kind in ("fold", "hopf", "flip", "neimark_sacker", "transcritical", "cusp")] == [
        1,
        0,
        0,
        0,
        0,
        1,
    ]


@pytest.mark.parametrize(
    ("vary", "message"), [({"r": (0, 1)}, "give k"), ({"R": (0, 1)}, "did you mean 'r'"), ({"r": (1, 0)}, "smaller")]
)
def test_bad_ranges(vary, message):
    with pytest.raises(InputError, match=message):
        bifurcations(BUDWORM, vary)


def test_no_interval_spans_an_unseen_change():
    # The second equilibrium is born at x = 0 when h = 0.
    diagram = bifurcations(Model({"x": "-x*log(x) - h"}, assume=["x > 0"]), {"h": (-1, 1)})
    assert diagram.status == "complete"
    assert [(i.end, len(i.equilibria)) for i in diagram.intervals] == [(0, 1), (sympy.exp(-1), 2), (1, 0)]


def test_the_resonances_of_the_area_preserving_henon_map():
    diagram = bifurcations(Model({"x": "1 - a*x^2 + y", "y": "b*x"}, kind="map"), {"a": (-2, 4), "b": (-2, 0)})
    found = [(form.type, form.parameters["a"], form.parameters["b"]) for form in diagram]
    assert found == [(f"resonance_1_{n}", a, -1) for n, a in ((1, -1), (4, 0), (3, sympy.Rational(5, 4)), (2, 3))]
    assert all(form.degeneracy for form in diagram)


def test_a_fold_set_needs_no_assumed_signs():
    (fold,) = surfaces("r*(1 - x/k) - x/(1 + x^2)", "x").fold
    assert same(fold.parametric["r"], "2*x^3/(1 + x^2)^2")


def test_a_diffusion_rate_needs_no_number():
    model = Model({"x": "h + 3*x - x^3"}, diffusion={"x": "D"}, assume=["D > 0"])
    assert [form.parameters["h"] for form in bifurcations(model, {"h": (-5, 5)})] == [-2, 2]
    assert normal_form(model, near={"x": 1.1, "h": -2}, type="fold").state == {"x": 1}
    claim = Claim("two", "count(stable) == 2", given=["-2 < h < 2"])
    assert check(model, [claim])["two"].verdict == "proved"


@pytest.mark.parametrize("piecewise", ["abs(x + 1)", "min(x + 1, 3)", "max(x + 1, 0)"])
def test_a_kink_away_from_a_hopf_point_changes_nothing(piecewise):
    def lyapunov(term):
        model = Model({"x": f"h*x - y + x^2*({term})", "y": "x + x^2"})
        return normal_form(model, {"x": 0, "y": 0, "h": 0}).coefficients["l1"]

    assert lyapunov(piecewise) == lyapunov("x + 1") != 0


def test_an_equilibrium_that_does_not_move_is_listed_only_where_the_region_has_it():
    diagram = bifurcations(Model({"x": "x*(1 - x)", "y": "-(2 + p)*y"}, assume=["x <= p"]), {"p": (-1, 2)})
    assert diagram.status == "complete"
    assert [[e.state["x"] for e in i.equilibria] for i in diagram.intervals] == [[], [0], [0, 1]]
