"""A normal form is given a stable direction, hidden by a nonlinear change of coordinates, and demanded back."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from sympy import Rational as R

from symderiv import Model, normal_form

u, v, w, z = sympy.symbols("u v w z")
r2 = u**2 + v**2


def turning(re, im):
    return [re * u - im * v, im * u + re * v]


# The center equations, and the coefficients that they have when w = (u + iv)/√2.
FORMS = {
    ("ode", "fold"): lambda a, b: ([a * u**2 + b * u**3], {"a": a}),
    ("ode", "cusp"): lambda a, b: ([a * u**3], {"c": a}),
    ("ode", "hopf"): lambda a, b: (turning(a * r2, 3 + b * r2), {"omega": 3, "re_c1": 2 * a}),
    ("ode", "bautin"): lambda a, b: (turning(a * r2**2, 2 + b * r2), {"re_c2": 4 * a, "l2": 2 * a}),
    ("ode", "bogdanov_takens"): lambda a, b: ([v, a * u**2 + b * u * v], {"a": a, "b": b}),
    ("ode", "zero_hopf"): lambda a, b: (
        [*turning(b * w - a * w**2, 1 + w), a * w**2 + r2],
        {"f200": a, "f011": 2, "theta": R(b, a), "sign_E": -sympy.sign(a)},
    ),
    ("map", "fold"): lambda a, b: ([u + a * u**2], {"a": a}),
    ("map", "cusp"): lambda a, b: ([u + a * u**3], {"c": a}),
    ("map", "flip"): lambda a, b: ([-u + a * u**3], {"c": a}),
    ("map", "neimark_sacker"): lambda a, b: (
        turning((3 * (1 + a * r2) - 4 * b * r2) / 5, (4 * (1 + a * r2) + 3 * b * r2) / 5),
        {"re_d": 2 * a, "theta": sympy.acos(R(3, 5))},
    ),
}
nonzero = st.sampled_from([-3, -2, -1, 1, 2, 3]).map(sympy.Integer)


def hidden(rhs, states, kind, shears):
    """Apply shears xᵢ → xᵢ + g(others), whose inverses are exact, and a rotation, which keeps |q| = 1."""
    x = sympy.Matrix(states)
    changes = []
    for k, c in enumerate(shears):
        i, others = k % len(x), [y for j, y in enumerate(x) if j != k % len(x)]
        step = sympy.Matrix([c * others[0] * others[-1] ** (1 + k // len(x)) * int(j == i) for j in range(len(x))])
        changes.append((x + step, x - step))
    Q = sympy.eye(len(x))
    Q[0, 0], Q[0, -1], Q[-1, 0], Q[-1, -1] = R(3, 5), R(-4, 5), R(4, 5), R(3, 5)
    f = sympy.Matrix(rhs)
    for forward, back in [*changes, (Q * x, Q.T * x)]:
        moved = forward.jacobian(x) * f if kind == "ode" else forward.xreplace(dict(zip(x, f, strict=True)))
        f = moved.xreplace(dict(zip(x, back, strict=True)))
    return Model(dict(zip(states, f, strict=True)), kind=kind)


@pytest.mark.parametrize(("kind", "name"), FORMS)
@settings(max_examples=3)
@given(nonzero, nonzero, st.lists(nonzero, min_size=2, max_size=2))
def test_a_planted_form_comes_back(kind, name, a, b, shears):
    center, expected = FORMS[kind, name](a, b)
    states = [*(u, v, w)[: len(center)], z]
    model = hidden([*center, (-z if kind == "ode" else z / 2) + u * z], states, kind, shears)
    form = normal_form(model, dict.fromkeys(map(str, states), 0))
    assert (form.type, form.other_directions) == (name, "stable")
    assert {key: form.coefficients[key] for key in expected} == expected


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("cubic", [1, -1])
def test_hopf_cycle_against_simulation(direction, cubic):
    def field(x, y, mu):
        size = x * x + y * y
        return [
            direction * mu * x - y - (cubic * x + 2 * y) * size,
            x + direction * mu * y + (2 * x - cubic * y) * size,
        ]

    form = normal_form(Model(dict(zip("uv", field(u, v, sympy.Symbol("mu")), strict=True))), {"u": 0, "v": 0, "mu": 0})
    (unfolding,) = form.unfoldings
    mu = 0.02 * int(unfolding.side)
    # A subcritical cycle attracts in reverse time.
    end = 600 if form.criticality == "supercritical" else -600
    orbit = solve_ivp(lambda t, s: field(*s, mu), (0, end), [0.05, 0], events=lambda t, s: s[1], rtol=1e-9, atol=1e-12)
    assert abs(orbit.y_events[0][-1, 0]) == pytest.approx(float(unfolding.amplitude["u"]) * abs(mu) ** 0.5, rel=1e-4)
    assert np.pi / abs(np.diff(orbit.t_events[0])[-1]) == pytest.approx(
        1 + float(unfolding.frequency_shift) * mu, rel=1e-5
    )
    assert form.criticality == ("supercritical" if cubic > 0 else "subcritical")


@pytest.mark.parametrize("direction", [1, -1])
def test_map_amplitudes_against_iteration(direction):
    flip = normal_form(Model({"x": f"(3 + {direction}*m)*x*(1 - x)"}, kind="map"), {"x": "2/3", "m": 0})
    circle = normal_form(
        Model({"x": f"(2 + {direction}*m)*x*(1 - y)", "y": "x"}, kind="map"), {"x": 0.5, "y": 0.5, "m": 0}
    )
    x, y, tail = 0.6, [0.51, 0.5], []
    for _ in range(40_000):
        x, y = 3.001 * x * (1 - x), [2.001 * y[0] * (1 - y[1]), y[0]]
        tail.append((x, y[0]))
    for form, swing in zip((flip, circle), np.ptp(tail[-5000:], axis=0) / 2, strict=True):
        assert (form.criticality, form.unfoldings[0].side) == ("supercritical", direction)
        assert swing == pytest.approx(float(form.unfoldings[0].amplitude["x"]) * 0.001**0.5, rel=0.01)
