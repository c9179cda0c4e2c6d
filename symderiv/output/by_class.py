"""Choosing a function by its argument's class, without importing every analysis as `singledispatch` would need."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class ByClass(Generic[T]):
    """Each function names its class in the annotation of its first argument."""

    def __init__(self) -> None:
        self._functions: dict[str, Callable[[Any, int], T]] = {}

    def register(self, function: Callable[[Any, int], T]) -> Callable[[Any, int], T]:
        self._functions[next(iter(function.__annotations__.values()))] = function
        return function

    def __call__(self, result: Any, digits: int) -> T:
        return self._functions[type(result).__name__](result, digits)
