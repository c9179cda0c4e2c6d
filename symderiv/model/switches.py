"""Leaving out the terms that a zero switches off, so that (1 - k)*T^2/T^2 with k = 1 asks nothing of T.

A tree is evaluated in balls at one arbitrary point. Only a factor whose ball may hold zero is examined exactly.
"""

from __future__ import annotations

from dataclasses import replace
from math import prod
from typing import NamedTuple
from zlib import crc32

import sympy
from flint import arb, ctx
from sympy import Expr, Symbol

from symderiv.algebra.expressions import Substitution, length, symbols_in
from symderiv.algebra.failures import Undecided, Undefined
from symderiv.algebra.intervals.balls import BallsAt, ball, ball_sign
from symderiv.algebra.real.formulas import Point
from symderiv.algebra.real.numbers import number_field
from symderiv.errors import InputError

from .meaning import Definition, Reader
from .notation.syntax import Node

_ZERO = Node("number", text="0")
_LONGEST, _BITS, _SCALES = 100, 2000, (1, 1e-3, 1e3, 1e-9)
_IN_BALLS = ("exp", "log", "sqrt", "sin", "cos", "tanh")


class _Switched(NamedTuple):
    tree: Node
    sample: arb  # its value at the arbitrary point; not finite where that is not known


class Switches:
    """Call it with a tree for the same tree without the products in which the values make a factor zero.

    The reader, which knows the definitions, becomes its own.
    """

    def __init__(self, reader: Reader, values: Point) -> None:
        self._reader, self._values, self._at_values = reader, values, Substitution(values)
        self._names: dict[str, arb] = {}

    def definitions(self) -> tuple[Definition, ...]:
        for name in list(self._reader.definitions):
            self._sample(name)
        return tuple(self._reader.definitions.values())

    def __call__(self, node: Node) -> Node:
        return self._switched(node).tree

    def _switched(self, node: Node) -> _Switched:
        if node.kind in ("name", "number"):
            return _Switched(node, self._sample(node.text) if node.kind == "name" else arb(node.text))
        parts = [self._switched(child) for child in node.children]
        for part in parts if node.kind == "product" else ():
            if part.tree.kind != "reciprocal" and not abs(part.sample) > 0 and (zero := self._as_zero(part.tree)):
                return _Switched(zero, arb(0))
        children = tuple(part.tree for part in parts)
        tree = node if children == node.children else Node(node.kind, children, node.text)
        return _Switched(tree, _applied(node, [part.sample for part in parts]))

    def _sample(self, name: str) -> arb:
        if name not in self._names:
            definitions, value = self._reader.definitions, self._values.get(Symbol(name))
            if name in definitions and not definitions[name].arguments:
                body, self._names[name] = self._switched(definitions[name].body)
                definitions[name] = replace(definitions[name], body=body)
            elif (value := self._reader.constants.get(name, value)) is not None:
                self._names[name] = arb.nan() if symbols_in(value) else ball(value)
            else:
                self._names[name] = _arbitrary(name)
        return self._names[name]

    def _as_zero(self, factor: Node) -> Node | None:
        """What is left of a product with this factor, if that is proved zero: the factor's own conditions stay."""
        self._reader.guards = []
        try:
            value = self._at_values(self._reader.expression(factor))
            if value != 0 and not _cancels(value):
                return None
        except (InputError, Undefined, Undecided):
            return None
        return factor.bare if self._reader.guards else _ZERO


def _arbitrary(name: str) -> arb:
    return arb(1 + crc32(name.encode()) / 2**32)


def _cancels(value: Expr) -> bool:
    """True only if proved. Expanding can take minutes, so a long formula must first vanish wherever it is tried."""
    if value.has(sympy.nan, sympy.zoo):
        return False
    vanishes = False
    with ctx.workprec(_BITS):
        for scale in _SCALES:
            sample = BallsAt({x: _arbitrary(x.name) * scale for x in symbols_in(value)})[value]
            if ball_sign(sample):
                return False
            vanishes |= sample.is_finite()
    return (vanishes or length(value) <= _LONGEST) and number_field()(value).is_zero()


def _applied(node: Node, samples: list[arb]) -> arb:
    match node.kind, samples:
        case "sum" | "group", _:
            return sum(samples, arb(0))
        case "product", _:
            return prod(samples, start=arb(1))
        case "minus", [x]:
            return -x
        case "reciprocal", [x]:
            return 1 / x
        case "power", [x, y]:
            return x**y
        case "call", [x] if node.text in _IN_BALLS:
            return getattr(x, node.text)()
    return arb.nan()
