"""Statements about real expressions: sign conditions joined by `and` and `or`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy
from sympy import Expr, Symbol

from symderiv.algebra import calculus
from symderiv.algebra.expressions import Substitution, length, ordered, product_of, put, sum_of, symbols_in
from symderiv.algebra.failures import Undefined
from symderiv.algebra.intervals.balls import BallsAt, ball_sign
from symderiv.algebra.signs import ANY_SIGN, NEGATIVE, NONNEGATIVE, NONPOSITIVE, NONZERO, POSITIVE, ZERO, Signs

from .numbers import sign

RELATIONS = {">": POSITIVE, ">=": NONNEGATIVE, "<": NEGATIVE, "<=": NONPOSITIVE, "==": ZERO, "!=": NONZERO}
OPERATORS = {signs: operator for operator, signs in RELATIONS.items()}
Point = Mapping[Symbol, Expr]
_NOT_REAL = {sympy.zoo, sympy.nan, sympy.I, sympy.oo, -sympy.oo}
_BALLS_KEPT = 2000


@dataclass(frozen=True)
class Sign:
    """The sign of `expr` is one of `signs`."""

    expr: Expr
    signs: Signs


@dataclass(frozen=True)
class AllOf:
    parts: tuple[Formula, ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple[Formula, ...]


Formula = Sign | AllOf | AnyOf
TRUE, FALSE = AllOf(()), AnyOf(())


def has_sign(expr: Expr, signs: Signs) -> Formula:
    if expr.is_Rational:
        return TRUE if sign(expr) in signs else FALSE
    return Sign(expr, signs)


def _join(kind: Any, absorbing: Formula, formulas: Iterable[Formula]) -> Formula:
    parts: dict[Any, Any] = {}  # conditions on the same expression are merged
    for formula in formulas:
        if type(formula) is type(absorbing) and formula == absorbing:
            return absorbing
        for part in formula.parts if isinstance(formula, kind) else (formula,):
            if kind is not AllOf or type(part) is not Sign:
                parts[part] = part
            elif (known := parts.setdefault(part.expr, part)) is not part:
                if not (signs := part.signs & known.signs):
                    return FALSE
                if signs != known.signs:
                    parts[part.expr] = Sign(part.expr, signs)
    return next(iter(parts.values())) if len(parts) == 1 else kind(tuple(parts.values()))


def all_of(formulas: Iterable[Formula]) -> Formula:
    return _join(AllOf, FALSE, formulas)


def any_of(formulas: Iterable[Formula]) -> Formula:
    return _join(AnyOf, TRUE, formulas)


def both(*formulas: Formula) -> Formula:
    return all_of(formulas)


def negate(formula: Formula) -> Formula:
    if isinstance(formula, Sign):
        return Sign(formula.expr, ANY_SIGN - formula.signs)
    return (any_of if isinstance(formula, AllOf) else all_of)(map(negate, formula.parts))


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, AllOf) else (formula,)


def zeros_in(formula: Formula) -> list[Expr]:
    """The expressions that the formula plainly requires to vanish."""
    return [part.expr for part in conjuncts(formula) if isinstance(part, Sign) and part.signs == ZERO]


def nonzeros_in(formula: Formula) -> list[Expr]:
    return [part.expr for part in conjuncts(formula) if isinstance(part, Sign) and 0 not in part.signs]


def leaves(formula: Formula) -> Iterator[Sign]:
    for part in (formula,) if isinstance(formula, Sign) else formula.parts:
        if isinstance(part, Sign):
            yield part
        else:
            yield from leaves(part)


def size(formula: Formula) -> int:
    return sum(length(leaf.expr) for leaf in leaves(formula))


def strictly(formula: Formula) -> Formula:
    """The formula with > in place of ≥."""
    return rewrite(formula, lambda leaf: Sign(leaf.expr, leaf.signs - ZERO or ZERO))


def symbols_of(formula: Formula) -> list[Symbol]:
    return ordered(symbols_in(*(leaf.expr for leaf in leaves(formula))))


def rewrite(formula: Formula, rule: Callable[[Sign], Formula]) -> Formula:
    if isinstance(formula, Sign):
        return rule(formula)
    join = all_of if isinstance(formula, AllOf) else any_of
    return join(rewrite(part, rule) for part in formula.parts)


def substitute(formula: Formula, point: Point) -> Formula:
    at_point = Substitution(point)
    return rewrite(formula, lambda leaf: has_sign(at_point(leaf.expr), leaf.signs))


def defined(expressions: Iterable[Expr]) -> Formula:
    """Where the expressions have real values. Inner conditions come first."""
    return all_of(map(_defined, expressions))


@lru_cache(maxsize=1 << 16)
def _defined(expr: Expr) -> Formula:
    return FALSE if expr in _NOT_REAL else Guard(expr.func, expr.args).condition()


@dataclass(frozen=True)
class Guard:
    """An operation as it was written. SymPy cancels x/x and √x², and with them what they ask of x."""

    function: Any
    arguments: tuple[Expr, ...]

    def at(self, substitution: Callable[[Expr], Expr]) -> Guard:
        return type(self)(self.function, tuple(map(substitution, self.arguments)))

    @property
    def is_partial(self) -> bool:
        """Whether the operation itself asks anything of its arguments."""
        return self.function is sympy.Pow or self.function in _DOMAINS

    def condition(self) -> Formula:
        """Where it has a real value. An exponent with symbols is taken not to be whole."""
        return all_of([*map(_defined, self.arguments), self._own_condition()])

    def _own_condition(self) -> Formula:
        function = self.function
        if function is sympy.Pow:
            base, exponent = self.arguments
            if exponent.is_Integer:
                return has_sign(base, NONZERO) if exponent.p < 0 else TRUE
            return both(has_sign(base, NONNEGATIVE), any_of([has_sign(base, NONZERO), has_sign(exponent, POSITIVE)]))
        rule = _DOMAINS.get(function)
        return has_sign(*rule(self.arguments[0])) if rule else TRUE


_DOMAINS: dict[Any, Callable[[Expr], tuple[Expr, Signs]]] = {
    calculus.sign: lambda x: (x, NONZERO),
    sympy.log: lambda x: (x, POSITIVE),
    sympy.tan: lambda x: (sympy.cos(x), NONZERO),
    sympy.cot: lambda x: (sympy.sin(x), NONZERO),
    sympy.asin: lambda x: (1 - x**2, NONNEGATIVE),
    sympy.acos: lambda x: (1 - x**2, NONNEGATIVE),
    sympy.atanh: lambda x: (1 - x**2, POSITIVE),
    sympy.acosh: lambda x: (x - 1, NONNEGATIVE),
}


def guarded(guards: Iterable[Guard], point: Point) -> Formula:
    """Where all the operations have values, once the point is put in."""
    at_point = Substitution(point)
    return all_of(guard.at(at_point).condition() for guard in guards)


def domain(formula: Formula) -> Formula:
    return defined(leaf.expr for leaf in leaves(formula))


def symbol_signs(formula: Formula) -> dict[Symbol, Signs]:
    """What the formula's bounds on single symbols say about their signs."""
    result: dict[Symbol, Signs] = {}
    for part in conjuncts(formula):
        if isinstance(part, Sign) and (found := _bound(part)):
            result[found[0]] = result.get(found[0], ANY_SIGN) & found[1]
    return {x: signs for x, signs in result.items() if signs != ANY_SIGN}


@lru_cache(maxsize=1 << 14)
def _bound(condition: Sign) -> tuple[Symbol, Signs] | None:
    offset, term = condition.expr.as_coeff_Add()
    slope, x = term.as_coeff_Mul()
    if not x.is_Symbol:
        return None
    # x has the sign of the bound, or lies on an allowed side of it.
    bound, sides = sign(-offset / slope), {s if slope > 0 else -s for s in condition.signs}
    return x, frozenset(sides) if not bound else ANY_SIGN if -bound in sides else frozenset({bound})


def from_signs(signs: Mapping[Symbol, Signs]) -> Formula:
    return all_of(Sign(x, allowed) if allowed else FALSE for x, allowed in signs.items())


class Probe(dict[Symbol, Expr]):
    """A point that remembers the balls which were computed at it. It must not be changed."""

    def __init__(self, point: Point) -> None:
        super().__init__(point)
        self._balls = BallsAt()
        self._balls.numbers = dict(point)

    def sign(self, expr: Expr) -> int | None:
        result = self.sign_of_ball(expr)
        return sign(put(expr, self)) if result is None else result

    def sign_of_ball(self, expr: Expr) -> int | None:
        if expr.is_Symbol and (number := self[expr]).is_Rational:
            return int(number.p > 0) - (number.p < 0)
        if (value := self._balls.get(expr)) is None:
            if len(self._balls) > _BALLS_KEPT:
                self._balls.clear()
            value = self._balls.at_precision(expr, 96)
        return ball_sign(value)


def truth(formula: Formula, point: Point) -> bool | None:
    """The formula at exact numbers; None if a sign cannot be decided. Raises Undefined off its domain."""
    point = point if isinstance(point, Probe) else Probe(point)
    if isinstance(formula, Sign):
        value = point.sign(formula.expr)
        return None if value is None else value in formula.signs
    deciding = isinstance(formula, AnyOf)
    result: bool | None = not deciding
    for part in formula.parts:
        value_of_part = truth(part, point)
        if value_of_part is deciding:
            return deciding
        if value_of_part is None:
            result = None
    return result


def holds(formula: Formula, point: Point) -> bool | None:
    """As `truth`, but false where something is undefined."""
    try:
        return truth(formula, point)
    except Undefined:
        return False


def to_sympy(formula: Formula) -> Any:
    """A SymPy relation or Boolean, with a sum's negative terms moved to the right."""
    if not isinstance(formula, Sign):
        join = sympy.And if isinstance(formula, AllOf) else sympy.Or
        parts = [to_sympy(part) for part in formula.parts]
        return join(*parts, evaluate=False) if len(parts) > 1 else join(*parts)
    terms, signs = sympy.Add.make_args(formula.expr), formula.signs
    right = sum_of(*(-term for term in terms if term.could_extract_minus_sign()))
    left = sum_of(formula.expr, right)
    if left.is_Number:
        left, right, signs = right, left, frozenset(-s for s in signs)
    return sympy.Rel(left, right, OPERATORS[signs], evaluate=False)


def sympy_conjuncts(statement: Any) -> tuple[Any, ...]:
    """In a fixed order; `And.make_args` gives a set, whose order changes from run to run."""
    return statement.args if isinstance(statement, sympy.And) else (sympy.sympify(statement, strict=True),)


def from_sympy(statement: Any) -> Formula:
    if isinstance(statement, sympy.Rel):
        return has_sign(
            sum_of(statement.lhs, product_of(sympy.S.NegativeOne, statement.rhs)), RELATIONS[statement.rel_op]
        )
    if isinstance(statement, sympy.And | sympy.Or):
        return (all_of if isinstance(statement, sympy.And) else any_of)(map(from_sympy, statement.args))
    return TRUE if statement else FALSE
