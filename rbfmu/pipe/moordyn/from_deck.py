"""MoorDyn on the user's own deck, with one coupled point or several."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import cmoordyn
import numpy as np

from rbfmu.arrays import Array
from rbfmu.errors import ModelError, SimulationError, warn
from rbfmu.pipe.moordyn import FLIP, settle
from rbfmu.pipe.moordyn.checks import LONGEST_STEP, attached_point, check_deck, coupled_rows, time_step
from rbfmu.pipe.moordyn.companions import with_companions
from rbfmu.pipe.moordyn.deck import Deck, read_deck
from rbfmu.pipe.moordyn.stepping import MoorDynPipe, Stretch
from rbfmu.pipe.moordyn.system import System
from rbfmu.pipe.protocol import EndPath, Ends

_REMEDY = "lower the deck's dtM, or use fewer segments"
_ORIGIN = r".*?\(\): "  # the place in MoorDyn's source that starts each of its messages
_FREE = ("FREE", "POINT", "CONNECT", "CON")


class DeckPipe(MoorDynPipe):
    """`deck_positions` are the deck's coupled points, in north-east-down. The profile is the first one's."""

    def __init__(self, path: Path) -> None:
        self.deck = read_deck(path)
        check_deck(self.deck)
        coupled = coupled_rows(self.deck)
        if not coupled:
            raise ModelError(f"{path}: no point is attached to the vessel; make its Attachment 'Coupled'")
        super().__init__(str(path), _stretches(self.deck, int(coupled[0].number("ID"))), _REMEDY)
        self.deck_positions: Array = (
            np.array([[row.number(axis) for axis in "XYZ"] for row in coupled]) * FLIP
        )
        self._copy, self._companions = with_companions(self.deck)
        step = time_step(self.deck)
        self._options: dict[str, object] = {} if step is None else {"dtm": step}
        # MoorDyn lowers the seabed to the deepest point.
        depths = [-row.number("Z") for row in self.deck.tables["POINTS"]]
        self._depth = max(self.deck.option("wtrdpth", 0.0), *depths)

    def start(self, time: float, ends: Ends) -> Array:
        if np.shape(ends.position) != self.deck_positions.shape:
            raise ModelError(
                f"{self._source}: has {len(self.deck_positions)} coupled points, not {len(ends.position)}"
            )
        self.close()
        coordinates = (ends.position * FLIP).ravel().tolist()
        state = self._settled_state(coordinates)
        try:
            self._running = System(self._write, coordinates, LONGEST_STEP)
            self._running.adopt(state)
            if self._unstable():
                raise SimulationError(f"MoorDyn went unstable while the lines settled; {_REMEDY}")
            load = self._running.load(coordinates, [0.0] * len(coordinates))
        except RuntimeError as error:
            self.close()
            raise ModelError(f"{self._source}: {error}") from None
        return np.array(load).reshape(-1, 3) * FLIP

    def step(self, time: float, step: float, path: EndPath) -> Array:
        pieces = self._pieces(step)
        coordinates = (path.positions(pieces) * FLIP).reshape(pieces + 1, -1)
        load = self._follow(time, step, coordinates, (path.end.velocity * FLIP).ravel())
        return np.array(load).reshape(-1, 3) * FLIP

    def _seabed_depth(self, nodes: Array) -> float:
        if "seafloorfile" not in self.deck.options:
            return self._depth
        # A profile has one depth: that under the node closest to the seabed, nearest the vessel.
        depths = np.array([self._system.seabed_depth(x, y) for x, y, _ in nodes * FLIP])
        return float(depths[np.argmin(np.maximum(depths - nodes[:, 2], 0))])

    def _write(self, folder: Path) -> Path:
        """A working copy of the deck in `folder`, which also takes whatever MoorDyn writes."""
        for name, content in self._companions.items():
            (folder / name).write_bytes(content)
        options = dict(self._options)
        if seafloor := self._copy.options.get("seafloorfile"):
            # The one file that MoorDyn looks for in the working directory, not beside the deck.
            options["seafloorfile"] = folder / seafloor.cells["value"]
        (folder / "deck.txt").write_bytes(self._copy.text(**options).encode())
        return folder / "deck.txt"

    def _settled_state(self, coordinates: list[float]) -> bytes:
        with tempfile.TemporaryDirectory(prefix="rbfmu-") as name:
            folder = Path(name)
            arguments = [Path(cmoordyn.__file__).parent, self._write(folder), folder / "state", *coordinates]
            child = subprocess.run(
                [sys.executable, "-I", "-S", settle.__file__, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                check=False,
            )
            if child.returncode != 0:
                cause = _cause(child.stderr.decode(errors="replace"), folder)
                raise ModelError(f"{self._source}: MoorDyn cannot use this deck: {cause}")
            warnings = re.findall(rf"WRN {_ORIGIN}(.*)", child.stdout.decode(errors="replace"))
            for message in dict.fromkeys(warnings):
                self._pass_on(_plain(message, folder))
            return (folder / "state").read_bytes()

    def _pass_on(self, message: str) -> None:
        option = re.search(r"Unrecognized option '(.*)'", message)
        if option and (row := self.deck.options.get(option[1])):
            warn(f"{self._source}: line {row.line}: MoorDyn ignores the unknown option {row.cells['name']}")
        elif "did not converge" in message:
            warn(f"{self._source}: the lines had not settled by TmaxIC, so the run starts with a transient")
        elif "Catenary initial profile" not in message:  # only a first guess
            warn(f"{self._source}: MoorDyn says: {message}")


def _plain(message: str, folder: Path) -> str:
    """A message of MoorDyn's on one line, less its references to our working copy."""
    copy = re.escape(str(folder))
    return " ".join(re.sub(rf"Error in {copy}\S* at line \d+:|{copy}.", "", message).split())[:300]


def _cause(log: str, folder: Path) -> str:
    if "NaN" in log:
        return f"it went unstable while the lines settled; check the line types, and {_REMEDY}"
    messages = re.split(rf"^ERR {_ORIGIN}|^Error \(-\d+\) during.*", log, flags=re.MULTILINE)
    first = next((message for message in messages if message.strip()), None)
    return _plain(first, folder) if first else "it crashed; check the deck and the files that it names"


def _stretches(deck: Deck, point: int) -> list[Stretch]:
    """The line at a coupled point, and those that go on from it one after another through free points."""
    ends: dict[int | None, list[tuple[int, str]]] = {}
    for line, row in enumerate(deck.tables["LINES"], start=1):
        for end in "AB":
            ends.setdefault(attached_point(row.cells[f"Attach{end}"]), []).append((line, end))
    line, end = ends[point][0]
    stretches = []
    while True:
        stretches.append(Stretch.leaving(line, end))
        far = "B" if end == "A" else "A"
        joint = attached_point(deck.tables["LINES"][line - 1].cells[f"Attach{far}"])
        if joint is None or len(ends[joint]) != 2:
            return stretches
        if deck.tables["POINTS"][joint - 1].cells["Attachment"].upper() not in _FREE:
            return stretches
        line, end = next(other for other in ends[joint] if other != (line, far))
