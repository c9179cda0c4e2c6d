"""A model's texts, put into the grammar together, since each one tells what the names in the others mean."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..errors import InputError, located
from .notation import Known, plain
from .reader import Definition
from .spelling import GREEK, is_latex
from .syntax import NAME

Locate = Callable[..., str]
_FREE_NAME = re.compile(rf"(?<![A-Za-z0-9_.])({NAME.pattern})\b(?!\s*\()")
_EXPONENTIAL = re.compile(r"\be\s*(\^|\*\*)(?!\s*[0-9])")


class Written:
    """The same tables in the grammar. `readings` lists the formulas that changed, and `notes` the unusual names."""

    def __init__(self, tables: Mapping[str, Mapping[Any, Any]], values: Mapping[str, Any], locate: Locate) -> None:
        self.locate = locate
        self.readings: dict[str, str] = {}
        self.notes: list[str] = []
        texts = [text for table in tables.values() for text in table.values() if isinstance(text, str)]
        self.latex = any(map(is_latex, texts))
        typed = (_EXPONENTIAL.sub("", text) for text in texts if text.isascii() and not is_latex(text))
        names = {name for text in typed for name in _FREE_NAME.findall(text)}
        spelled = Known(names)
        tables = {key: self.renamed(table, spelled, key) for key, table in tables.items()}
        self.values = {label: self.renamed(table, spelled, "values", label) for label, table in values.items()}
        heads = [str(head).partition("(") for head in tables["definitions"]]
        self.declared = {str(name) for table in (tables["equations"], *self.values.values()) for name in table}
        self.declared |= {name.strip() for name, bracket, _ in heads if not bracket}
        functions = [name.strip() for name, bracket, _ in heads if bracket]
        for _ in range(2):  # the first pass may find that e is a name
            known = Known(names | self.declared, functions)
            self.tables = {key: self.translated(table, known, key) for key, table in tables.items()}
            if not any("e" in _FREE_NAME.findall(text) for text in self.readings.values()):
                break
            names.add("e")
        self.values = {label: self.translated(table, known, "values", label) for label, table in self.values.items()}
        self.declared |= {name for text in self.tables["assume"].values() for name in _FREE_NAME.findall(str(text))}

    def renamed(self, table: Mapping[Any, Any], known: Known, *keys: str) -> dict[Any, Any]:
        result = {}
        for key, value in table.items():
            with located(self.locate(*keys, key)):
                name = plain_name(key, known) if isinstance(key, str) else key
                if name in result:
                    raise InputError(f"'{name}' is given twice")
                result[name] = value
        return result

    def translated(self, table: Mapping[Any, Any], known: Known, *keys: str) -> dict[Any, Any]:
        result = dict(table)
        for key, text in table.items():
            place = keys if keys == ("assume",) else (*keys, key)
            if isinstance(text, str):
                with located(self.locate(*place)):
                    result[key] = plain(text, known)
                if result[key] != text:
                    self.readings[".".join(map(str, (*keys, key)))] = result[key]
        return result

    def question_names(self, states: Sequence[str], parameters: Sequence[str]) -> None:
        """A parameter such as xy or dy may be a product that lacks its sign."""
        letters = [x for x in states if len(x) == 1]
        for name in parameters:
            if name in self.declared or name in GREEK or not 1 < len(name) <= 4 or not name.isalpha():
                continue
            if not {*name[1:]} <= {*letters, *parameters} or name[-1] not in letters:
                continue
            for table in ("equations", "definitions"):
                for key, text in self.tables[table].items():
                    if isinstance(text, str) and name in _FREE_NAME.findall(text):
                        advice = f"write {'*'.join(name)} for a product, or name {name} in assume or in values"
                        if self.latex or {*name} <= {*letters}:
                            raise InputError(f"{self.locate(table, key)}: '{name}' is in doubt: {advice}")
                        self.notes.append(f"{name} is read as one parameter; {advice}")


def plain_name(text: str, known: Known) -> str:
    """A key, such as ρ₁ or 'f(α)', in the grammar. One that is no name is left for its reader to refuse."""
    if text.isascii() and not is_latex(text):
        return known.typed(text)
    return plain(text) if "(" in text else plain(text, known)


def known_in(names: Sequence[str], definitions: Sequence[Definition], case_blind: bool) -> Known:
    constants = [definition.name for definition in definitions if not definition.arguments]
    return Known([*names, *constants], [d.name for d in definitions if d.arguments], case_blind)
