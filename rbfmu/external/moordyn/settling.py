"""Settling a user's deck in a child process, where MoorDyn can crash or be interrupted without harm."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import cmoordyn

from rbfmu.errors import ModelError, warn
from rbfmu.external.moordyn import settling_child
from rbfmu.external.moordyn.deck import Deck

REMEDY = "lower the deck's dtM or cfl, or use fewer segments"
UNSTABLE = f"it goes unstable while the lines settle; check the line types, and {REMEDY}"

_ORIGIN = r".*?\(\): "  # the place in MoorDyn's source that starts each of its messages
# Its first guess of a shape, and its own test of rest, say nothing about the result.
_HARMLESS = ("Catenary initial profile", "did not converge", "wave time samples was odd")


def settled_state(deck: Deck, write_copy: Callable[[Path], Path], coordinates: list[float]) -> bytes:
    """MoorDyn's state after its initial-condition solve on the copy. Its warnings become ours."""
    with tempfile.TemporaryDirectory(prefix="rbfmu-") as name:
        folder = Path(name)
        arguments = [Path(cmoordyn.__file__).parent, write_copy(folder), folder / "state", *coordinates]
        child = subprocess.run(
            [sys.executable, "-I", "-S", settling_child.__file__, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
        if child.returncode != 0:
            cause = _cause(child.stderr.decode(errors="replace"), folder)
            raise ModelError(f"{deck.path}: MoorDyn cannot use this deck: {cause}")
        for message in dict.fromkeys(
            re.findall(rf"WRN {_ORIGIN}(.*)", child.stdout.decode(errors="replace"))
        ):
            option = re.search(r"Unrecognized option '(.*)'", message)
            if option and (row := deck.options.get(option[1])):
                warn(f"{deck.path}: line {row.line}: MoorDyn ignores the unknown option {row.cells['name']}")
            elif not any(words in message for words in _HARMLESS):
                warn(f"{deck.path}: MoorDyn says: {_plain(message, folder)}")
        return (folder / "state").read_bytes()


def _plain(message: str, folder: Path) -> str:
    """A message of MoorDyn's on one line, less its references to our working copy."""
    copy = re.escape(str(folder))
    return " ".join(re.sub(rf"Error in {copy}\S* at line \d+:|{copy}.", "", message).split())[:300]


def _cause(log: str, folder: Path) -> str:
    if "NaN" in log:
        return UNSTABLE
    messages = re.split(rf"^ERR {_ORIGIN}|^Error \(-\d+\) during.*", log, flags=re.MULTILINE)
    first = next((message for message in messages if message.strip()), None)
    return _plain(first, folder) if first else "it crashed; check the deck and the files that it names"
