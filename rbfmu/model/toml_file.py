"""Reading a model file's TOML, with a word on the slips that the parser only points at."""

import re
import tomllib
from pathlib import Path
from typing import Any

from rbfmu.errors import ModelError
from rbfmu.support import files, limits

# What the faulty line holds, and what to do about it.
_SLIPS = (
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
        raise ModelError(f"{path}: not valid TOML: {error}{_remedy(str(error), text)}") from None


def _remedy(error: str, text: str) -> str:
    if "overwrite" in error or "twice" in error:
        return "; a key or a section is there twice"
    number = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1 if number else -1][:500].partition("#")[0]
    return next((f"; {remedy}" for slip, remedy in _SLIPS if re.search(slip, line)), "")
