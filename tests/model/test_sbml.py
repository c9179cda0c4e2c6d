"""SBML files, written here from formulas. The expected equations follow from the specification."""

import libsbml
import pytest
import sympy
from sympy import Rational, Symbol

import symderiv
from symderiv import InputError
from symderiv.model.faces import open_faces
from symderiv.model.levels import unreduced
from symderiv.model.notation.printing import to_text
from symderiv.output.code.functions import model_functions
from symderiv.output.code.numpy_code import import_code, numpy_code
from symderiv.output.json_data import to_json
from symderiv.readers.sbml.moieties import conserved_weights

MATHML = '<math xmlns="http://www.w3.org/1998/Math/MathML">'


def math(formula):
    """Words in braces are ids, whatever else they could mean. A formula that starts with < is MathML already."""
    if formula.startswith("<"):
        return f"{MATHML}{formula}</math>"
    text = libsbml.writeMathMLToString(libsbml.parseL3Formula(formula.replace("{", "ID").replace("}", "")))
    return text.partition("?>")[2].replace("> ID", "> ")


def species(id, value=0, home="cell", more=""):
    return f'<species id="{id}" compartment="{home}" initialConcentration="{value}" {more}/>'


def reaction(id, used, made, law, more="", **local):
    def side(tag, names):
        entries = "".join(f'<speciesReference species="{name}"/>' for name in names.split())
        return f"<listOf{tag}>{entries}</listOf{tag}>" if entries else ""

    law = f"<kineticLaw>{math(law)}{parameters(local)}</kineticLaw>"
    return f'<reaction id="{id}" {more}>{side("Reactants", used)}{side("Products", made)}{law}</reaction>'


def parameters(values):
    entries = "".join(f'<parameter id="{id}" value="{value}"/>' for id, value in values.items())
    return f"<listOfParameters>{entries}</listOfParameters>" if entries else ""


def rule(kind, id, formula):
    target = {"initialAssignment": f'symbol="{id}"', "algebraicRule": ""}.get(kind, f'variable="{id}"')
    return f"<{kind} {target}>{math(formula)}</{kind}>"


def function(id, formula):
    return f'<functionDefinition id="{id}">{math(formula)}</functionDefinition>'


def document(all_species, reactions, values=None, functions=(), initial=(), rules=(), events=()):
    def listed(tag, entries):
        return f"<listOf{tag}>\n{''.join(entries)}</listOf{tag}>" if entries else ""

    homes = ['<compartment id="cell" size="2"/>', '<compartment id="nucleus" size="0.5"/>']
    return (
        '<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model id="m">'
        + listed("FunctionDefinitions", functions)
        + listed("Compartments", homes)
        + listed("Species", all_species)
        + parameters(values or {})
        + listed("InitialAssignments", initial)
        + listed("Rules", rules)
        + listed("Reactions", reactions)
        + listed("Events", events)
        + "</model></sbml>"
    )


def decay(law, **parts):
    return document([species("x", 1)], [reaction("r", "x", "", law)], **parts)


@pytest.fixture
def load(tmp_path):
    def loaded(text, encoding="utf-8", **options):
        (tmp_path / "m.sbml").write_text(text, encoding)
        return symderiv.load(tmp_path / "m.sbml", **options)

    return loaded


def rates(model):
    whole = unreduced(model.with_values("default"))
    return {x.name: sympy.expand(f) for x, f in zip(whole.states, whole.rhs, strict=True)}


def states(model):
    found = to_json(symderiv.equilibria(model), 10)
    assert found["status"] == "complete"
    return [{x: value["exact"] for x, value in e["state"].items()} for e in found["equilibria"]]


SHUTTLE = document(
    [species("A", 3), species("B", 8, "nucleus"), species("E", 2, more='boundaryCondition="true"'), species("idle", 1)],
    [reaction("enter", "A E", "B", "k*A*E*idle", k=1), reaction("leave", "B", "A", "k*B")],
    {"k": 2},
)


def test_compartments_boundary_species_and_local_parameters(load):
    model, A, B = load(SHUTTLE), Symbol("A"), Symbol("B")
    assert rates(model) == {"A": B - A, "B": 4 * A - 4 * B}
    assert model.totals == {Symbol("B_total"): Symbol("cell") * A + Symbol("nucleus") * B}
    values = {"k": 2, "enter_k": 1, "E": 2, "idle": 1, "cell": 2, "nucleus": Rational(1, 2), "B_total": 10}
    assert model.values == {"default": values}
    assert states(model.with_values("default")) == [{"A": "4", "B": "4"}]


def test_level_3_reads_the_same(load):
    converted = libsbml.readSBMLFromString(SHUTTLE)
    assert converted.setLevelAndVersion(3, 2, False)
    assert load(libsbml.writeSBMLToString(converted)) == load(SHUTTLE)


def test_amounts_functions_rules_and_initial_assignments(load):
    text = document(
        [species("x", 3, more='hasOnlySubstanceUnits="true"')],
        [reaction("r", "x x", "", "f(x, half)")],
        {"v": -1, "half": 0, "a": 3, "b": 0, "shown": 0},
        functions=[function("f", "lambda(a, x, a^2/x)")],
        initial=[rule("initialAssignment", "b", "2*a + time")],
        rules=[
            rule("assignmentRule", "half", "b/a"),
            rule("rateRule", "v", "r - v"),
            rule("assignmentRule", "shown", "sin(time)"),
        ],
    )
    model, x, v = load(text), Symbol("x"), Symbol("v")
    assert rates(model) == {"x": -(x**2), "v": x**2 / 2 - v}
    assert model.initial == {x: 6, v: -1}
    assert model.with_values("default", a=5).rhs == model.with_values("default").rhs


@pytest.mark.parametrize(
    ("id", "name"),
    [
        *((id, id) for id in "exp pi e lambda stable np".split()),
        *[("and", "and_"), ("_k", "k_"), ("_1", "id_1"), ("states", "states_")],
    ],
)
def test_an_id_may_look_like_a_word(load, id, name):
    model = load(decay(f"x*{{{id}}}*exp({{{id}}} - 3) - 4*pi/arccos(-1)", values={id: 3}))
    assert model.values["default"] == {name: 3, "cell": 2}
    assert states(model.with_values("default")) == [{"x": "4/3"}]
    assert symderiv.check(model.with_values("default"), f"rate(x) == 2 - {name}*x/2")["claim1"].verdict == "proved"
    code = import_code(numpy_code(model, model_functions(model)))
    assert code.rhs(code.INITIAL, **code.VALUES["default"]) == pytest.approx([0.5])


VANISHING = [f"{factor}*x/x" for factor in ("(1 - u)", "ln(u)", "k^u", "(u*x - x)", "(1 - exp(k*x))", "abs(k)")]
VANISHING += ["(u*x/(1 + x) - x/(1 + x))/x", "(0.1*u + 0.2 - 0.3)/x", "ln(x)*(sqrt(2*u) - sqrt(2))", "f(u - 1, x)"]


@pytest.mark.parametrize("term", ["k*x^2/(K + x^2)", "0*x^2/x^2", "off*x^2/x^2", "f(k, x)", "k*x/K", *VANISHING])
def test_a_term_that_a_zero_switches_off_removes_no_equilibrium(load, term):
    parts = {"functions": [function("f", "lambda(a, u, a*ln(u))")], "rules": [rule("assignmentRule", "off", "2*k")]}
    model = load(decay(f"x*(x - 1) + {term}", values={"k": 0, "K": 0, "off": 1, "u": 1}, **parts))
    assert states(model.with_values("default")) == [{"x": "0"}, {"x": "1"}]


@pytest.mark.parametrize(("term", "u"), [("(1 - u)*x^3/x^2", "1 + 10^-40"), ("(u*ln(x) - ln(x))*x", 1)])
def test_a_factor_that_is_not_zero_or_has_a_pole_of_its_own_keeps_the_pole(load, term, u):
    model = load(decay(f"x*(x - 1) + {term}", values={"u": 1}))
    assert len(states(model.with_values("default", u=u))) == 1


@pytest.mark.parametrize(("u", "count"), [(1, 2), ("1 + 10^-700", 1)])
def test_a_long_factor_that_vanishes_only_when_expanded_is_a_switch(load, u, count):
    factor = " + ".join(f"(x + {k}*u)^2 - (x + {k + 1})*(x + {k - 1}) - 1" for k in range(2, 22))
    model = load(decay(f"x*(x - 1) + ({factor})*x^3/x^2", values={"u": 1})).with_values("default", u=u)
    assert len(symderiv.equilibria(model)) == count


def test_parameters_that_are_set_equal_are_a_switch(load):
    model = load(decay("x*(x - 1) + (a - b)*x/x", values={"a": 1, "b": 2}))
    assert states(model.with_values(a="b", cell=1)) == [{"x": "0"}, {"x": "1"}]


def exchange(*initial, **values):
    """A and B come to rest at half their sum."""
    parts = {"values": {"k": 2, **values}, "initial": [rule("initialAssignment", *pair) for pair in initial]}
    return document([species("A", 3), species("B")], [reaction("r", "A", "B", "(A - B)*(1 + k^2)")], **parts)


@pytest.mark.parametrize(
    ("text", "by_default", "at_ten"),
    [
        (exchange(("A", "k")), "1", "5"),
        (exchange(("A", "k - 2")), "0", "4"),
        (exchange(("A", "2*q"), ("q", "k*p"), ("B", "A"), q=0, p=3), "12", "60"),
    ],
)
def test_a_total_follows_the_parameters_of_the_initial_assignments(load, text, by_default, at_ten):
    model = load(text).with_values("default")
    assert states(model) == [{"A": by_default, "B": by_default}]
    assert states(model.with_values(k=10)) == [{"A": at_ten, "B": at_ten}]
    assert sum(model.with_values(k=10).initial.values()) == 2 * int(at_ten)
    assert states(model.with_values(k=10, **{str(*model.totals): 14})) == [{"A": "7", "B": "7"}]


def test_defaults_follow_sizes_and_chains_of_assignments(load):
    assert states(load(SHUTTLE).with_values("default", cell=1, nucleus=1)) == [{"A": "11/2", "B": "11/2"}]
    initial = [rule("initialAssignment", "b", "2*q"), rule("initialAssignment", "q", "1/a - 1")]
    model = load(decay("a*(x - b)", values={"a": 1, "b": 7, "q": 7}, initial=initial))
    assert states(model.with_values("default", a=0.5)) == [{"x": "2"}]
    with pytest.raises(InputError, match="leave b = .* without a real value"):
        model.with_values("default", a=0)


def test_a_parameter_called_pi_stands_beside_the_constant(load):
    model = load(decay("x - {pi} - pi", values={"pi": 2}))
    assert symderiv.equilibria(model.with_values("default"))[0].state == {"x": 2 + sympy.pi}
    assert states(model.with_values("default")) == [{"x": "2 + pi"}]
    assert states(model)[0]["x"] in ("pi + acos(-1)", "acos(-1) + pi")


def test_a_term_that_is_switched_on_again_has_its_pole(load):
    model = load(decay("x*(x - 2) + k*x^3/x^2", values={"k": 0})).with_values("default")
    assert states(model.with_values(k=1)) == [{"x": "1"}]


@pytest.mark.parametrize(
    ("says", "at", "verdict"),
    [
        ("unstable", {"x": 0}, "proved"),
        ("count(x >= 0) == 2", {}, "proved"),
        ("count(x >= 0) == 1", {"k": 1}, "proved"),
        ("equilibrium", {"x": 1, "k": 1}, "proved"),
        ("equilibrium", {"x": 2, "k": 1}, "refuted"),
    ],
)
def test_claims_see_a_term_as_switched_off_unless_they_name_the_switch(load, says, at, verdict):
    model = load(decay("x*(x - 2) + k*x^3/x^2", values={"k": 0}))
    assert symderiv.check(model, [symderiv.Claim("c", says, at=at, values="default")])["c"].verdict == verdict


def test_totals_have_weights_that_are_not_negative_where_possible():
    # E + S <-> C -> E + P, and a dimer: 2 M <-> D
    assert conserved_weights([[-1, 1], [-1, 0], [1, -1], [0, 1]]) == [[1, 0, 1, 0], [0, 1, 1, 1]]
    assert conserved_weights([[-2], [1]]) == [[1, 2]]
    assert conserved_weights([[1], [1]]) == [[1, -1]]
    assert conserved_weights([[1, 0], [0, 1]]) == []


def test_rate_rules_can_conserve_a_total(load):
    rules = [rule("rateRule", "S", "I*(1 - S)"), rule("rateRule", "I", "S*I - I")]
    model = load(document([species("S", 3), species("I", 1)], [], rules=rules))
    assert states(model.with_values("default")) == [{"S": "4", "I": "0"}, {"S": "1", "I": "3"}]


FALLING = document([species("V", 1)], [], {"a": -2}, rules=[rule("rateRule", "V", "a - V")])


def test_a_bound_that_the_flow_crosses_is_named_and_can_be_lifted(load):
    found = to_json(symderiv.equilibria(load(FALLING).with_values("default")), 10)
    assert (found["equilibria"], found["assumptions"]) == ([], ["V >= 0"])
    assert list(map(to_text, symderiv.equilibria(load(FALLING)).assumptions)) == ["V >= 0"]
    rising = load(FALLING.replace('"-2"', '"2"'))
    assert [len(symderiv.bifurcations(rising, {"a": (low, 2)}).assumptions) for low in (-1, 1)] == [1, 0]
    lifted = symderiv.equilibria(load(FALLING, negative=["V"]).with_values("default"))
    assert ([e.state for e in lifted], lifted.assumptions) == ([{"V": -2}], ())
    with pytest.raises(InputError, match="'a' is not a species"):
        load(FALLING, negative=["a"])


def complement(law):
    parts = {"rules": [rule("assignmentRule", "y", "1 - x")]}
    return document([species("x", 1), species("y")], [reaction("r", "", "x", law)], **parts)


@pytest.mark.parametrize(
    ("text", "faces"),
    [
        (SHUTTLE, []),
        (decay("x/(1 + x) - exp(-x)"), []),
        (decay("1 + x"), ["x >= 0"]),
        (document([species("A", 3), species("B")], [reaction("r", "A", "B", "1 + B")]), ["A >= 0"]),
        (complement("y - x"), []),
        (complement("y + 1"), ["x <= 1"]),
    ],
)
def test_only_bounds_that_the_flow_may_cross_are_named(load, text, faces):
    assert list(map(to_text, open_faces(load(text).with_values("default")))) == faces


LEAKING = document(
    [species("A", 3), species("B", 1), species("C", 2), species("D")],
    [reaction("r", "A", "B", "p*A - B"), reaction("leak", "B", "", "k*B"), reaction("s", "C", "D", "C - A*D")],
    {"k": 0, "p": 1},
)


def test_a_sum_that_only_a_zero_conserves_is_a_total_while_the_zero_stays(load):
    model = load(LEAKING).with_values("default")
    assert states(model.with_values(C_total=3)) == [{"A": "2", "B": "2", "C": "2", "D": "1"}]
    assert states(model.with_values(p=3)) == [{"A": "1", "B": "3", "C": "1", "D": "1"}]
    assert states(model.with_values(k=1)) == [{"A": "0", "B": "0", "C": "0", "D": "2"}]
    diagram = symderiv.bifurcations(model, {"p": (1, 3)})
    assert (diagram.status, len(diagram.model.totals), diagram.bifurcations) == ("complete", 2, ())


EVENT = f"<event><trigger>{math('x > 1')}</trigger><listOfEventAssignments>{rule('eventAssignment', 'x', '0')}"
LEVEL_3 = '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1" {}>{}</sbml>'
COMP = 'xmlns:c="http://www.sbml.org/sbml/level3/version1/comp/version1" c:required="true"'
DOUBLING = [
    function("f0", "lambda(u, u + sin(u))"),
    *(function(f"f{k + 1}", f"lambda(u, f{k}(u)*f{k}(u))") for k in range(30)),
]
SQUARING = [rule("initialAssignment", f"a{k + 1}", f"a{k}*a{k}") for k in range(60)]
REFUSED = {
    "uses events": decay("x", events=[f"{EVENT}</listOfEventAssignments></event>"]),
    "reaction r: the model uses delays": decay("delay(x, 1)"),
    "uses explicit time": decay("x*time"),
    "uses piecewise laws": decay("piecewise(1, x > 1, 0)"),
    "uses algebraic rules": decay("x", rules=[rule("algebraicRule", "", "x - 1")]),
    "uses fast reactions": document([species("x")], [reaction("r", "x", "", "x", 'fast="true"')]),
    "uses the function floor": decay("floor(x)"),
    "the package comp": LEVEL_3.format(COMP, '<c:listOfExternalModelDefinitions c:source="other.xml"/>'),
    "DOCTYPE": '<!DOCTYPE sbml [<!ENTITY law SYSTEM "other.xml">]>' + decay("<ci>&law;</ci>"),
    "not valid XML": "<sbml>",
    "not an SBML file": "<html/>",
    "not valid SBML": decay("<apply><frobnicate/><ci>x</ci></apply>"),
    "'y' is not declared": decay("y"),
    "calls itself": decay("f(x)", functions=[function("f", "lambda(u, f(u))")]),
    "circular": decay("a", values={"a": 1}, rules=[rule("assignmentRule", "a", "a + x")]),
    "nothing in the model changes": document([species("x")], []),
    "nested more than": decay("<apply><minus/>" * 5000 + "<ci>x</ci>" + "</apply>" * 5000),
    "too large: a file": decay("<apply><plus/>" + "<ci>x</ci>" * 20000 + "</apply>"),
    "too large when their functions": decay("f30(x)", functions=DOUBLING),
    "initial value is too large": decay("a60*x", values={f"a{k}": 3 for k in range(61)}, initial=SQUARING),
    "value is too large$": decay(
        "a*x", values={"a": 1}, initial=[rule("initialAssignment", "a", "exp(exp(exp(exp(9))))")]
    ),
    "at most 500 states": document(
        [species(f"x{k}") for k in range(501)], [reaction("r", "", " ".join(f"x{k}" for k in range(501)), "1")]
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_is_refused_by_name(load, message):
    with pytest.raises(InputError, match=f"m.sbml.*{message}"):
        load(REFUSED[message])


def test_a_long_sum_and_other_encodings(load):
    long = decay("<apply><plus/>" + "<ci>x</ci>" * 400 + "</apply>").replace('id="m"', 'id="m" name="Müller"')
    for encoding in ("ISO-8859-1", "UTF-16"):
        model = load(f'<?xml version="1.0" encoding="{encoding}"?>{long}', encoding)
        assert (model.name, rates(model)) == ("Müller", {"x": -200 * Symbol("x")})
