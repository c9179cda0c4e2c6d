"""The real line, cut so that some functions of one variable keep their signs on each piece.

Boxes are bisected until each function's sign is known from a span or a Taylor model, or it is seen to be monotone, and
its zero is enclosed. Whatever could make a function fail to be analytic (a denominator, a root's base, a kink) is
watched in the same way. At a zero that is known exactly, a higher derivative gives the sign beside it. A box is
dropped once the conditions are seen to fail in it, so the line need not be bounded.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import sympy
from flint import arb, ctx
from sympy import Expr, Symbol, oo

from symderiv.algebra import calculus
from symderiv.algebra.calculus import derivative
from symderiv.algebra.expressions import atoms_in, length, symbols_in
from symderiv.algebra.failures import Undecided, Undefined
from symderiv.algebra.intervals.balls import ball, ball_sign, midpoint
from symderiv.algebra.real.formulas import TRUE, Formula, both, defined, holds, leaves
from symderiv.algebra.real.numbers import number_field, sign
from symderiv.algebra.real.ordering import INFINITE, between, distinct
from symderiv.algebra.solving.points import real_roots

from .functions import Program, degree_bound, written_out
from .inverting import ways_to_vanish
from .rewriting import nested
from .spans import INFINITY, Span, Spans
from .taylor import TERMS, AtZero, NotAnalytic, Taylor, TaylorModels, at, exact_zero, zero_between

MOST_BOXES, _MOST_WAITING, _MOST_MARKS = 2500, 250, 40
_BITS, _MOST_BITS, _FARTHEST, _NEAREST = 128, 250, 1e30, 1e-60
_SHARE = 0.4871  # of a box at which it is cut: no simple number falls there
_STUBBORN = 5  # cuts, after which a wide box or one at a mark is worth an expansion
_LONGEST_EXACT, _HIGHEST_DEGREE = 400, 24


@dataclass(frozen=True)
class Cell:
    """An interval, with its ends unless they are marks or infinite, and the signs that are known in it."""

    low: Expr
    high: Expr
    known: Mapping[Expr, int]
    bits: int = _BITS
    cuts: int = 0  # that led to it


def factors(expr: Expr) -> Iterator[Expr]:
    """The parts whose signs settle the sign of the whole."""
    if expr.is_Mul:
        for part in expr.args:
            yield from factors(part)
    elif expr.is_Pow and expr.base != 0:
        yield from factors(expr.base)
    elif symbols_in(expr):
        yield expr


@lru_cache(maxsize=1 << 14)
def singular(expr: Expr) -> tuple[Expr, ...]:
    """The expression is analytic where it has a value and none of these vanishes. Inner ones come first."""
    if not symbols_in(expr):
        return ()
    own: list[Expr] = []
    if expr.is_Pow:
        own = [expr.exp if expr.base == 0 else expr.base] * (not (expr.exp.is_Integer and expr.exp.p > 0))
    elif expr.func in (sympy.Min, sympy.Max):
        return singular(calculus.without_extremum(expr))
    elif expr.func in (sympy.Abs, sympy.log, calculus.sign):
        own = [expr.args[0]]
    elif expr.is_Function and not isinstance(expr, Program):
        own = [leaf.expr for leaf in leaves(defined([expr.func(_ANY, *expr.args[1:])]))]
        own = [e.xreplace({_ANY: expr.args[0]}) for e in own]
    return tuple(dict.fromkeys([*(g for part in expr.args for g in singular(part)), *own]))


_ANY = Symbol("_any")


def end_ball(end: Expr) -> arb:
    return (INFINITY if end == oo else -INFINITY) if end in INFINITE else ball(end)


class Line:
    """All of `conditions` is resolved, and `window` only as far as that drops boxes.

    `cells` are where the conditions hold and nothing vanishes, `marks` has the places where something may, with what is
    known to, and `blind` are the boxes that could not be resolved. Elsewhere the conditions or the window fail.
    """

    def __init__(
        self, t: Symbol, conditions: Formula, smooth: Sequence[Expr], tests: Sequence[Expr], window: Formula = TRUE
    ) -> None:
        """Both `smooth` and `tests` are analytic in each cell, and the tests do not vanish there."""
        self.t, self.conditions, self.wanted = t, conditions, both(conditions, window)
        limits = [leaf.expr for leaf in leaves(conditions)]
        guards = (g for expr in (*limits, *smooth, *tests) for g in singular(expr))
        self.edges = _factors_of([*guards, *limits])
        self.watched = _factors_of([*self.edges, *tests])
        self.tests = {*self.watched} - {*self.edges}
        self.optional = [g for g in _factors_of(leaf.expr for leaf in leaves(window)) if g not in self.watched]
        self.marks: dict[Expr, set[Expr]] = {}
        self.cells, self.blind = list[Cell](), list[Cell]()
        self._orders: dict[tuple[Expr, Expr], list[tuple[Expr, int]]] = {}

    def scan(self, most_boxes: int = MOST_BOXES) -> Line:
        queue = deque(self._first_boxes())
        for _ in range(most_boxes):
            if not queue or len(queue) > _MOST_WAITING or len(self.marks) > _MOST_MARKS:
                break
            box = queue.popleft()
            with ctx.workprec(box.bits):
                queue += self._examined(box)
        self.blind += queue
        return self

    def spans(self, box: Cell) -> Spans:
        return Spans({self.t: Span(end_ball(box.low), end_ball(box.high))}, box.known)

    def at_mark(self, place: Expr) -> Spans:
        """At one number, with all that is proved to vanish there."""
        zeros = {form: 0 for g in self.marks.get(place, ()) for form in (g, -g)}  # a condition may have either
        spans = Spans({self.t: Span(x := ball(place), x)}, zeros)
        for g in (*self.watched, *self.optional):
            if isinstance(g, Program) and spans.truth(self.wanted) is False:
                continue
            if spans[g].is_bounded and len(spans[g].signs) > 1 and (side := self._exact_sign(g, place)) is not None:
                spans.learn(g, side)
        return spans

    def _first_boxes(self) -> list[Cell]:
        """The line is cut at zero, and at the zeros and poles of short rational functions, which are solved for."""
        t, roots, exact = self.t, [sympy.S.Zero], [self.t]
        for g in (*self.watched, *self.optional):
            if length(g) < 60 and not symbols_in(*atoms_in(g)) and degree_bound(g) <= _HIGHEST_DEGREE:
                with suppress(Undecided, Undefined):
                    if (f := number_field()(g)) and (not atoms_in(g) or degree_bound(g) == 1):
                        roots += [r for p in (f.numerator, f.denominator) if p.degree(t) for r in real_roots(p.expr, t)]
                        exact.append(g)
        try:
            places = distinct(roots)
        except Undecided:
            places, exact = [sympy.S.Zero], [t]
        self.marks = {place: set() for place in places}
        boxes = []
        for low, high in pairwise([-oo, *places, oo]):
            signs = {g: self._exact_sign(g, between(low, high)) for g in exact}
            boxes.append(_sized(Cell(low, high, {g: side for g, side in signs.items() if side})))
        return boxes

    def _exact_sign(self, g: Expr, place: Expr) -> int | None:
        if isinstance(place, AtZero) or length(g) > _LONGEST_EXACT:
            return None
        try:
            return sign(at(g, self.t, place))
        except Undefined:
            return None

    def _examined(self, box: Cell) -> list[Cell]:
        """The boxes that are left of it."""
        spans, known = self.spans(box), dict(box.known)
        is_inner = not any(end in self.marks or end in INFINITE for end in (box.low, box.high))
        # Away from the marks a Taylor model is mostly the sharper, so that spans are tried only now and then.
        by_spans = not is_inner or box.cuts % 3 == 0 or ball(box.high) - ball(box.low) > 20
        if by_spans and spans.truth(self.wanted) is False:
            return []
        for g in (g for g in self.watched if by_spans and g not in known and not (is_inner and isinstance(g, Program))):
            if (signs := spans[g].signs) in ({1}, {-1}):
                known[g] = min(signs)
        if box.cuts >= _STUBBORN and (not is_inner or ball(box.high) - ball(box.low) > 4):
            for g in (g for g in (*self.optional, *self.watched) if g not in known):
                if (signs := spans[nested(g)].signs) in ({1}, {-1}):
                    known[g] = min(signs)
            if (spans := self.spans(replace(box, known=known))).truth(self.wanted) is False:
                return []
        box, natural = replace(box, known=known), {*known}
        if any(g not in known for g in self.watched) and not {box.low, box.high} & {*INFINITE}:
            try:
                parts = self._by_taylor(box, known)
            except Undecided:
                self.blind.append(box)
                return []
            if any(g not in self.tests for g in known.keys() - natural) and self.spans(box).truth(self.wanted) is False:
                return []
            if parts:
                return parts
        if all(g in known for g in self.watched):
            if (inside := self.spans(box).truth(self.conditions)) is not False:
                (self.cells if inside else self.blind).append(box)
        elif (middle := _middle(box)) is None:
            self.blind.append(box)
        else:
            return _halves(box, middle)
        return []

    def _by_taylor(self, box: Cell, known: dict[Expr, int]) -> list[Cell]:
        """Adds to what is known, and cuts the box if it finds a zero."""
        low, high = ball(box.low), ball(box.high)
        whole = low.union(high)
        models, crossing, open_ = TaylorModels(self.t, whole), None, []
        for g in (g for g in (*self.optional, *self.watched) if g not in known):
            try:
                bounds = models.bounds(g)
            except NotAnalytic:
                bounds = None
            side = bounds and ball_sign(bounds.value)
            if not side and g not in self.optional:
                if bounds and bounds.is_flat and all(e in known for e in self.edges if e != g):
                    raise Undecided("it seems to vanish throughout")
                if bounds and (slope := ball_sign(bounds.slope)):
                    first, last = (self._sign_at(g, end) for end in (box.low, box.high))
                    side = slope if first in (0, slope) else -slope if last in (0, -slope) else None
                    crossing = crossing or ((g, slope) if (first, last) == (-slope, slope) else None)
                side = side or self._beside(g, box.low, 1, models) or self._beside(g, box.high, -1, models)
            if side:
                known[g] = side
            else:
                open_.append(g)
        if crossing:
            g, slope = crossing
            with suppress(Undecided):
                root = self._in_closed_form(g, zero_between(g, self.t, low, high, slope > 0), low, high)
                self.marks[root] = {g}
                left, right = _halves(box, root)
                return [replace(left, known=known | {g: -slope}), replace(right, known=known | {g: slope})]
        # A multiple zero is of use only if it is known exactly.
        for g in open_ if whole.rad() < 1e-3 * abs(whole.mid()) else ():
            if length(g) <= _LONGEST_EXACT and (root := exact_zero(g, self.t, whole)) and low < ball(root) < high:
                self.marks[root] = {g}
                return _halves(box, root)
        return []

    def _in_closed_form(self, g: Expr, root: Expr, low: arb, high: arb) -> Expr:
        """The only zero between the two, as a formula if it has one."""
        for way in (isinstance(root, AtZero) and ways_to_vanish(g, self.t)) or ():
            if (
                way.value is not None
                and not way.equations
                and holds(way.conditions, {})
                and low < ball(way.value) < high
            ):
                return way.value
        return root

    def _sign_at(self, g: Expr, place: Expr) -> int | None:
        """Zero only at a mark, as any other end belongs to its box."""
        if g in self.marks.get(place, ()):
            return 0
        with suppress(NotAnalytic):
            if side := ball_sign(Taylor(self.t, ball(place), 1)[g][0]):
                return side
        return self._exact_sign(g, place) if place in self.marks else None

    def _beside(self, g: Expr, place: Expr, side: int, models: TaylorModels) -> int | None:
        """For numerator and denominator, f(t) = f⁽ᵏ⁾(ξ)/k!·(t − place)ᵏ if the lower derivatives vanish there."""
        if place not in self.marks or isinstance(place, AtZero) or length(g) > _LONGEST_EXACT:
            return None
        if (g, place) not in self._orders:
            self._orders[g, place] = self._orders_at(g, place)
        with suppress(NotAnalytic):
            signs = [(ball_sign(models.whole[f][k]) or 0) * side**k for f, k in self._orders[g, place]]
            return signs[0] * signs[1] if signs else None
        return None

    def _orders_at(self, g: Expr, place: Expr) -> list[tuple[Expr, int]]:
        with suppress(NotAnalytic):
            if not Taylor(self.t, ball(place), 1)[g][0].contains(0):
                return []
        orders, series = [], Taylor(self.t, ball(place), TERMS)
        for f in written_out(g).as_numer_denom():
            try:
                k = next((k for k in range(TERMS) if not series[f][k].contains(0)), None)
            except NotAnalytic:
                return []
            lower = [f]
            for _ in range((k or 1) - 1):
                lower.append(derivative(lower[-1], self.t))
            with suppress(Undefined):
                if k is not None and all(sign(at(d, self.t, place)) == 0 for d in lower[:k]):
                    orders.append((f, k))
        return orders if len(orders) == 2 else []


def _factors_of(expressions: Iterable[Expr]) -> list[Expr]:
    return list(dict.fromkeys(g for expr in expressions for g in factors(expr)))


def _sized(box: Cell) -> Cell:
    """With the precision that its width needs."""
    with ctx.workprec(box.bits + 64):
        low, high = end_ball(box.low), end_ball(box.high)
        ratio = abs(low + high) / (high - low)
        return replace(box, bits=_BITS + (2 * int(float(ratio.log()) * 1.45) if ratio.is_finite() and ratio > 1 else 0))


def _halves(box: Cell, middle: Expr) -> list[Cell]:
    box = replace(box, cuts=box.cuts + 1)
    return [_sized(replace(box, high=middle)), _sized(replace(box, low=middle))]


def _middle(box: Cell) -> Expr | None:
    """Where to cut a box, which lies on one side of zero: by scale if it spans many. None if it is too small or far."""
    side = -1 if end_ball(box.low) < 0 else 1
    near, far = sorted(abs(end_ball(end)).mid() for end in (box.low, box.high))
    if box.bits > _MOST_BITS or near > _FARTHEST or far < _NEAREST:
        return None
    if not far.is_finite():
        middle = max(near * near / 1000, near / _SHARE**2, arb(2 * _SHARE), key=arb.mid)
    elif near.is_zero():
        middle = min(far * far * 1000, far * _SHARE**2, key=arb.mid)
    else:
        middle = (near * far).sqrt() * 2 * _SHARE if far > 8 * near else near + (far - near) * _SHARE
    with ctx.workprec(40 + (box.bits - _BITS) // 2):
        return side * midpoint(+middle)
