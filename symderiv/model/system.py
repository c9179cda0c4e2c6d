"""A model as a value that never changes. The inner layers use its fields openly; it reads no user's text."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from sympy import Expr, ImmutableMatrix, Symbol

from symderiv.algebra.calculus import derivative
from symderiv.algebra.deciding.satisfiability import satisfy
from symderiv.algebra.expressions import Substitution, ordered, put, symbols_in
from symderiv.algebra.real.formulas import (
    TRUE,
    Formula,
    Guard,
    Point,
    all_of,
    both,
    conjuncts,
    defined,
    guarded,
    holds,
    substitute,
    symbols_of,
    to_sympy,
)
from symderiv.algebra.real.whole_powers import Overlooked, is_symbolic_power, overlooked
from symderiv.errors import InputError
from symderiv.running.exclusive import exclusive

from .meaning import Definition, Reader, resolve
from .notation.doubts import Spelling
from .notation.printing import to_text
from .notation.syntax import Node
from .switches import Switches


@dataclass(frozen=True)
class Text:
    """The model as it was written, in syntax trees."""

    equations: Mapping[Symbol, Node]
    definitions: tuple[Definition, ...]
    constants: Mapping[str, Expr]
    assumed: tuple[Node, ...] = ()
    case_blind: bool = False  # as XPPAUT is
    twins: frozenset[Spelling] = frozenset()  # the letters of which it has two shapes, such as phi and varphi
    readings: Mapping[str, str] = field(default_factory=dict)  # a place → how its LaTeX or Unicode was read
    notes: tuple[str, ...] = ()
    zeros_switch_off: bool = False  # a product with a zero factor is left out, and asks nothing of its other factors
    imposes_signs: bool = False  # the assumptions come from the format, and the equations need not respect them
    _regions: dict[tuple[Symbol, ...], Formula] = field(default_factory=dict, init=False, repr=False, compare=False)

    def reader(self, names: Sequence[str] | None) -> Reader:
        reader = Reader(self.definitions, names)
        reader.constants = dict(self.constants)
        return reader

    def region(self, parameters: Sequence[Symbol]) -> Formula:
        """What is assumed, with these as the parameters."""
        if (key := tuple(parameters)) not in self._regions:
            groups = {"states": tuple(self.equations), "parameters": parameters}
            reader = self.reader([x.name for symbols in groups.values() for x in symbols])
            reader.locals = {word: ImmutableMatrix(len(xs), 1, xs) for word, xs in groups.items()}
            self._regions[key] = all_of([reader.statement(node) for node in self.assumed])
        return self._regions[key]


@dataclass(frozen=True)
class Imported:
    """What the reader of another format, whose formulas are in the grammar already, knows beyond the tables."""

    case_blind: bool = False
    zeros_switch_off: bool = False
    imposes_signs: bool = False
    has_own_pi: bool = False
    notes: tuple[str, ...] = ()
    initial: Mapping[Symbol, Expr] = field(default_factory=dict)
    assigned: Mapping[Symbol, Expr] = field(default_factory=dict)

    def marked(self, text: Text) -> Text:
        text = replace(text, case_blind=self.case_blind, zeros_switch_off=self.zeros_switch_off, notes=self.notes)
        text = replace(text, imposes_signs=self.imposes_signs)
        return replace(text, constants={}) if self.has_own_pi else text


@dataclass(frozen=True)
class Special:
    """While these parameters are zero, further sums are conserved. The system has them as totals, and 0 for these."""

    zeros: tuple[Symbol, ...]
    system: Any


@dataclass(frozen=True, eq=False, repr=False)
class System:
    kind: str  # "ode" or "map"
    states: tuple[Symbol, ...]  # with totals, the coordinates on their level set
    parameters: tuple[Symbol, ...]  # those without a value
    rhs: tuple[Expr, ...]
    text: Text
    guards: tuple[Guard, ...]  # the operations in the equations that may have no value
    domain: Formula = TRUE  # where the equations have values
    region: Formula = TRUE  # what is assumed
    fixed: Mapping[Symbol, Expr] = field(default_factory=dict)  # the values that were put in
    values: Mapping[str, Mapping[str, Expr]] = field(default_factory=dict)  # the named parameter sets
    diffusion: Mapping[Symbol, Expr] = field(default_factory=dict)
    graph: Any = None
    requests: Mapping[str, list[dict[str, Any]]] = field(default_factory=dict)  # the file's diagrams and expansions
    initial: Mapping[Symbol, Expr] = field(default_factory=dict)  # the initial values that an SBML file gives
    # The formulas in the parameters behind those initial values, and behind the numbers of that file's parameter set.
    assigned: Mapping[Symbol, Expr] = field(default_factory=dict)
    totals: Mapping[Symbol, Expr] = field(default_factory=dict)  # a parameter → the conserved quantity that it is
    eliminated: Mapping[Symbol, Expr] = field(default_factory=dict)  # the states that the totals fix, in the others
    whole: Any = None  # with totals, the general system in all its states
    special: Special | None = None
    period: int = 1  # above 1, this is that iterate of a map, and its region leaves out the lower periods
    origin: Any = None  # the system that this one was made from, if any

    @property
    def general(self) -> Self:
        """As it was written, with no values put in."""
        return self if self.origin is None else self.origin

    def changed(self, **changes: Any) -> Self:
        """A copy with other fields."""
        if unknown := changes.keys() - {f.name for f in fields(System)}:
            raise TypeError(f"no such field: {', '.join(sorted(unknown))}")
        result = object.__new__(type(self))
        result.__dict__.update(self.__dict__ | {"origin": self.general} | changes)
        result.__dict__.pop("jacobian", None)
        return result

    @property  # not cached_property, whose own lock could be taken in the other order
    @exclusive
    def jacobian(self) -> ImmutableMatrix:
        if "jacobian" not in self.__dict__:
            self.__dict__["jacobian"] = ImmutableMatrix([[derivative(f, x) for x in self.states] for f in self.rhs])
        return self.__dict__["jacobian"]

    @property
    def all_states(self) -> tuple[Symbol, ...]:
        """With those that the totals eliminate, in the order in which they were written."""
        return self.whole.states if self.whole else self.states

    @property
    def names(self) -> list[str]:
        return [x.name for x in (*self.states, *self.parameters)]

    @property
    def stationary(self) -> tuple[Expr, ...]:
        """The expressions that vanish at an equilibrium."""
        return self.rhs if self.kind == "ode" else tuple(f - x for f, x in zip(self.rhs, self.states, strict=True))

    @property
    def background(self) -> Formula:
        """What is assumed of the parameters alone."""
        parts = conjuncts(both(self.region, self.domain))
        return all_of(part for part in parts if not {*symbols_of(part)} & {*self.states})

    @property
    def has_symbols(self) -> bool:
        """Whether the equilibria depend on a parameter without a value."""
        states, parts = {*self.states}, conjuncts(both(self.region, self.domain))
        coupled = (x for part in parts if states.intersection(symbols_of(part)) for x in symbols_of(part))
        return not {*symbols_in(*self.rhs), *coupled} <= states

    def domain_at(self, point: Point) -> Formula:
        """Where the equations have values, as they were written, once the point is put in."""
        return both(guarded(self.guards, point), defined(map(Substitution(point), self.rhs)))

    def overlooked(self, known: Formula = TRUE) -> Overlooked:
        """The powers whose whole exponents allow states outside `domain`."""
        if not any(map(is_symbolic_power, self.guards)):
            return Overlooked((), ())
        others = guarded((guard for guard in self.guards if not is_symbolic_power(guard)), {})
        return overlooked(self.guards, both(self.region, others, known))

    def switched(self, values: Point) -> Self:
        """Without the terms that zeros switch off, if the text's format means that and a condition goes with them."""
        if not self.text.zeros_switch_off or not self.guards:
            return self
        switches = Switches(self.text.reader(None), values)
        written = (self.whole or self).text.equations
        equations, definitions = {x: switches(node) for x, node in written.items()}, switches.definitions()
        if (equations, definitions) == (written, self.text.definitions):
            return self
        text = replace(self.text, equations={x: equations[x] for x in self.states}, definitions=definitions)
        reader = text.reader(None)
        rates = {x: reader.expression(node) for x, node in equations.items()}
        guards = tuple(dict.fromkeys(reader.guards))
        if {*self.guards} <= {*guards}:
            return self
        return self.changed(text=text, rhs=tuple(rates[x] for x in self.states), guards=guards, origin=self.origin)

    def fixing(self, substitutions: Mapping[Symbol, Expr]) -> Self:
        """The general model under these substitutions for its parameters."""
        general, full = self.general, resolve(substitutions)
        for x, formula in general.assigned.items():
            if substitutions.get(x) == formula and not _has_value(formula, full):
                raise InputError(f"these values leave {x} = {to_text(formula)[:200]} without a real value")
        new, at_values = ordered(symbols_in(*substitutions.values()) - {*general.parameters}), Substitution(full)
        assumed = conjuncts(general.text.region([*general.parameters, *new]))
        live = general.switched(full)
        regions = [substitute(part, full) for part in assumed]
        if general.period == 1:  # an iterate's region is empty where the values allow no such orbit
            regions = [_left_open(*parts, full, "the assumption") for parts in zip(assumed, regions, strict=True)]
        return general.changed(
            text=live.text,
            eliminated={x: put(value, full) for x, value in general.eliminated.items()},
            fixed=dict(substitutions),
            initial=general._initial_at(full),
            parameters=tuple(ordered({*general.parameters, *new} - full.keys())),
            rhs=tuple(map(at_values, live.rhs)),
            diffusion={x: put(rate, full) for x, rate in general.diffusion.items()},
            guards=tuple(guard.at(at_values) for guard in live.guards),
            region=all_of(regions),
            domain=_left_open(general.domain, live.domain_at(full), full, "what the equations need to be defined:"),
        )

    def _initial_at(self, values: Point) -> Mapping[Symbol, Expr]:
        """An initial value follows the parameters in its formula where they all have numbers."""
        initial = dict(self.initial)
        for x in self.initial.keys() & self.assigned.keys():
            if not symbols_in(value := put(self.assigned[x], values)) and _has_value(self.assigned[x], values):
                initial[x] = value
        return initial

    def without_idle(self, kept: Collection[Symbol]) -> Self:
        """With a number for each parameter that has only an assumption of its own, such as a diffusion rate."""
        idle, values = {*self.parameters} - symbols_in(*self.rhs) - {*kept}, {}
        for x in ordered(idle & {*symbols_of(both(self.region, self.domain))}):
            own = all_of(part for part in conjuncts(both(self.region, self.domain)) if x in symbols_of(part))
            if symbols_of(own) == [x] and (witness := satisfy(own).witness):
                values[x] = witness[x]
        return self.fixing({**self.fixed, **values}) if values else self

    def _key(self) -> tuple[Any, ...]:
        return self.kind, self.states, self.parameters, self.rhs, self.region, self.domain

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self.rhs)


def _left_open(before: Formula, after: Formula, values: Point, what: str) -> Formula:
    """What remains of a condition once values are put in, which they must not contradict."""
    if any(map(_is_false, conjuncts(after))):
        part = next((p for p in conjuncts(before) if _is_false(substitute(p, values))), before)
        culprits = ", ".join(f"{x} = {to_text(values[x])}" for x in symbols_of(part) if x in values)
        raise InputError(f"{culprits or 'the model'} contradicts {what} {to_text(to_sympy(part))}")
    return all_of(part for part in conjuncts(after) if symbols_of(part))


def _has_value(formula: Expr, values: Point) -> bool:
    """True unless it is proved to have none."""
    return not any(map(_is_false, conjuncts(substitute(defined([formula]), values))))


def _is_false(condition: Formula) -> bool:
    return not symbols_of(condition) and holds(condition, {}) is False
