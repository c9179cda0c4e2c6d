"""The words for series, limits and periodic orbits."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy
from sympy import Expr

from ..algebra.decide import implies
from ..algebra.domains import Exact
from ..algebra.expressions import put, symbols_in
from ..algebra.field import Field
from ..algebra.formulas import Formula, Sign, all_of, any_of, conjuncts, element_sign, symbols_of
from ..algebra.points import Undecided
from ..algebra.series import LOG, Expander, NeedsDepth, NoSeries, Series
from ..algebra.signs import NONZERO, ZERO
from ..analysis.asymptotics import Limit
from ..analysis.expansions import expand
from ..analysis.orbits import Orbit, periodic_orbit
from ..analysis.return_map import NoOrbit
from ..errors import InputError
from ..model.model import Model
from ..model.syntax import Node
from .vocabulary import ClaimReader, call, name

_ORBIT_OPTIONS = ("near", "section", "direction", "returns", "logarithms")


def _limit(reader: ClaimReader, variable: Node, to: Node) -> Limit:
    """From above, or from below where the assumptions keep the variable there."""
    x = reader.symbol(variable)
    value = put(reader.expression(to), {y: v for y, v in reader.point.items() if y != x})
    below = (
        not value.is_infinite
        and x not in reader.point
        and implies(reader.setting.plain_hypothesis, Sign(value - x, NONZERO - {-1} | ZERO))
    )
    return Limit(x, value, -1 if below else 1)


@name("oo")
def _infinity(reader: ClaimReader, word: str) -> Expr:
    return sympy.oo


def _series(reader: ClaimReader, formula: Node, limit: Limit, beyond: Any) -> Series:
    x = limit.parameter
    expr = put(reader.expression(formula), {y: v for y, v in reader.point.items() if y != x})
    reader.symbols |= symbols_in(expr) - {x}
    known = all_of(part for part in conjuncts(reader.setting.plain_hypothesis) if x not in symbols_of(part))
    for depth in (4, 12, 40):
        expander = Expander(Exact(known), Fraction(depth))
        with suppress(NeedsDepth):
            try:
                series = expander(expr, limit.series(expander))
            except NoSeries as reason:
                raise Undecided(f"there is no series in powers and logarithms: {reason}") from None
            if series.order > beyond:
                if not all(implies(known, element_sign(c.numerator, NONZERO)) for c in expander.nonzero):
                    reader.evidence.append(
                        "it is proved for generic parameters, at which no leading coefficient vanishes"
                    )
                return series
    raise Undecided("every term that was computed cancels")


@call("series", arguments=4)
def _truncation(reader: ClaimReader, word: str, formula: Node, variable: Node, to: Node, order: Node) -> Expr:
    """The terms up to and including that power of the distance, or of the reciprocal at infinity."""
    limit, n = _limit(reader, variable, to), reader.expression(order)
    if not n.is_Rational:
        raise InputError("the order of a series must be a number")
    terms = _series(reader, formula, limit, highest := Fraction(n.p, n.q)).terms
    return sympy.Add(*(limit.written(c.expr) * limit.power(e) for e, c in terms.items() if e <= highest))


@call("limit", arguments=3)
def _limit_value(reader: ClaimReader, word: str, formula: Node, variable: Node, to: Node) -> Expr:
    series = _series(reader, formula, _limit(reader, variable, to), 0)
    if series.valuation < 0 or (series.valuation == 0 and LOG in series.terms[Fraction(0)].symbols):
        raise Undecided("the limit is not finite; state that of the reciprocal")
    return series.terms[Fraction(0)].expr if series.valuation == 0 else sympy.S.Zero


@call("expansion", arguments=4)
def _expansion(reader: ClaimReader, word: str, state: Node, variable: Node, to: Node, formula: Node) -> Formula:
    """On some branch of equilibria, the state's series begins with the formula."""
    x, limit = reader.symbol(state, reader.model.states), _limit(reader, variable, to)
    parameters = {y: v for y, v in reader.point.items() if y not in (*reader.model.states, limit.parameter)}
    claimed = put(reader.expression(formula), parameters)
    reader.symbols |= {*reader.model.parameters} - {limit.parameter}
    count = max(len(sympy.Add.make_args(claimed)), 1)
    found = expand(
        reader.setting.model_at(parameters), limit.parameter.name, limit.value, count + 2, below=limit.side < 0
    )
    if found.assumptions:
        reader.evidence.append("it is proved for generic parameters, at which no leading coefficient vanishes")
    field = Field(reader.setting.field().signs)
    starts = [sympy.Add(*b.terms[x.name][:n]) for b in found if b.real is not False for n in range(1, count + 3)]
    if any(field(start - claimed).is_zero() for start in starts):
        return all_of([])
    if found.gaps or any(branch.constants for branch in found):
        raise Undecided(found.gaps[0] if found.gaps else "a branch has no closed form")
    return any_of([])


@lru_cache(maxsize=32)
def _found(model: Model, options: tuple[tuple[str, Any], ...]) -> Orbit:
    settings = dict(options)
    return periodic_orbit(model, dict(settings.pop("near", ())), **settings)


def _orbit(reader: ClaimReader) -> Orbit:
    options = dict(reader.setting.claim.orbit)
    if not isinstance(options.get("near"), dict) or not options.keys() <= {*_ORBIT_OPTIONS}:
        raise InputError(f"this word needs an `orbit` table with `near`, and perhaps {', '.join(_ORBIT_OPTIONS[1:])}")
    options["near"] = tuple(options["near"].items())
    model = reader.setting.model_at({x: v for x, v in reader.point.items() if x not in reader.model.states})
    try:
        orbit = _found(model, tuple(options.items()))
    except NoOrbit as reason:
        raise Undecided(str(reason)) from None
    reader.evidence.append(f"the orbit was integrated numerically, with an estimated error of {orbit.error:g}")
    return orbit


@name("period", "crossings")
def _size(reader: ClaimReader, word: str) -> Expr:
    orbit = _orbit(reader)
    return sympy.Rational(str(orbit.period)) if word == "period" else sympy.Integer(len(orbit.crossings))


@call("multiplier", "multiplier_im")
def _multiplier(reader: ClaimReader, word: str, index: Node) -> Expr:
    """The real or imaginary part of the k-th largest multiplier."""
    multipliers = _orbit(reader).multipliers
    if not (k := reader.whole_number(index, len(multipliers))):
        raise InputError("multipliers are numbered from 1")
    return sympy.Rational(repr(multipliers[k - 1].real if word == "multiplier" else multipliers[k - 1].imag))


@call("on_orbit")
def _on_orbit(reader: ClaimReader, word: str, formula: Node) -> Any:
    """A formula at the crossing nearest the guess."""
    crossing = _orbit(reader).crossings[0]
    return put(reader.term(formula), {x: sympy.Rational(str(crossing[x.name])) for x in reader.model.states})
