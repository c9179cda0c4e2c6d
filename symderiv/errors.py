"""The errors that a user can meet."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A model, claim, option or path is not usable. The message names the cause and the place."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place before the message of an input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except RecursionError:
        raise InputError(f"{place}: the formula or its definitions are nested too deeply") from None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A clause for an error message that names the nearest known name, or else lists them."""
    names = sorted(set(known))
    close = [other for other in names if other.lower() == name.lower()] or get_close_matches(name, names, 1)
    if 1 < len(name) < 5 and {*name} <= {*names}:
        close = ["*".join(name)]
    if close:
        return f"; did you mean '{close[0]}'?"
    return f"; the known ones are {', '.join(names[:24])}{' …' * (len(names) > 24)}" if names else ""
