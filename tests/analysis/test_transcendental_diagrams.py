"""Diagrams by intervals and by continuation, against published values, closed forms and mpmath."""

from dataclasses import replace
from random import Random

import mpmath
import numpy as np
import pytest
import sympy

from benchmarks import neurons
from symderiv import Claim, Model, bifurcations, check
from symderiv.analysis.diagrams import routes
from symderiv.analysis.diagrams.diagram import confirmed_diagram
from symderiv.analysis.diagrams.indicators import Pair
from symderiv.analysis.equilibria.criteria import hurwitz_minor
from symderiv.analysis.second_opinion import LOG_VARIABLE
from symderiv.running.steps import Unfinished
from tests.planted.judge import FAILURES, judge
from tests.planted.transcendental import implicit_warp

NONNEGATIVE = ["states >= 0"]


def one_state(rate, *assume, kind="ode"):
    return Model({"x": rate}, assume=assume, kind=kind)


def events(diagram):
    return [(form.type, *(float(form.parameters[p.name]) for p in diagram.ranges)) for form in diagram]


def census(diagram):
    """Each interval's start, and its sinks (−), sources (+) and saddles (s)."""
    letters = {"sink": "-", "source": "+", "saddle": "s"}
    return [("".join(sorted(letters[e.type] for e in i.equilibria)), float(i.start)) for i in diagram.intervals]


def close(*rows, within=1e-9):
    return [(kind, *(pytest.approx(float(value), abs=within) for value in values)) for kind, *values in rows]


def test_hodgkin_and_huxley_s_hopf_points():
    diagram = bifurcations(neurons.hodgkin_huxley(), {"I": (0, 200)})
    assert diagram.status == "complete"
    assert events(diagram) == close(("hopf", 9.78), ("hopf", 154.526), within=1e-3)
    assert [form.criticality for form in diagram] == ["subcritical", "supercritical"]
    # The rate of m is 0/0 at V = −40, and that of n at V = −55, which the branch passes at I = 27.24.
    assert census(diagram) == close(("-", 0), ("s", 9.78), ("s", 27.24), ("-", 154.53), within=0.01)


def test_jansen_and_rit_s_events():
    diagram = bifurcations(neurons.jansen_rit(), {"p": (-100, 400)})
    assert diagram.status == "complete"
    # As in Grimbert and Faugeras (2006).
    expected = ("fold", -41.3), ("hopf", -12.15), ("hopf", 89.83), ("fold", 113.58), ("hopf", 315.7)
    assert events(diagram) == close(*expected, within=0.01)
    assert [kinds for kinds, _ in census(diagram)] == ["-", "-ss", "--s", "-ss", "s", "-"]


def test_wilson_and_cowan_s_events_have_all_their_digits():
    diagram = bifurcations(neurons.wilson_cowan(), {"P": (-2, 5)})
    assert (diagram.status, [form.type for form in diagram]) == ("complete", ["fold", "fold", "hopf"])

    def rates(E, J, P):
        def S(u, a, b):
            return 1 / (1 + mpmath.exp(-a * (u - b))) - 1 / (1 + mpmath.exp(a * b))

        inputs = S(16 * E - 12 * J + P, mpmath.mpf("1.3"), 4), S(15 * E - 3 * J, 2, mpmath.mpf("3.7"))
        return -E + (1 - E) * inputs[0], -J + (1 - J) * inputs[1]

    with mpmath.workdps(60):
        for form in diagram:
            E, J, P = (mpmath.mpf(str(x.evalf(55))) for x in (*form.state.values(), form.parameters["P"]))
            (a, b), (c, d) = mpmath.jacobian(lambda E, J, P=P: rates(E, J, P), [E, J]).tolist()
            assert max(map(abs, [*rates(E, J, P), a * d - b * c if form.type == "fold" else a + d])) < 1e-25


@pytest.mark.parametrize("seed", range(3))
def test_a_branch_that_ends_at_a_pole_written_with_both_signs_is_complete(seed):
    """Wilson and Cowan's model without a refractory term, against a scan along its curve of equilibria."""
    rng = Random(seed)
    a, b, c, d, e = (
        rng.randint(8, 16),
        rng.randint(4, 12),
        rng.randint(6, 15),
        rng.choice([-2, -1, 1]),
        rng.randint(3, 8),
    )
    rates = {"E": f"-E + 1/(1 + exp(-({a}*E - {b}*J + P)))", "J": f"-J + 1/(1 + exp(-({c}*E + {d}*J - {e})))"}
    diagram = bifurcations(Model(rates), {"P": (-8, 6)})

    u = np.linspace(-20, 20, 400_001)
    J = 1 / (1 + np.exp(-u))
    E = (u - d * J + e) / c
    E, J = (x[(E > 0) & (E < 1)] for x in (E, J))
    P, s, t = np.log(E / (1 - E)) - a * E + b * J, E * (1 - E), J * (1 - J)
    det, trace = (a * s - 1) * (d * t - 1) + b * c * s * t, a * s + d * t - 2
    changes = {"fold": det[1:] * det[:-1] < 0, "hopf": (trace[1:] * trace[:-1] < 0) & (det[1:] > 0)}
    expected = sorted((p, kind) for kind, where in changes.items() for p in P[1:][where] if -8 < p < 6)
    assert diagram.status == "complete"
    assert [form.type for form in diagram] == [kind for _, kind in expected] != []
    assert [float(form.parameters["P"]) for form in diagram] == pytest.approx([p for p, _ in expected], abs=2e-3)


@pytest.mark.slow
def test_morris_and_lecar_s_points_of_codimension_2():
    diagram = bifurcations(neurons.morris_lecar(), {"I": (-0.3, 0.6), "v3": (-0.1, 0.2)})
    assert [form.type for form in diagram] == ["bogdanov_takens", "cusp", "bautin"]
    assert {curve.type for curve in diagram.curves} == {"fold", "hopf"} and diagram.status == "partial"

    def current(V, v3):
        w, m = (1 + mpmath.tanh((V - v3) / 0.145)) / 2, (1 + mpmath.tanh((V + 0.01) / 0.15)) / 2
        return (V + 0.5) / 2 + 2 * w * (V + 0.7) + m * (V - 1)

    V, v3 = mpmath.findroot(lambda V, v3: [mpmath.diff(current, (V, v3), (k, 0)) for k in (1, 2)], (-0.17, 0.036))
    assert events(diagram)[1:2] == close(("cusp", current(V, v3), v3))
    # On either side of the Bautin point, the Hopf point of a diagram in I has another criticality.
    lines = (neurons.morris_lecar().with_values(v3=v3) for v3 in (0.033, 0.035))
    sides = [form.criticality for line in lines for form in bifurcations(line, {"I": (0.3, 0.6)})]
    assert sorted(sides) == ["subcritical", "supercritical"] and 0.033 < events(diagram)[2][2] < 0.035


def test_goodwin_s_exponent_meets_the_secant_condition():
    model = Model({"x": "1/(1 + z^n) - 0.3*x", "y": "x - 0.3*y", "z": "y - 0.3*z"}, assume=NONNEGATIVE)
    diagram = bifurcations(model, {"n": (1, 20)})
    _, n = mpmath.findroot(lambda z, n: [z * (1 + z**n) - 1000 / 27, n * z**n / (1 + z**n) - 8], (1.5, 8.3))
    assert (diagram.status, events(diagram)) == ("complete", close(("hopf", n)))


def test_ricker_s_flip_is_proved():
    model = one_state("r*x*exp(-x)", kind="map")
    diagram = bifurcations(model, {"r": (0, "oo")})
    assert [(form.type, form.parameters["r"]) for form in diagram] == [("transcritical", 1), ("flip", sympy.exp(2))]
    claims = [Claim(str(k), f"bifurcations(flip, r, 1, 10) == {k}") for k in (1, 2)]
    assert [finding.verdict for finding in check(model, claims)] == ["proved", "refuted"]


E, LOG = mpmath.e, mpmath.log


@pytest.mark.parametrize(
    ("model", "ends", "intervals"),
    [
        (one_state("p*exp(x) - x"), (-1, 1), [("-", -1), ("+-", 0), ("", 1 / E)]),  # from infinity
        (one_state("p*tanh(x) - x"), (0, 3), [("-", 0), ("+--", 1)]),  # p = x/tanh(x) is 0/0 at the pitchfork
        (one_state("1/(p - 1) - exp(x)"), (-3, 3), [("", -3), ("-", 1)]),
        (one_state("-(p - 1)^2 - (exp(x) - 2)^2"), (-3, 3), [("", -3), ("", 1)]),  # a lone point
        (one_state("exp(p) - 1 - p + x", "x >= 0"), (-1, 1), [("", -1), ("", 0)]),  # it touches the region
        (one_state("2*x^p/(1 + x^p) - x", "x >= 0"), (1.5, 6), [("+--", 1.5), ("+--", 2)]),  # x = 1 for every p
        (
            one_state("p - exp(x) + 2*abs(x - 1/3)"),
            (-3, 3),
            [("-", -3), ("+--", 2 - 2 * LOG(2) + 2 / 3), ("-", mpmath.exp(1 / 3))],
        ),
        (
            one_state("p - (exp(x) - 2)^2", "x != 1", "p != 2"),
            (-3, 30),
            [("", -3), ("+-", 0), ("+-", (E - 2) ** 2), ("+-", 2), ("-", 4)],
        ),
    ],
)
def test_an_interval_ends_wherever_an_equilibrium_does(model, ends, intervals):
    diagram = bifurcations(model, {"p": ends})
    assert (diagram.status, census(diagram)) == ("complete", close(*intervals))


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (one_state("p*(exp(x) - 2)"), "not isolated"),
        (Model({"x": "y", "y": "p - x*exp(x)"}), "non-hyperbolic"),
        (one_state("2 - x^(p + 2)"), "exponent is whole"),
    ],
)
def test_what_is_not_covered_is_said(model, reason):
    assert reason in " ".join(bifurcations(model, {"p": (-1, 1)}).gaps)


def toggle(strength):
    return Model({"x": "3/(1 + y^n) - x", "y": f"{strength}/(1 + x^n) - y"}, assume=NONNEGATIVE)


def test_a_branch_that_is_not_explicit_is_complete():
    def fold(x, y, n):
        gain = n**2 * x**n * y**n / (1 + x**n) / (1 + y**n)
        return x * (1 + y**n) - 3, y * (1 + x**n) - 2.5, gain - 1

    diagram, n = bifurcations(toggle(2.5), {"n": (1, 4)}), mpmath.findroot(fold, (0.8, 1.6, 2.2))[2]
    assert (diagram.status, census(diagram)) == ("complete", close(("-", 1), ("--s", n)))


def test_continuation_switches_branches_at_a_pitchfork():
    _, n = mpmath.findroot(lambda x, n: [x * (1 + x**n) - 3, n * x**n / (1 + x**n) - 1], (1.2, 1.7))
    diagram = bifurcations(toggle(3), {"n": (1, 1.702)})  # no search for seeds lies beyond it
    assert (events(diagram), census(diagram)) == (close(("pitchfork", n)), close(("-", 1), ("--s", n)))
    assert "followed numerically" in diagram.gaps[0]


def test_a_long_ring_is_followed():
    ring = Model({f"x{k}": f"p/(1 + x{(k + 1) % 13}^2) - x{k}" for k in range(13)}, assume=NONNEGATIVE)
    gain = 1 / mpmath.cos(mpmath.pi / 13)  # 2x²/(1 + x²) at the first Hopf point
    x = mpmath.sqrt(gain / (2 - gain))
    assert events(bifurcations(ring, {"p": (1, 2.5)})) == close(("hopf", x * (1 + x**2)))


def test_a_route_that_runs_out_leaves_the_work_to_the_next(monkeypatch):
    def without_elimination(steps, budget):
        return [Unfinished("it ran out") if step.label == "Finding the bifurcations" else step.run() for step in steps]

    monkeypatch.setattr(routes, "run_steps", without_elimination)
    diagram = bifurcations(one_state("p + 3*x - x^3"), {"p": (-5, 5)})
    assert (diagram.status, events(diagram)) == ("complete", [("fold", -2), ("fold", 2)])


@pytest.mark.parametrize("seed", [2, 7])
def test_continuation_says_nothing_false(seed):
    assert judge(implicit_warp(Random(seed))).grade not in FAILURES


@pytest.mark.slow
def test_folds_whose_coordinates_have_many_roots():
    rates = {x: f"mu*{x} - {x}^3 + 0.1*({y} + {z} - 2*{x})" for x, y, z in ("xyz", "yzx", "zxy")}
    assert events(bifurcations(Model(rates), {"mu": (0.5, 1)}, budget=60)) == close(*[("fold", 0.740366947504)] * 6)


@pytest.mark.parametrize("degree", range(2, 10))
def test_the_minor_by_laplace_s_expansion(degree):
    rng = Random(degree)
    a = [rng.randint(-99, 99) for _ in range(degree + 1)]
    assert Pair(0).compute([a]) == hurwitz_minor(a, degree - 1)


@pytest.mark.parametrize("place", [0, -1])
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda e: replace(e, state={"x": e.state["x"] + sympy.Rational(1, 10**9)}), "is not an equilibrium"),
        (lambda e: replace(e, type="saddle"), "the stability of"),
    ],
)
def test_the_second_route_notices_a_wrong_sample(place, change, reason, monkeypatch):
    monkeypatch.delenv(LOG_VARIABLE, raising=False)
    diagram = bifurcations(one_state("p*exp(x) - x"), {"p": (0.1, 0.3)})
    samples = list(diagram.intervals[0].equilibria)
    samples[place] = change(samples[place])
    wrong = replace(diagram, intervals=(replace(diagram.intervals[0], equilibria=tuple(samples)),))
    assert reason in confirmed_diagram(wrong).gaps[0]


@pytest.mark.parametrize(
    ("says", "given", "verdict"),
    [
        ("count(equilibrium) == 2 and count(stable) == 1", "0 < p <= 0.3678", "proved"),
        ("count(equilibrium) == 2", "0 < p <= 0.3679", "refuted"),
        ("count(equilibrium) == 2", "0 <= p <= 0.3", "refuted"),
        ("count(x > 2) == 1", "0 < p < 0.27", "proved"),  # up to 2/e² = 0.27067
        ("count(x > 2) == 1", "0 < p < 0.2707", "refuted"),
    ],
)
def test_counts_over_a_range(says, given, verdict):
    assert check(one_state("p*exp(x) - x"), [Claim("c", says, given=[given])])["c"].verdict == verdict


def test_folds_far_out_on_a_flat_branch():
    diagram = bifurcations(Model({"x": "a + x/10^8 - tanh(x)"}), {"a": (-2, 2)})
    x = mpmath.acosh(10**4)  # where sech² x = 10⁻⁸
    a = float(mpmath.tanh(x) - x / 10**8)
    assert diagram.status == "complete"
    assert [(f.type, float(f.parameters["a"])) for f in diagram] == [
        ("fold", pytest.approx(s * a, 1e-13)) for s in (-1, 1)
    ]
    assert [len(interval.equilibria) for interval in diagram.intervals] == [1, 3, 1]
