"""What rbfmu raises and warns."""

import difflib
import warnings
from collections.abc import Iterable
from typing import Any


class ModelError(ValueError):
    """A model, or a file that goes with it, cannot be used. The message names the file, key and cause."""


class ModelWarning(UserWarning):
    """The input is legal, but probably not what was meant."""


class SimulationError(RuntimeError):
    """A step or a run failed. After a run, `result` holds the rows up to the failure."""

    result: Any = None  # a Result or None; errors depend on nothing


def warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=3)


def suggestion(word: str, known: Iterable[str]) -> str:
    """'; did you mean …?' if a known word is close to `word`, else nothing."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f"; did you mean {by_lower_case[close[0]]}?" if close else ""
