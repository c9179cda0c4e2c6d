"""The words for Taylor expansions, center manifolds and normal forms at the claim's point."""

from __future__ import annotations

from functools import lru_cache
from math import factorial
from typing import Any

import sympy
from sympy import Expr, ImmutableMatrix, Symbol
from sympy.utilities.iterables import sift

from ..algebra.calculus import derivative
from ..algebra.expressions import product_of, put, sum_of, symbols_in
from ..algebra.formulas import (
    FALSE,
    TRUE,
    Formula,
    all_of,
    any_of,
    both,
    from_sympy,
    has_sign,
    leaves,
    negate,
    substitute,
)
from ..algebra.points import Undecided
from ..algebra.signs import NONZERO, ZERO
from ..analysis.chart import Chart
from ..analysis.normal_forms.classify import classify
from ..analysis.normal_forms.form import CODIMENSION, NormalForm
from ..analysis.site import Site, WrongPoint
from ..errors import InputError, suggestion
from ..model.syntax import Node
from .vocabulary import ClaimReader, call, name


def _site(reader: ClaimReader) -> Site:
    setting, general = reader.setting, reader.model
    point = {x: value for x, value in reader.point.items() if x in (*general.states, *general.parameters)}
    hypothesis = (
        substitute(setting.plain_hypothesis, reader.point)
        if Site(general, tuple(point.items()), TRUE).symbols
        else TRUE
    )
    site = Site(general, tuple(point.items()), hypothesis)
    if any(
        leaf.signs == ZERO and symbols_in(leaf.expr) and not setting.field()(leaf.expr).is_zero()
        for leaf in leaves(hypothesis)
    ):
        raise Undecided("with symbols left, a bifurcation point must be given by `at` and not by equations")
    reader.symbols |= {*general.states, *general.parameters}
    return site


@lru_cache(maxsize=64)
def _series(site: Site, forms: tuple[tuple[Symbol, Expr], ...], word: str, order: int) -> dict[Symbol, Expr]:
    chart = Chart(site, tuple(x for x, _ in forms if x not in site.model.states), dict(forms))
    return chart.transformed(order) if word == "taylor" else chart.solve(order)[word == "reduced"]


def _terms(polynomial: Expr, variables: list[Symbol]) -> dict[Expr, Expr]:
    terms: dict[Expr, list[Expr]] = {}
    for term in sympy.Add.make_args(polynomial):
        varying, constant = sift(sympy.Mul.make_args(term), lambda f: bool(symbols_in(f) & {*variables}), binary=True)
        terms.setdefault(product_of(*varying), []).append(product_of(*constant))
    return {monomial: sum_of(*coefficients) for monomial, coefficients in terms.items()}


def _powers(monomial: Expr) -> dict[Symbol, int]:
    powers = dict(monomial.as_powers_dict())
    if not all(x.is_Symbol and sympy.S(n).is_Integer and 0 < n <= 12 for x, n in powers.items()):
        raise InputError("expected a monomial, such as x^2*y, or an order")
    return {x: int(n) for x, n in powers.items()}


@call("taylor", "manifold", "reduced", arguments=2)
def _expansion(reader: ClaimReader, word: str, variable: Node, which: Node) -> Expr:
    """The coefficient of a monomial, or the whole polynomial up to an order."""
    setting, x, monomial = reader.setting, reader.symbol(variable), reader.expression(which)
    powers = {} if monomial.is_Integer else _powers(monomial)
    if word == "taylor" and x in reader.model.states and powers:
        result = reader.model.rhs[reader.model.states.index(x)]
        for y, n in powers.items():
            for _ in range(n):
                result = derivative(result, y)
            result /= factorial(n)
        return result
    if not {x, *powers} <= {*setting.variables}:
        raise InputError(f"'{word}' needs the new variables that the claim's `coordinates` introduce")
    order = sum(powers.values()) or reader.whole_number(which, 12)
    outside = {y: value for y, value in reader.point.items() if y not in setting.variables}
    forms = tuple((y, put(form, outside)) for y, form in setting.coordinates.items())
    try:
        series = _series(_site(reader), forms, word, order)
    except WrongPoint as reason:
        raise Undecided(str(reason)) from None
    if x not in series:
        raise InputError(f"'{word}' applies to {', '.join(map(str, series)) or 'no variable here'}, not to {x}")
    return _terms(series[x], setting.variables).get(monomial, sympy.S.Zero) if powers else series[x]


@call("omitted", arguments=2)
def _omitted(reader: ClaimReader, word: str, polynomial: Node, monomials: Node) -> Expr:
    """The nonlinear terms of a polynomial in the claim's coordinates that a list of monomials leaves out."""
    listed, variables = reader.value(monomials), reader.setting.variables
    if not isinstance(listed, ImmutableMatrix):
        raise InputError("write omitted(polynomial, [monomial, …])")
    terms = _terms(reader.expression(polynomial), variables)
    return sympy.Add(*(c * m for m, c in terms.items() if m not in list(listed) and not m.is_Atom))


@lru_cache(maxsize=64)
def _classified(site: Site, named: tuple[Symbol, ...], asked: str | None) -> NormalForm | str:
    try:
        return classify(site, named, asked)
    except WrongPoint as reason:
        return str(reason)


def _normal_form(reader: ClaimReader, asked: str | None = None) -> NormalForm | None:
    """None if the point, which then has no symbols, is not of that type."""
    site = _site(reader)
    result = _classified(site, tuple(reader.setting.varied), asked)
    if isinstance(result, str):
        if site.symbols:
            raise Undecided(result)
        return None
    if "judged" in result.check:
        reader.evidence.append(f"the normal form was computed numerically ({result.check})")
    return result


def _keyword(node: Node, known: Any) -> str:
    if node.kind != "name" or node.text not in known:
        raise InputError(f"'{node.text}' does not belong here{suggestion(node.text, known)}")
    return node.text


@call("bifurcation", keyword=True)
def _bifurcation(reader: ClaimReader, word: str, kind: Node) -> Formula:
    """The point is of this type, is not degenerate, and is crossed transversally."""
    form = _normal_form(reader, _keyword(kind, CODIMENSION))
    if form is None or form.degeneracy:
        return FALSE
    field = reader.setting.field()

    def nonzero(kind: str) -> list[Formula]:
        conditions = [c for c in form.conditions if c.kind == kind]
        return [TRUE if c.holds else has_sign(field(c.value).numerator.expr, NONZERO) for c in conditions]

    crossing = any_of(nonzero("transversality") or [TRUE])
    return both(all_of(map(from_sympy, form.assumptions)), all_of(nonzero("nondegeneracy")), crossing)


@call("normal_form", keyword=True)
def _coefficient(reader: ClaimReader, word: str, which: Node) -> Expr:
    if (form := _normal_form(reader)) is None:
        raise Undecided("the point has no normal form")
    return form.coefficients[_keyword(which, form.coefficients)]


@name("supercritical", "subcritical")
def _criticality(reader: ClaimReader, word: str) -> Formula:
    form = _normal_form(reader)
    if form is None or form.criticality != "conditional":
        return TRUE if form and form.criticality == word else FALSE
    condition = from_sympy(form.supercritical_if)
    return (
        condition if word == "supercritical" else both(negate(condition), has_sign(form.conditions[0].value, NONZERO))
    )
