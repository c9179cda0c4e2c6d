import mpmath
import pytest
import sympy

from symderiv import InputError, Model, equilibria, load
from tests.support import POSITIVE, expr, predator_prey, same

RICKER = {"x": "x*exp(r*(1 - x) - a*y)", "y": "x*(1 - exp(-a*y))"}
FOOD_CHAIN = {
    "x": "r*x*(1 - x/K) - a1*x*y/(b1 + x)",
    "y": "e1*a1*x*y/(b1 + x) - d1*y - a2*y*z/(b2 + y)",
    "z": "e2*a2*y*z/(b2 + y) - d2*z",
}


def states(result):
    return [tuple(e.state.values()) for e in result]


def test_predator_prey_has_the_textbook_points_and_conditions():
    origin, prey, both = equilibria(predator_prey())
    assert (origin.type, prey.stability) == ("saddle", "conditional")
    assert same(both.state["x"], "d/(a - d)")
    assert same(both.exists.gts - both.exists.lts, "a*K - d*K - d")
    (condition,) = both.linearization.conditions
    at = {"a": 2, "d": 1}
    assert [bool(condition.subs(at | {"K": K})) for K in (2.99, 3.01)] == [True, False]


def test_food_chain_in_symbols_matches_the_same_in_numbers():
    model = Model(FOOD_CHAIN, assume=POSITIVE)
    values = {
        "r": 1,
        "K": 1,
        "a1": "5/3",
        "b1": "1/3",
        "e1": 1,
        "d1": "2/5",
        "a2": "1/20",
        "b2": "1/2",
        "e2": 1,
        "d2": "1/100",
    }
    point = {sympy.Symbol(name): expr(str(value)) for name, value in values.items()}
    general = equilibria(model)
    existing = [[float(v.subs(point)) for v in e.state.values()] for e in general if e.exists.subs(point)]
    numeric = [[float(v) for v in state] for state in states(equilibria(model.with_values(**values)))]
    assert (len(general), general.status, len(numeric)) == (5, "complete", 4)
    assert existing == [pytest.approx(state) for state in numeric]
    assert numeric[-1] == pytest.approx([0.8192, 0.125, 9.808], abs=1e-3)  # Hastings and Powell's point


def test_a_line_and_a_point():
    line, point = equilibria(Model({"x": "x*(1 - x - y)", "y": "x*(y - x)"}))
    assert (line.dimension, line.state) == (1, {"x": 0, "y": sympy.Symbol("y")})
    assert (point.dimension, tuple(point.state.values())) == (0, (sympy.S.Half, sympy.S.Half))


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ({"x": "x*(1 - x) - x*y/(x + y)/2", "y": "y*(2*x/(x + y) - 1)"}, [(1, 0), (expr("3/4"), expr("3/4"))]),
        ({"x": "(x - 1)^2*(x - 2)/(x - 1)"}, [(2,)]),
        ({"x": "x*log(3/x)"}, [(3,)]),
    ],
)
def test_poles_are_not_equilibria(equations, expected):
    assert states(equilibria(Model(equations))) == expected


def test_transcendental_map_has_two_easy_points_and_an_implicit_one():
    result = equilibria(Model(RICKER, kind="map", assume=POSITIVE))
    assert states(result)[:2] == [(0, 0), (1, 0)]
    assert [e.implicit for e in result] == [(), (), ("y",)]


def test_transcendental_map_in_numbers_is_complete_and_accurate():
    result = equilibria(Model(RICKER, kind="map", assume=POSITIVE).with_values(r=2, a=3))
    with mpmath.workdps(60):
        y = mpmath.findroot(lambda y: (1 - 1.5 * y) * (1 - mpmath.exp(-3 * y)) - y, 0.3)
        assert abs(result[2].state["y"].evalf(55) - y) < 1e-50
    assert (len(result), result.status, result[2].stability) == (3, "complete", "stable")


def test_infinitely_many_equilibria_are_called_partial():
    result = equilibria(Model({"x": "y", "y": "-sin(x) - y"}))
    assert result.status == "partial"
    assert {e.state["x"]: e.type for e in result}.items() >= {0: "sink", sympy.pi: "saddle"}.items()


def test_three_real_roots_of_a_cubic():
    result = equilibria(Model({"x": "h + 3*x - x^3"}).with_values(h=1))
    expected = [float(2 * mpmath.cos(k * mpmath.pi / 9)) for k in (7, 5, 1)]
    assert [float(e.state["x"]) for e in result] == pytest.approx(expected, rel=1e-14)
    assert [e.stability for e in result] == ["stable", "unstable", "stable"]


def test_a_conserved_total_is_found_and_factored_out():
    result = equilibria(Model({"S": "-beta*S*I + gamma*I", "I": "beta*S*I - gamma*I"}, assume=POSITIVE))
    assert result.conserved == (expr("S + I"),)
    healthy, endemic = result
    assert (endemic.state["S"], endemic.stability) == (expr("gamma/beta"), "stable")
    assert healthy.linearization.conditions == (expr("gamma") > expr("beta*S"),)


def test_lorenz_has_the_known_hopf_condition():
    lorenz = Model({"x": "s*(y - x)", "y": "r*x - y - x*z", "z": "x*y - b*z"}, assume=["parameters > 0"])
    origin, _, wing = equilibria(lorenz)
    assert [[x.name for x in f.states] for f in origin.linearization.factors] == [["x", "y"], ["z"]]
    (condition,) = wing.linearization.conditions
    assert same(sympy.solve(condition.lhs - condition.rhs, expr("r"))[0], "s*(s + b + 3)/(s - b - 1)")


@pytest.mark.parametrize(
    ("equations", "kind", "expected"),
    [
        ({"x": "a*x - x*y", "y": "x*y - d*y"}, "ode", ["unstable", "nonhyperbolic"]),
        ({"x": "x - x*y", "y": "x*y - y"}, "ode", ["unstable", "nonhyperbolic"]),
        ({"x": "3*x*(1 - x)"}, "map", ["unstable", "nonhyperbolic"]),
        ({"x": "2*x*(1 - y)", "y": "x"}, "map", ["unstable", "nonhyperbolic"]),
        ({"x": "2*x*(1 - x)"}, "map", ["unstable", "stable"]),
        ({"x": "(x^3 - 3*x - 1)^2"}, "ode", ["nonhyperbolic"]),
    ],
)
def test_critical_cases_are_decided_exactly(equations, kind, expected):
    assert [e.stability for e in equilibria(Model(equations, kind=kind, assume=POSITIVE))] == expected


def test_roots_and_powers_in_the_equations():
    herd = Model({"x": "r*x*(1 - x) - sqrt(x)*y", "y": "c*sqrt(x)*y - s*y"}, assume=POSITIVE)
    assert equilibria(herd)[-1].state["x"] == expr("s^2/c^2")
    assert states(equilibria(Model({"x": "r*x*(1 - (x/K)^theta)"}, assume=POSITIVE))) == [(0,), (expr("K"),)]


def test_contradictory_assumptions_are_an_error():
    with pytest.raises(InputError, match="contradict"):
        equilibria(Model({"x": "a*x"}, assume=["a > 1", "a < 0"]))


def test_two_patch_model_has_three_interior_points():
    found = [e for e in equilibria(load("messan_kang").with_values("fig10")) if 0 not in e.state.values()]
    assert sorted(e.type for e in found) == ["saddle", "saddle", "sink"]


def test_a_defective_eigenvalue_is_shown_without_noise():
    (origin,) = equilibria(Model({"x": "y", "y": "z", "z": "-x - 3*y - 3*z"}))
    assert origin.eigenvalues == (-1, -1, -1)
