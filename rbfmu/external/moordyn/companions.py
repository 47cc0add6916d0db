"""The files that a deck refers to, gathered to go beside its working copy."""

from copy import deepcopy
from pathlib import Path

from rbfmu.errors import ModelError
from rbfmu.external.moordyn.deck import DECIMAL_COMMA, Deck, Row, is_number
from rbfmu.external.moordyn.vocabulary import CURVE_COLUMNS
from rbfmu.support.files import read_bytes, read_text

# The files that MoorDyn looks for under fixed names, by an option's value.
_IMPLIED: dict[str, dict[int, tuple[str, ...]]] = {
    "wavekin": {
        2: ("wave_frequencies.txt", "water_grid.txt"),
        3: ("wave_elevation.txt", "water_grid.txt"),
        7: ("wave_frequencies.txt",),
    },
    "currents": {
        1: ("current_profile.txt",),
        2: ("current_profile_dynamic.txt",),
        5: ("current_profile_4d.txt",),
    },
}
_SYROPE = "SYROPE:"


def with_companions(original: Deck) -> tuple[Deck, dict[str, bytes]]:
    """A copy of the deck that names its files plainly, and those files' contents by their new names."""
    deck = deepcopy(original)
    files: dict[str, bytes] = {}

    def add(content: bytes) -> str:
        name = f"companion{len(files)}"
        files[name] = content
        return name

    def curve(row: Row, name: str) -> str:
        if not name.startswith(_SYROPE):
            return add(_joined(_table(_find(deck, row, name))))
        settings = _table(_find(deck, row, name.removeprefix(_SYROPE)))
        for words in settings:
            if len(words) > 1 and words[1].lower() == "owc":
                words[0] = add(_joined(_table(_find(deck, row, words[0]))))
        return _SYROPE + add(_joined(settings))

    for row in deck.tables["LINE TYPES"]:
        for column in CURVE_COLUMNS:
            first, bar, rest = row.cells[column].partition("|")
            if not is_number(first):
                row.cells[column] = curve(row, first) + bar + rest
    for option, row in deck.options.items():
        value = row.cells["value"]
        if option == "fileic":
            row.cells["value"] = add(read_bytes(_find(deck, row, value)))
        elif option == "seafloorfile":
            row.cells["value"] = add(_joined(_table(_find(deck, row, value))))
        elif option in _IMPLIED:
            for name in _IMPLIED[option].get(int(float(value)), ()):
                files[name] = _joined(_table(_find(deck, row, name)))
    return deck, files


def _find(deck: Deck, row: Row, name: str) -> Path:
    path = deck.path.parent / name.strip("\"'").replace("\\", "/")
    try:
        if path.is_file():
            return path
    except OSError:  # a name too long for any file
        pass
    raise deck.fault(row, f"this needs the file {path}, which is not there; paths are relative to the deck")


def _table(path: Path) -> list[list[str]]:
    # MoorDyn takes an empty last line for a bad row.
    rows = [line.split() for line in read_text(path).rstrip().split("\n")]
    for line, words in enumerate(rows, start=1):
        commas = [word for word in words if DECIMAL_COMMA.fullmatch(word)]
        if commas and all(is_number(word) or word in commas for word in words):
            raise ModelError(f"{path}: line {line}: '{commas[0]}': write a decimal point, not a comma")
    return rows


def _joined(rows: list[list[str]]) -> bytes:
    return "\n".join(map(" ".join, rows)).encode()
