"""Reading and validating a model's keys, with one message that says where, what, and what to do."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from rbfmu.errors import ModelError, suggestion
from rbfmu.schema.document import Document
from rbfmu.schema.fields import KeyProblem, Section
from rbfmu.support import files, limits

# What the faulty line holds, and what to do about it.
_TOML_MISTAKES = (
    (r'"[^"]*\\', "write a Windows path in single quotes"),
    (r"[“”„‘’]", "it has typographic quotes; type plain ones"),
    (r"−|–", "it has a typographic minus; type a plain one"),
    (r"[\xa0\u2000-\u200b\u202f]", "it has a non-breaking or invisible space; type a plain one"),
    (r"=\s*[+-]?\d+,\d", "write a decimal point, no thousands marks, and a list in [brackets]"),
    (r"(?<![\w.])\.\d|\d\.(?!\d)", "a decimal point needs a digit on each side"),
    (r"=\s*[+-]?\d[\d.eE+-]*\s*[^\W\d_eE]", "leave out the unit: values are in SI units"),
    (r"=\s*[A-Za-z]", "text goes in quotes"),
)


def read_toml(path: Path) -> dict[str, Any]:
    text = files.read_text(path, limits.MODEL_FILE_BYTES)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ModelError(f"{path}: its tables or lists are nested too deeply") from None
    except ValueError as error:
        raise ModelError(f"{path}: not valid TOML: {error}{_toml_remedy(str(error), text)}") from None


def _toml_remedy(error: str, text: str) -> str:
    if "overwrite" in error or "twice" in error:
        return "; a key or a section is there twice"
    number = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1 if number else -1][:500].partition("#")[0]
    return next((f"; {remedy}" for pattern, remedy in _TOML_MISTAKES if re.search(pattern, line)), "")


_EXPECTED = {
    "float_type": "expected a number",
    "int_type": "expected a whole number",
    "string_type": "expected text in quotes",
    "path_type": "expected a file's name in quotes",
    "model_type": "expected a table of keys",
    "dict_type": "expected a table of keys",
    "tuple_type": "expected a list",
    "finite_number": "must be finite",
}


def validate(data: Mapping[str, Any], folder: Path, source: str) -> Document:
    try:
        return Document.model_validate(_plain(data), context={"folder": folder})
    except ValidationError as error:
        # A misspelt key is the cause of the missing one, so it is told first.
        first = min(error.errors(), key=lambda details: details["type"] != "extra_forbidden")
        raise ModelError(f"{source}: {_describe(first)}") from None
    except KeyProblem as problem:
        raise ModelError(f"{source}: {problem.key}: {problem}") from None
    except RecursionError:
        raise ModelError(f"{source}: its tables or lists are nested too deeply") from None


def _plain(value: Any, path: tuple[str, ...] = ()) -> Any:
    """NumPy's arrays and numbers as Python's own."""
    if isinstance(value, Mapping):
        return {key: _plain(entry, (*path, str(key))) for key, entry in value.items()}
    is_list = isinstance(value, list | tuple)
    length = len(value) if is_list else max(getattr(value, "shape", ()), default=0)
    if length > limits.LIST_LENGTH:
        raise KeyProblem(".".join(path), f"{length} entries are over the limit of {limits.LIST_LENGTH}")
    if is_list:
        return [_plain(entry, path) for entry in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _describe(details: ErrorDetails) -> str:
    path = [part for part in details["loc"] if isinstance(part, str)]
    problem = details.get("ctx", {}).get("error")
    if isinstance(problem, KeyProblem):
        path.append(problem.key)
    if problem is not None:
        cause = str(problem)
    elif details["type"] == "extra_forbidden":
        cause = "unknown key" + _remedy(path)
    elif details["type"] == "missing":
        cause = "is missing"
    else:
        rule = _EXPECTED.get(details["type"]) or details["msg"].replace("Input should", "must")
        cause = f"{rule}, got {details['input']!r:.60}"
    return f"{'.'.join(path)}: {cause}" if path else cause


@cache
def section_keys(section: type[Section] = Document, prefix: str = "") -> tuple[str, ...]:
    """Every key of the schema, with dots, sections too."""
    keys = []
    for name, field in section.model_fields.items():
        keys.append(prefix + name)
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                keys += section_keys(kind, f"{prefix}{name}.")
    return tuple(keys)


def _remedy(path: list[str]) -> str:
    *parents, name = path
    places = [key.split(".") for key in section_keys()]
    siblings = [place[-1] for place in places if place[:-1] == parents]
    homes = [".".join(place[:-1]) for place in places if place[-1] == name]
    if homes:
        return "; it belongs " + (f"under [{homes[0]}]" if homes[0] else "at the top of the file")
    return suggestion(name, siblings) or f"; the keys here are {', '.join(siblings)}"
