"""LaTeX, Unicode and implicit products, against the same formulas in the plain grammar."""

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from symderiv import Claim, InputError, Model, check
from tests.support import expr, predator_prey, same

READINGS = {
    r"\mu_\mathrm{max} x + K_\text{s} {\rm e}^{x}": "mu_max*x + K_s*exp(x)",
    r"k^+ x - k^{-} y + k_{-1} \label{eq:1},": "k_plus*x - k_minus*y + k_minus1",
    "𝑟 𝑥(1 − 𝑥) + ½y + k₋₁ e⁻ˣ": "r*x*(1 - x) + y/2 + k_minus1*exp(-x)",
    r"rx\left(1-\frac{x}{K}\right) - \frac{axy}{1+x}": "r*x*(1 - x/K) - a*x*y/(1 + x)",
    r"x e^{r(1-x) - ay}": "x*exp(r*(1 - x) - a*y)",
    r"\frac12 x + \frac{1}{2}y^2x": "x/2 + y^2*x/2",
    r"a/\frac{x}{y} - \frac{x}{y}^2": "a*y/x - (x/y)^2",
    r"\rho_1 x + k_{on}y": "rho1*x + k_on*y",
    r"\bar u_1 x + \bar{v}_2 + \overline{w}": "u1_bar*x + v2_bar + w_bar",
    r"u^* x + u_1^{*} + {v^*}^2 + w^{*2}": "u_star*x + u1_star + v_star^2 + w_star^2",
    r"a^2_1 x + a^{3}_2": "a1^2*x + a2^3",
    r"\sqrt{x+1}\,\sqrt[3]{y} - \sqrt x": "sqrt(x + 1)*y^(1/3) - sqrt(x)",
    r"\sin^2 x + \ln(x) \cos y + \log_{10} x": "sin(x)^2 + log(x)*cos(y) + log(x)/log(10)",
    r"x\left[1 - y\right] \cdot \left|x\right| + |y|": "x*(1 - y)*abs(x) + abs(y)",
    r"$\varepsilon\mathrm{e}^{-x} + 2\times 10^{-3}$.": "epsilon*exp(-x) + 0.002",
    r"\frac{a - b}{c - d}x - \frac{-x}{2y}": "(a - b)*x/(c - d) + x/(2*y)",
    r"x^{a+1}y^{-1} + 2^{-x}": "x^(a + 1)/y + 2^(-x)",
    "r(1 - x/K)^2 x": "r*(1 - x/K)^2*x",
    "2x + r x - 3(x + 1)(y - 1)": "2*x + r*x - 3*(x + 1)*(y - 1)",
    "αx − ρ₁·x² × y⁻¹ + β_max + μ2": "alpha*x - rho1*x^2/y + beta_max + mu2",
    "√(x + 1) + ū λ + 2π": "sqrt(x + 1) + u_bar*lambda + 2*pi",
    "e^(-x) + 2e-3 x": "exp(-x) + x/500",
    "e*x + e^2 - x^-1 + 2^3^2": "e*x + e^2 - 1/x + 512",
}
DOUBTS = {
    "D(S^0 - x)": "label",
    r"\beta x^{(1)}": "label",
    "x* − d/a": "starred",
    r"\frac{dy}{dx}": "derivative",
    r"2\frac{1}{2}": "mixed number",
    "λxe^(−y)": "in doubt",
    "1/2x": "in doubt",
    "a/b(1 + x)": "in doubt",
    "xy": "'xy' is in doubt",
    "0,5*x": "decimal comma",
    "(1,5 + x)": "decimal comma",
    "\frac{x}{2}": "backslash",
    "x*\theta": "backslash",
    "f(x)": "define the function",
    "x(t - 1)": "delays",
    r"\sin 2x": "in doubt",
    r"x^23 + \pi": "in doubt",
    r"e x + e^{-x}": "e is a name",
    r"\int x": r"\\int",
    "sinn(x + 1)": "did you mean 'sin'",
    r"\frac{x}{2": "not closed",
}


@pytest.mark.parametrize("text", READINGS)
def test_readings(text):
    assert same(Model({"x": text, "y": "y"}).rhs[0], READINGS[text])


@pytest.mark.parametrize("text", DOUBTS)
def test_doubts_name_their_cause(text):
    with pytest.raises(InputError, match=DOUBTS[text]):
        Model({"x": text, "y": "y"})


def test_a_typeset_name_takes_the_spelling_that_exists():
    model = Model({"x_1": r"\rho_1 x_1 - x₁²"}, values={"v": {"rho_1": 2}})
    assert model.with_values("v").rhs == model.with_values(**{"ρ₁": 2}).rhs == (expr("2*x_1 - x_1^2"),)


def test_claims_in_latex():
    claims = [
        Claim("right", r"x^* = \frac{d}{a-d}", given=["y > 0"]),
        Claim("wrong", r"x^* = \frac{d}{a+d}", given=["y > 0"]),
        Claim("bound", "jac(x, x) ≤ r(1 − 2x/K)"),
    ]
    audit = check(predator_prey(), claims)
    assert [f.verdict for f in audit] == ["proved", "refuted", "proved"]
    assert (audit["right"].written, audit["right"].claim.says) == (claims[0].says, "x == d/(a - d)")


@pytest.mark.parametrize(
    "definitions",
    [
        {"f0": "x + 1"} | {f"f{k}": f"sin(f{k - 1}) + cos(f{k - 1})" for k in range(1, 40)},
        {"f0": "10"} | {f"f{k}": f"f{k - 1}*f{k - 1}" for k in range(1, 40)},
        {"g0(u)": "u", "f39": "g39(x)"} | {f"g{k}(u)": f"g{k - 1}(g{k - 1}(u))" for k in range(1, 40)},
    ],
)
def test_definitions_that_double_are_refused(definitions):
    with pytest.raises(InputError, match="too large"):
        Model({"x": "f39"}, definitions=definitions)


x, y, alpha = sympy.symbols("x y alpha")
FORMULAS = st.recursive(
    st.sampled_from([x, y, alpha, sympy.Integer(2), sympy.Integer(13)]),
    lambda inner: st.one_of(
        st.builds(lambda a, b: a - b, inner, inner),
        st.builds(lambda a, b: a * b, inner, inner),
        st.builds(lambda a, b: a / (b**2 + 1), inner, inner),
        st.builds(lambda a: sympy.exp(-x * a), inner),
    ),
    max_leaves=6,
)


@given(FORMULAS)
def test_sympys_latex_is_read_back(formula):
    (read, _) = Model({"x": sympy.latex(formula), "y": "y"}).rhs
    point = {x: sympy.Rational(1, 7), y: sympy.Rational(2, 9), alpha: sympy.Rational(3, 11)}
    assert float(read.subs(point)) == pytest.approx(float(formula.subs(point)))


PARTS = r"x y 2 .5 e ^ _ { } ( ) [ ] | , - / * = \frac \sqrt \sin \bar \text \left \log ^* α ² ₁ and f".split()


@given(st.lists(st.sampled_from([*PARTS, " "]), max_size=9).map("".join) | st.text(max_size=12))
def test_any_text_gives_a_model_or_a_clear_error(text):
    try:
        assert len(Model({"x": text}).rhs) == 1
    except InputError as error:
        assert str(error).startswith("equations.x: ")
