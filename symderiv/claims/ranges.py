"""Claims about counts over the range of one parameter, and about the bifurcations in it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import sympy
from sympy import Expr, Symbol

from ..algebra.balls import Enclosed
from ..algebra.expressions import put, symbols_in
from ..algebra.formulas import Formula, Point, Sign, all_of, conjuncts, holds, leaves, rewrite, symbols_of
from ..algebra.points import Undecided, real_roots
from ..algebra.signs import ZERO
from ..analysis.diagram.diagram import Diagram, bifurcations
from ..analysis.diagram.sweep import between, changes, distinct
from ..analysis.normal_forms.form import CODIMENSION
from ..errors import InputError
from ..model.model import Model
from ..model.syntax import Node
from .setting import Setting
from .vocabulary import ClaimReader, Survey, call


@dataclass(frozen=True)
class Cover:
    """Values of the one free parameter that stand for all its values, but for the `skipped` algebraic ones."""

    points: list[Point]
    skipped: int


def cover(setting: Setting) -> Cover | None:
    """None unless the claim speaks of the states only through counts, and one parameter is left."""
    states = {*setting.model.states}
    outer = [node.text for tree in (setting.says, *setting.given) for node in setting.words(tree, into_counts=False)]
    if not outer or not {*outer} <= {"count", "exists"}:
        return None
    model = setting.model_at({x: value for x, value in setting.point.items() if x not in states})
    model = model._without_idle(())
    free = {*symbols_in(*model.rhs), *symbols_of(model._region)} - states
    if len(free) != 1 or any(leaf.signs == ZERO for leaf in leaves(setting.plain_hypothesis)):
        return None
    (p,), reader = free, setting.reader()
    reader.survey = survey = Survey([], [], [])
    for tree in (setting.says, *setting.given):
        reader.statement(tree)
    known = all_of(part for part in conjuncts(setting.known_of_parameters()) if symbols_of(part) == [p])
    own = [e for e in (*survey.expressions, *(leaf.expr for leaf in leaves(known))) if symbols_in(e) == {p}]
    if any(symbols_in(e) & states for e in reader.formulas) or not all(e.is_rational_function(p) for e in own):
        return None
    signed = [e for e in survey.expressions if symbols_in(e) & states]
    if any(not symbols_in(e) <= {p, *states} for e in (*signed, *survey.matrices)):
        return None
    limits = [leaf.expr for leaf in leaves(model._region)]
    filters = [_filter(setting, condition) for condition in survey.conditions]
    values = [
        root for e in own for part in sympy.fraction(sympy.together(e)) if part.has(p) for root in real_roots(part, p)
    ]
    for of in dict.fromkeys([None, *signed, *survey.matrices]):
        points, complete = changes(model, p, of)
        if not complete:
            return None
        # A point matters if it is counted, or a counted branch may arrive there. At the region's own edge, arrivals
        # are listed already.
        tests = (
            filters
            if of in survey.matrices
            else [
                rewrite(f, lambda leaf: leaf if leaf.expr in limits else Sign(leaf.expr, leaf.signs | ZERO))
                for f in filters
            ]
        )
        values += [point[p] for point in points if len(point) == 1 or any(holds(f, point) is not False for f in tests)]
    cuts = distinct(values)
    inside = [v for v in cuts if holds(known, {p: v})]
    samples = [v for a, b in pairwise([-sympy.oo, *cuts, sympy.oo]) if holds(known, {p: (v := between(a, b))})]
    exact = [v for v in inside if not v.has(Enclosed)]
    return Cover([{p: v} for v in (*samples, *exact)], len(inside) - len(exact))


def _filter(setting: Setting, condition: Node) -> Formula:
    """The comparisons among the conjuncts of a count's condition."""
    node = condition.bare
    bodies = {definition.name: definition.body for definition in setting.definitions}
    if node.kind == "name" and node.text in bodies:
        return _filter(setting, bodies[node.text])
    if node.kind == "all":
        return all_of([_filter(setting, child) for child in node.children])
    parameters = {x: value for x, value in setting.point.items() if x not in setting.model.states}
    return all_of([] if setting.is_costly(node) else [ClaimReader(setting, parameters, {}).statement(node)])


@lru_cache(maxsize=16)
def _diagram(model: Model, p: Symbol, low: Expr, high: Expr) -> Diagram:
    return bifurcations(model, {p.name: (low, high)})


@call("bifurcations", arguments=4, at_most=5, keyword=True)
def _bifurcations(reader: ClaimReader, word: str, kind: Node, name: Node, *rest: Node) -> Expr:
    """How many bifurcations of a type there are as a parameter runs from one value to another."""
    if CODIMENSION.get(kind.text) != 1:
        raise InputError(f"'{kind.text}' is not a type of codimension 1")
    setting, p = reader.setting, reader.symbol(name, reader.model.parameters)
    parameters = {x: value for x, value in reader.point.items() if x not in (*reader.model.states, p)}
    low, high = (put(reader.expression(end), parameters) for end in rest[:2])
    model = setting.model_at(parameters)
    reader.symbols |= {*reader.model.parameters} - {p}
    if symbols_in(low) or symbols_in(high) or any(symbols_in(f) - {p, *model.states} for f in model.rhs):
        raise Undecided("bifurcations are counted once the other parameters have numbers")
    diagram = _diagram(model, p, low, high)
    if diagram.gaps or any(form.type is None for form in diagram):
        raise Undecided(diagram.gaps[0] if diagram.gaps else "one of the bifurcations is degenerate")
    total = 0
    for form in (form for form in diagram if form.type == kind.text):
        point = {Symbol(x): value for x, value in (*form.state.items(), *form.parameters.items())}
        verdicts = [holds(ClaimReader(setting, parameters | point, {}).statement(node), {}) for node in rest[2:]]
        if None in verdicts:
            raise Undecided("a condition could not be decided at a bifurcation")
        total += all(verdicts)
    if kind.text != "hopf" and any(f.type in ("transcritical", "pitchfork") and "judged" in f.check for f in diagram):
        reader.evidence.append("the points are exact, but their types rest on quantities that vanish numerically")
    return sympy.Integer(total)
