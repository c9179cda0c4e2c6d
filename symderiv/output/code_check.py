"""Comparing generated code with mpmath before it is written."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from itertools import islice
from types import ModuleType

import numpy as np
from mpmath import mp

from ..algebra.decide import samples
from ..algebra.field import NONZERO
from ..algebra.formulas import TRUE, Point, Sign, both, defined, strictly
from ..analysis.crosscheck import DIGITS, Disagreement, difference_jacobian, evaluate, numbers
from ..model.model import Model
from .functions import Function
from .numpy_code import import_code, numpy_code, python_names

_TOLERANCE = 1e-9


def checked_code(model: Model, functions: Sequence[Function]) -> tuple[str, list[str]]:
    """The module's text, and the names of any functions for which no point to check was found."""
    code = numpy_code(model, functions)
    module = import_code(code)
    unchecked = []
    for function in functions:
        points = _points(model, function)
        unchecked += [] if points else [function.name]
        for point in points:
            _compare(module, model, function, point)
    return code, unchecked


def _points(model: Model, f: Function) -> list[Point]:
    if f.sample is not None or f.kind in ("roots", "newton"):
        return [f.sample] if f.sample is not None else []
    symbols = [*model.parameters, *f.extra, *(model.states if f.takes_state else ())]
    region = both(model._region, model._domain) if f.takes_state else model._background
    where = strictly(both(region, defined(f.values), f.where or TRUE, *(Sign(x, NONZERO) for x in symbols)))
    return list(islice(samples(where, 400, symbols), 3))


def _compare(module: ModuleType, model: Model, f: Function, exact: Point) -> None:
    names = python_names([*model.states, *model.parameters, *f.extra])
    with mp.workdps(3 * DIGITS):
        point = numbers(exact)
        reference = difference_jacobian(model, point) if f.kind == "matrix" else [evaluate(v, point) for v in f.values]
        expected = np.array([float(mp.re(value)) for value in reference])
    state = [float(point[x]) for x in model.states] if f.takes_state or f.kind == "newton" else None
    keywords = {names[x]: float(point[x]) for x in (*model.parameters, *f.extra)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        computed = getattr(module, f.name)(*[state] * (state is not None), **keywords)
    candidates = computed.T if f.kind == "roots" else [np.ravel(computed)]
    scale = 1 + np.abs(expected).max()
    if not any(np.allclose(c, expected, _TOLERANCE, _TOLERANCE * scale) for c in candidates) and np.isfinite(scale):
        raise Disagreement(f"the generated function {f.name} gives {computed}, and mpmath gives {expected}")
