"""What rbfmu raises and warns."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any


class ModelError(ValueError):
    """A model, or a file that goes with it, cannot be used. The message names the file, key and cause."""


class ModelWarning(UserWarning):
    """The input is legal, but probably not what was meant."""


class SimulationError(RuntimeError):
    """A step or a run failed. After a run, `result` holds the rows up to the failure."""

    result: Any = None  # a Result or None; errors depend on nothing


_recorded: ContextVar[list[str] | None] = ContextVar("recorded", default=None)


@contextmanager
def recording() -> Iterator[list[str]]:
    """Lists each warning of this thread once, whatever the filters show. An inner list keeps its own."""
    recorded: list[str] = []
    token = _recorded.set(recorded)
    try:
        yield recorded
    finally:
        _recorded.reset(token)


@contextmanager
def silenced() -> Iterator[list[str]]:
    """Lists the warnings given inside and shows none, such as those that a copy of a model would repeat."""
    with warnings.catch_warnings(action="ignore", category=ModelWarning), recording() as recorded:
        yield recorded


def warn(message: str) -> None:
    if (recorded := _recorded.get()) is not None and message not in recorded:
        recorded.append(message)
    warnings.warn(message, ModelWarning, stacklevel=3)


def suggestion(word: str, known: Iterable[str]) -> str:
    """'; did you mean …?' if a known word is close to `word`, else nothing."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f"; did you mean {by_lower_case[close[0]]}?" if close else ""
