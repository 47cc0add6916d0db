"""The files that a deck refers to, gathered to go beside its working copy."""

from pathlib import Path

from rbfmu.external.moordyn import side_files
from rbfmu.external.moordyn.deck import CURVE_COLUMNS, Deck, Row, is_number
from rbfmu.external.moordyn.side_files import SideFile, written
from rbfmu.support.arrays import Array
from rbfmu.support.files import is_file, read_bytes, read_text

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
    """A copy of the deck that names its files plainly, and those files' contents by their new names.

    A sweep folder knows its deck by these bytes, so they must stay as they are.
    """
    companions = Companions(deck := original.copy())
    return deck, companions.files


class Companions:
    """Renames the files in `deck` plainly. `mend` fills `curves`, by line type and column, and `fields`."""

    def __init__(self, deck: Deck) -> None:
        self.files: dict[str, bytes] = {}
        self.curves: dict[tuple[str, str], tuple[Path, Array]] = {}
        self.fields: list[SideFile] = []
        self._deck = deck
        self._curve_paths: dict[tuple[str, str], tuple[str, Path]] = {}
        self._field_paths: dict[str, Path] = {}
        for row in deck.tables["LINE TYPES"]:
            for column in CURVE_COLUMNS:
                first, bar, rest = row.cells[column].partition("|")
                if not is_number(first):
                    row.cells[column] = self._curve(row, column, first) + bar + rest
        for option, row in deck.options.items():
            value = row.cells["value"]
            if option == "fileic":
                row.cells["value"] = self._add(read_bytes(self._find(row, value)))
            elif option == "seafloorfile":
                row.cells["value"] = name = self._add(_joined(_words(path := self._find(row, value))))
                self._field_paths[name] = path
            elif option in _IMPLIED:
                for name in _IMPLIED[option].get(int(float(value)), ()):
                    self._field_paths[name] = path = self._find(row, name)
                    self.files[name] = _joined(_words(path))

    def mend(self) -> None:
        """Check each table, and put it in the form that MoorDyn reads rightly."""
        for key, (name, path) in self._curve_paths.items():
            self.curves[key] = path, side_files.curve(path)
            self.files[name] = written(3, self.curves[key][1])
        for name, path in self._field_paths.items():
            self.fields.append(side_files.read(name, path, self._deck))
            self.files[name] = self.fields[-1].content

    def write(self, deck: Deck, folder: Path) -> Path:
        """A working copy in `folder`, which also takes whatever MoorDyn writes."""
        for name, content in self.files.items():
            (folder / name).write_bytes(content)
        options = {}
        if seafloor := deck.options.get("seafloorfile"):
            # The one file that MoorDyn looks for in the working directory, not beside the deck.
            options["seafloorfile"] = folder / seafloor.cells["value"]
        (folder / "deck.txt").write_bytes(deck.text(**options).encode())
        return folder / "deck.txt"

    def _add(self, content: bytes) -> str:
        name = f"companion{len(self.files)}"
        self.files[name] = content
        return name

    def _curve(self, row: Row, column: str, name: str) -> str:
        rows = _words(path := self._find(row, name.removeprefix(_SYROPE)))
        if not name.startswith(_SYROPE):
            self._curve_paths[row.cells["Name"], column] = (name := self._add(_joined(rows))), path
            return name
        for words in rows:
            if len(words) > 1 and words[1].lower() == "owc":
                words[0] = self._curve(row, column, words[0].removeprefix(_SYROPE))
            elif len(words) > 1 and words[1].lower() in ("k1", "k2") and not is_number(words[0]):
                raise self._deck.error(row, f"{path.name}: {words[1]}: '{words[0][:40]}' is not a number")
        return _SYROPE + self._add(_joined(rows))

    def _find(self, row: Row, name: str) -> Path:
        path = self._deck.path.parent / name.strip("\"'").replace("\\", "/")
        if not is_file(path):
            raise self._deck.error(
                row, f"this needs the file {path}, which is not there; paths are relative to the deck"
            )
        return path


def _words(path: Path) -> list[list[str]]:
    return [line.split() for line in read_text(path).rstrip().split("\n")]


def _joined(rows: list[list[str]]) -> bytes:
    return "\n".join(map(" ".join, rows)).encode()
