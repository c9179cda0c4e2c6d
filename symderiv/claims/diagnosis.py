"""What is wrong with a refuted claim: the failing comparison, its correct form, and the kind of slip."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import sympy
from sympy import Expr, ImmutableMatrix, Symbol

from ..algebra.atoms import Undefined
from ..algebra.counting import Count
from ..algebra.decide import THOROUGH, finite_solutions, implies
from ..algebra.element import Element
from ..algebra.elimination import decompose
from ..algebra.expressions import length, put, shortest, symbols_in
from ..algebra.field import Field
from ..algebra.formulas import RELATIONS, Point, both, has_sign, holds, leaves, nonzeros_in, symbol_signs, zeros_in
from ..algebra.numbers import constant_signs, tidy
from ..algebra.points import Undecided
from ..algebra.signs import POSITIVE, ZERO
from ..model.printing import unparse
from ..model.syntax import Node
from .finding import Difference, Finding
from .judge import judge
from .ranges import cover
from .setting import Reading, Setting
from .vocabulary import ClaimReader, printed_units, within

_SIMPLE = 14  # the longest factor or term that is worth naming


@dataclass(frozen=True)
class Mismatch:
    """A comparison that fails at the counterexample. `true` is the side that the model determines."""

    operator: str
    true_node: Node
    printed_node: Node
    true: Expr
    printed: Expr
    swapped: bool  # whether the true side stands on the right
    entry: str = ""  # which entry, in a comparison of matrices
    unit: Expr | None = None  # twice the margin of ~=
    is_count: bool = False  # whether `true` is a count that holds only at the counterexample


def mismatches(setting: Setting, witness: Point) -> list[Mismatch]:
    """The comparisons that the claim asserts and that fail at the counterexample."""
    there, point = setting.reader(witness), setting.completed(witness)
    general = setting.reader()
    if setting.near or any(node.text in ("count", "exists", "bifurcations") for node in setting.words(setting.says)):
        general = there
    else:
        try:
            setting.read()
        except Undecided:
            general = there
    return list(_failing(setting, setting.says, there, general, point))


def _failing(
    setting: Setting, node: Node, there: ClaimReader, general: ClaimReader, point: Point
) -> Iterator[Mismatch]:
    if holds(there.statement(node), point) is not False:
        return
    if node.kind in ("group", "all", "implies"):
        for child in node.children[node.kind == "implies" :]:
            yield from _failing(setting, child, there, general, point)
    elif node.kind == "compare":
        for operator, (left, right) in zip(node.text.split(), pairwise(node.children), strict=True):
            swapped = _rank(setting, right) > _rank(setting, left)
            nodes = (right, left) if swapped else (left, right)
            counted = isinstance(general.value(nodes[0]), Count) or any(
                n.text == "count" for n in setting.words(nodes[0])
            )
            if isinstance(there.value(nodes[0]), Count):
                continue
            reader = there if counted else general
            shape, pairs = reader.value(nodes[0]), reader.sides(*nodes)
            margins = reader.margins(left, right, len(pairs)) if operator == "~=" else [None] * len(pairs)
            for k, ((true, printed), margin) in enumerate(zip(pairs, margins, strict=True)):
                error = put(true - printed, point) * (-1 if swapped else 1)
                test = has_sign(error, RELATIONS[operator]) if margin is None else within(error, margin)
                if holds(test, {}) is False:
                    entry = _entry(shape, k) if isinstance(shape, ImmutableMatrix) else ""
                    yield Mismatch(operator, *nodes, true, printed, swapped, entry, margin and 2 * margin, counted)


def _entry(matrix: ImmutableMatrix, k: int) -> str:
    return f"entry {k + 1}" if matrix.cols == 1 else f"entry ({k // matrix.cols + 1}, {k % matrix.cols + 1})"


def _rank(setting: Setting, side: Node) -> tuple[bool, bool, bool]:
    """The model determines the side with its words, or the one that is a bare name; never a printed number."""
    bare, defined = side.bare, {definition.name for definition in setting.definitions}
    fixed = {x.name for x in setting.point} | {
        x.name for leaf in leaves(setting.plain_hypothesis) if leaf.signs == ZERO for x in symbols_in(leaf.expr)
    }
    named = bare.kind in ("name", "call") and bare.text in defined | (fixed if bare.kind == "name" else set())
    uses_words = any(setting.words(side))
    return not printed_units(side), uses_words and (named or side.bare.kind == "call"), uses_words or named


def diagnose(setting: Setting, finding: Finding, witness: Point, reading: Reading, found: list[Mismatch]) -> Finding:
    """`reading` and `found` are the claim and its mismatches at the counterexample."""
    point = setting.completed(witness)
    for tree in setting.given:
        reading.reader.statement(tree)
    relevant = reading.reader.symbols
    relevant = relevant.union(*(symbols_in(setting.point[x]) for x in relevant if x in setting.point))
    finding = replace(
        finding,
        counterexample={x.name: value for x, value in point.items()},
        _relevant=tuple(x.name for x in point if x in relevant and x not in setting.model._fixed),
    )
    if setting.equilibrium_role == "claimed" and holds(reading.reader.word("equilibrium"), point) is False:
        return replace(finding, difference=Difference("not an equilibrium", "the point is not an equilibrium"))
    if setting.says.bare.kind == "iff":
        return replace(finding, difference=_direction(setting, reading.reader, point))
    if not found:
        return finding
    first = found[0]
    values = [tidy(put(side, point)) for side in (first.true, first.printed)]
    finding = replace(finding, sides=(values[first.swapped], values[not first.swapped]))
    if first.operator == "~=" or first.is_count:
        if first.is_count or not _is_constant(setting, first.true, values[0]):
            return finding
        cut = abs(values[1]) < abs(values[0]) < abs(values[1]) + first.unit and setting.tolerance is None
        correct, difference = (
            values[0],
            Difference("truncated", "the digits are cut off, not rounded") if cut else None,
        )
    elif first.operator == "==":
        correct, difference = _correction(setting, first)
    else:
        return replace(finding, difference=_strictness(setting))
    if first.entry:
        others = "".join(f"; so is {other.entry}" for other in found[1:] if other.entry)
        detail = difference or Difference("entry", "")
        difference = replace(detail, text=f"{first.entry} is wrong{': ' * bool(detail.text)}{detail.text}{others}")
    return replace(finding, correct=correct, difference=difference)


def _is_constant(setting: Setting, true: Expr, value: Expr) -> bool:
    """Whether the true side has this value throughout, and not only at the counterexample."""
    H, true = setting.plain_hypothesis, put(true, setting.point)
    if (points := finite_solutions(H)) and symbols_in(true) <= points[0].keys():
        return True
    return not symbols_in(true) or implies(H, has_sign(true - value, ZERO))


def _proved(setting: Setting, statement: Node) -> bool:
    if cover(setting):
        return judge(Setting(setting.model, replace(setting.claim, says=unparse(statement)))).verdict == "proved"
    with suppress(Undecided):
        reading = setting.read()
        return implies(both(reading.hypothesis, reading.meaningful), reading.reader.statement(statement), THOROUGH)
    return False


def _direction(setting: Setting, there: ClaimReader, point: Point) -> Difference:
    left, right = setting.says.bare.children[:2]
    fails, holds_text = ("=>", "<=") if holds(there.statement(left), point) else ("<=", "=>")
    values = "true and the right side false" if fails == "=>" else "false and the right side true"
    converse = Node("implies", (right, left) if fails == "=>" else (left, right))
    if len(setting.says.bare.children) == 2 and _proved(setting, converse):
        return Difference("one direction", f"only the direction {holds_text} holds; here the left side is {values}")
    return Difference("equivalence", f"the direction {fails} fails: here the left side is {values}")


def _strictness(setting: Setting) -> Difference | None:
    says = setting.says.bare
    if says.kind != "compare" or says.text not in ("<", ">"):
        return None
    if _proved(setting, replace(says, text=says.text + "=")):
        return Difference("strictness", f"it holds with {says.text}= in place of {says.text}")
    if _proved(setting, replace(says, text={"<": ">=", ">": "<="}[says.text])):
        return Difference("sign", "the inequality points the wrong way")
    return None


def reductions(setting: Setting, field: Field) -> list[list[tuple[Symbol, Element]]]:
    """Ways to use the equations among the hypotheses: not at all, one at a time, or all together."""
    equations, nonzero = zeros_in(setting.plain_hypothesis), nonzeros_in(setting.plain_hypothesis)
    result: list[list[tuple[Symbol, Element]]] = [[]]
    for chosen in [*([f] for f in equations), *([equations] if len(equations) > 1 else [])]:
        for unknowns in (setting.model.states, setting.model.states[::-1]):
            for case in decompose(field, chosen, unknowns, nonzero):
                if list(case.solved) not in result and sum(value.size for _, value in case.solved) < 300:
                    result.append(list(case.solved))
    return result


def reduced(element: Element, steps: list[tuple[Symbol, Element]]) -> Element:
    for x, value in steps:
        element = element.substitute(x, value)
    return element


def _correction(setting: Setting, mismatch: Mismatch) -> tuple[Expr, Difference | None]:
    """The correct form, proved equal to the true side, and the slip that it mends."""
    H = setting.plain_hypothesis
    true, printed = (put(side, setting.point) for side in (mismatch.true, mismatch.printed))
    if not symbols_in(true):
        true = tidy(true)
    field = setting.field() if length(true) < 200 else Field(symbol_signs(H), constant_signs)
    forms = [field(true).expr, field(true).rationalized().expr, true]
    slips: list[tuple[int, Expr, Difference]] = []
    for steps in reductions(setting, field):
        with suppress(Undefined):
            T = reduced(field(true), steps)
            forms.append(T.expr)
            slips += _slips(T, printed, steps)

    def valid(form: Expr) -> bool:
        return field(form - true).is_zero() or implies(H, has_sign(form - true, ZERO))

    for _, mended, difference in sorted(slips, key=lambda slip: slip[0]):
        if valid(mended):
            return shortest([mended, field(mended).expr]), difference
    states = {*setting.model.states}

    def preference(form: Expr) -> tuple[bool, bool, int]:
        says_nothing = form.is_Symbol and form.name == unparse(mismatch.true_node)
        return says_nothing, bool(symbols_in(form) & states - symbols_in(printed)), length(form)

    return next(filter(valid, sorted(forms, key=preference))), None


def _slips(T: Element, printed: Expr, steps: list[tuple[Symbol, Element]]) -> Iterator[tuple[int, Expr, Difference]]:
    """Simple explanations, each with its rank and the printed form mended."""
    field = T.field
    P = reduced(field(printed), steps)
    if not P or not T or not (T.symbols or P.symbols or (T / P).rational == -1):
        return
    ratio, gap = T / P, T - P
    if ratio.rational == -1:
        yield 0, -printed, Difference("sign", "the sign is wrong")
    elif not ratio.symbols:
        yield (
            1,
            ratio.expr * printed,
            Difference("constant factor", "it lacks the constant factor {0}", (ratio.expr,)),
        )
    elif length(ratio.expr) <= min(_SIMPLE, length(printed)) and ratio.evident_signs() == POSITIVE:
        text = "it lacks the positive factor {0}, so its sign is right"
        yield 4, ratio.expr * printed, Difference("positive factor", text, (ratio.expr,))
    terms = sympy.Add.make_args(printed)
    for term in terms if len(terms) > 1 else ():
        part = reduced(field(term), steps)
        if part and (weight := (gap / part).rational) is not None:
            kind, text = {
                -2: ("sign of a term", "the term {0} has the wrong sign"),
                -1: ("extra term", "the term {0} should not be there"),
            }.get(weight, ("coefficient of a term", "the term {0} should be {1}"))
            yield 2, printed + weight * term, Difference(kind, text, (term, term * (1 + weight)))
    if len(gap.num) == 1 and length(gap.expr) <= min(_SIMPLE, length(T.expr)):
        yield 3, printed + gap.expr, Difference("missing term", "the term {0} is missing", (gap.expr,))
