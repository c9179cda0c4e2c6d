"""A claim bound to a model: its names, substitutions and hypotheses."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy import Expr, Symbol

from ..algebra.decide import field_under
from ..algebra.expressions import put, symbols_in
from ..algebra.field import Field
from ..algebra.formulas import Formula, Point, all_of, both, conjuncts, defined, has_sign, substitute, symbols_of
from ..algebra.numbers import tidy
from ..algebra.signs import NONZERO
from ..analysis.spectrum import STABILITY_WORDS
from ..errors import InputError, located, suggestion
from ..model.claim import Claim, as_list
from ..model.model import Model, formula_text
from ..model.reader import Definition, Value, resolve
from ..model.syntax import Node, check_name, parse
from . import asymptotic_words, local_words  # noqa: F401  (they add words to the vocabulary)
from .vocabulary import CALLS, KEYWORD_CALLS, NAMES, ClaimReader

_AT_EQUILIBRIUM = {*STABILITY_WORDS, "dim_stable", "dim_unstable"}
_COSTLY = {*"series limit expansion period crossings multiplier multiplier_im on_orbit".split()}
_COSTLY |= {
    *_AT_EQUILIBRIUM,
    "count",
    "exists",
    "bifurcations",
    "bifurcation",
    "normal_form",
    "supercritical",
    "subcritical",
}


@dataclass(frozen=True)
class Reading:
    """A claim as formulas. It is judged where `hypothesis` and `meaningful` hold."""

    hypothesis: Formula
    meaningful: Formula
    conclusion: Formula
    reader: ClaimReader


class Setting:
    def __init__(self, model: Model, claim: Claim, overrides: Mapping[Node, Value] | None = None) -> None:
        self.claim, self.overrides = claim, overrides or {}
        self.model = model.with_values(claim.values) if claim.values else model
        self._models: dict[object, Model] = {}
        general = model._general
        self.names = [*general._names(), *self.model._names(), *map(check_name, as_list(claim.for_all))]
        self.definitions = list(general._definitions)
        for head, body in claim.let.items():
            with located(f"the definition of {head}"):
                self.definitions.append(definition := Definition.of(str(head), formula_text(body)))
                if definition.name in self.names:
                    raise InputError("this name already has a meaning")
        with located("says"):
            self.says = parse(formula_text(claim.says))
        with located("given"):
            self.given = [parse(formula_text(text)) for text in as_list(claim.given)]
        self.tolerance = None
        if claim.tolerance is not None:
            with located("tolerance"):
                self.tolerance = self.model._read(claim.tolerance, [])
        self.point: Point = resolve(self.model._fixed)
        self.point = resolve({**self.model._fixed, **self.substitutions("at", claim.at)})
        self.near = {x: put(v, self.point) for x, v in self.substitutions("near", claim.near).items()}
        self._read_coordinates()
        self._check_names()

    def _read_coordinates(self) -> None:
        """Names in `coordinates` that mean nothing yet are the new variables."""
        claim, known = self.claim, {*self.reader().known_names(), "pi"}
        with located("coordinates"):
            nodes = [node for form in claim.coordinates.values() for node in parse(formula_text(form)).walk()]
        self.variables = [
            Symbol(name) for name in dict.fromkeys(n.text for n in nodes if n.kind == "name") if name not in known
        ]
        self.names += map(str, self.variables)
        self.coordinates = self.substitutions("coordinates", claim.coordinates)
        parameters = self.model._general.parameters
        self.varied = list(self.substitutions("vary", dict.fromkeys(map(str, as_list(claim.vary)), 0)))
        self.varied = self.varied or [x for x in map(Symbol, claim.coordinates or claim.at) if x in parameters]

    def substitutions(self, key: str, table: Mapping[str, object]) -> dict[Symbol, Expr]:
        result = {}
        for name, value in table.items():
            with located(f"{key}.{name}"):
                if str(name) not in self.names:
                    raise InputError(f"'{name}' is not a state or parameter{suggestion(str(name), self.names)}")
                result[Symbol(str(name))] = self.reader().expression(parse(formula_text(value)))
        return result

    def _check_names(self) -> None:
        """Report a misspelt name even where judging would stop before it."""
        reader = self.reader()
        nodes = [part for tree in (self.says, *self.given) for part in tree.walk()]
        keywords = [node.children[0].text for node in nodes if node.kind == "call" and node.text in KEYWORD_CALLS]
        for node in nodes:
            if node.kind == "name" and node.text not in (*reader.known_names(), *reader.constants, *keywords):
                reader.value(node)

    def reader(self, point: Point | None = None) -> ClaimReader:
        extra = point or {}
        return ClaimReader(self, {**{x: put(v, extra) for x, v in self.point.items()}, **extra}, self.overrides)

    def words(self, tree: Node, into_counts: bool = True) -> Iterator[Node]:
        """The words of the vocabulary in a tree and in the definitions that it uses."""
        bodies = {definition.name: definition.body for definition in self.definitions}
        pending = [tree]
        while pending:
            node = pending.pop()
            if node.text in bodies and node.kind in ("name", "call"):
                pending.append(bodies.pop(node.text))
            elif node.text in (CALLS if node.kind == "call" else NAMES.keys() - self.names):
                yield node
                if node.text in ("count", "exists", "bifurcations") and not into_counts:
                    continue
            pending += node.children

    def _mentions(self, tree: Node, words: set[str]) -> bool:
        return any(node.kind == "name" and node.text in words for node in self.words(tree, into_counts=False))

    @cached_property
    def equilibrium_role(self) -> str | None:
        """Stability is said of an equilibrium: a point that the claim names must be one; any other is taken to be."""
        trees = [self.says, *self.given]
        if not any(self._mentions(t, _AT_EQUILIBRIUM) for t in trees) or any(
            self._mentions(t, {"equilibrium"}) for t in trees
        ):
            return None
        return "claimed" if all(x in self.point for x in self.model.states) else "assumed"

    def is_costly(self, tree: Node) -> bool:
        return any(node.text in _COSTLY for node in self.words(tree))

    @cached_property
    def plain_hypothesis(self) -> Formula:
        """The assumptions and those of `given` that are mere comparisons."""
        reader, general = self.reader(), self.model._general
        parameters = [*general.parameters, *(x for x in self.model.parameters if x not in general.parameters)]
        parts = [substitute(both(general._domain, general._read_assumptions(parameters)), self.point)]
        parts += [reader.statement(tree) for tree in self.given if not self.is_costly(tree)]
        parts += [reader.word("equilibrium")] if self.equilibrium_role == "assumed" else []
        return both(defined(self.point.values()), self._meaningful(reader), *parts)

    def _meaningful(self, reader: ClaimReader) -> Formula:
        divisors = [put(divisor, reader.point) for divisor in reader.divisors if symbols_in(divisor) <= reader.symbols]
        return both(defined(reader.formulas), all_of(has_sign(divisor, NONZERO) for divisor in divisors))

    def read(self, point: Point | None = None) -> Reading:
        """With a point, which must meet the plain hypothesis, the formulas are about numbers."""
        reader = self.reader(point)
        given = [reader.statement(tree) for tree in self.given if self.is_costly(tree)]
        conclusion = reader.statement(self.says)
        if self.equilibrium_role == "claimed":
            conclusion = both(reader.word("equilibrium"), conclusion)
        hypothesis = both(*([self.plain_hypothesis] if point is None else []), *given)
        return Reading(hypothesis, self._meaningful(reader), conclusion, reader)

    def field(self) -> Field:
        return field_under(self.plain_hypothesis)

    def known_of_parameters(self) -> Formula:
        return all_of(p for p in conjuncts(self.plain_hypothesis) if not {*symbols_of(p)} & {*self.model.states})

    def model_at(self, parameters: Point) -> Model:
        if any(symbols_in(value) & {*self.model.states} for value in parameters.values()):
            raise InputError("a parameter cannot depend on a state in a claim about all equilibria")
        general = self.model._general
        key = tuple((x, value) for x, value in parameters.items() if x in general.parameters)
        if key not in self._models:
            self._models[key] = general._with(dict(key))
        return self._models[key]

    def completed(self, witness: Point) -> dict[Symbol, Expr]:
        """A value for every name. Those on which nothing depends get 1."""
        free = dict.fromkeys(map(Symbol, self.names), sympy.S.One) | dict(witness)
        return {x: tidy(put(self.point.get(x, x), free)) for x in free}
