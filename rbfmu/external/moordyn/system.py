"""One MoorDyn system in this process, kept from printing, leaving files and crashing its host."""

import ctypes
import os
import shutil
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, repeat
from pathlib import Path
from time import perf_counter
from typing import Any

import cmoordyn
import numpy as np
from numpy.typing import ArrayLike

from rbfmu.errors import SimulationError
from rbfmu.support.arrays import Array

_SIGNS = np.array([1.0, -1.0, -1.0])
_SILENT = 4096
# MoorDyn's load is that of its last Runge–Kutta stage. A step this short gives the load at the end instead.
INSTANT = 1e-12
_DESCRIPTORS = threading.Lock()


def flipped(vectors: ArrayLike) -> Array:
    """The vectors in the other set of axes: MoorDyn's (x, y, z), with z up, is (x, −y, −z) here."""
    turned: Array = np.multiply(vectors, _SIGNS)
    return turned


@dataclass(frozen=True)
class _State:
    owner: object
    data: bytes


@contextmanager
def _output_hidden() -> Iterator[None]:
    """MoorDyn prints its banner straight to the file descriptors, before its verbosity can be set."""
    with _DESCRIPTORS, ExitStack() as restore:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        restore.callback(os.close, nowhere)
        for descriptor in (1, 2):
            with suppress(OSError):  # a windowed program has neither
                saved = os.dup(descriptor)
                restore.callback(os.close, saved)
                restore.callback(os.dup2, saved, descriptor)
                os.dup2(nowhere, descriptor)
        yield


def _release(handles: list[Any], folder: Path) -> None:
    while handles:
        cmoordyn.close(handles.pop())
    shutil.rmtree(folder, ignore_errors=True)


class System:
    """A MoorDyn system, started without its own initial-condition solve. Vectors are in MoorDyn's axes."""

    def __init__(
        self, write_deck: Callable[[Path], Path], coordinates: list[float], longest_step: float
    ) -> None:
        """`write_deck` fills an empty folder and returns the deck's path."""
        self.seconds = 0.0
        self._handles: list[Any] = []
        self._identity = os.urandom(8)
        folder = Path(tempfile.mkdtemp(prefix="rbfmu-"))
        self.close = weakref.finalize(self, _release, self._handles, folder)
        deck = write_deck(folder)
        with _output_hidden(), suppress(RuntimeError):
            self._handles.append(cmoordyn.create(str(deck)))
            cmoordyn.set_verbosity(self._handle, _SILENT)
            if cmoordyn.init(self._handle, coordinates, [0.0] * len(coordinates), 1) != 0:
                self.close()
        if not self._handles:
            self.close()
            raise SimulationError("MoorDyn could not load the deck")
        # Where the system allows, nothing is left even if this process is killed.
        shutil.rmtree(folder, ignore_errors=True)
        self.time_step: float = min(cmoordyn.get_dt(self._handle), longest_step)
        # With some room, rounding never makes MoorDyn split one of our steps in two.
        _keeping_none(cmoordyn.set_dt, self._handle, 1.001 * self.time_step)
        self.line_count: int = cmoordyn.get_number_lines(self._handle)

    @property
    def _handle(self) -> Any:
        if not self._handles:
            raise SimulationError("MoorDyn has been closed")
        return self._handles[0]

    def advance(self, starts: list[list[float]], rates: list[list[float]], step: float) -> None:
        """A step from each of `starts` at its rate. Raises RuntimeError once MoorDyn meets a NaN."""
        handle, began = self._handle, perf_counter()
        list(map(cmoordyn.step, repeat(handle), starts, rates, repeat(0.0), repeat(step)))
        self.seconds += perf_counter() - began

    def load(self, coordinates: list[float], rates: list[float]) -> tuple[float, ...]:
        """The load on the coupled objects, put at `coordinates` and `rates`."""
        handle, began = self._handle, perf_counter()
        load: tuple[float, ...] = cmoordyn.step(handle, coordinates, rates, 0.0, INSTANT)
        self.seconds += perf_counter() - began
        return load

    def nodes(self, line: int, quantity: str, which: slice = slice(None)) -> Array:
        """A vector ("pos", "vel", "ten" or "force") at a line's nodes, from its end A to its end B."""
        handle, began = cmoordyn.get_line(self._handle, line), perf_counter()
        indices = range(cmoordyn.line_get_n(handle) + 1)[which]
        vectors = list(map(getattr(cmoordyn, f"line_get_node_{quantity}"), repeat(handle), indices))
        self.seconds += perf_counter() - began
        return np.fromiter(chain.from_iterable(vectors), float, 3 * len(vectors)).reshape(-1, 3)

    def length(self, line: int) -> float:
        return float(cmoordyn.line_get_ulen(cmoordyn.get_line(self._handle, line)))

    def end_curvature(self, line: int, end: str) -> float:
        """Where a rod clamps the line."""
        handle = cmoordyn.get_line(self._handle, line)
        return float(cmoordyn.line_get_node_curv(handle, 0 if end == "A" else cmoordyn.line_get_n(handle)))

    def ask(self, noun: str, number: int, quantity: str, *arguments: int) -> Array:
        """A quantity ("pos", "m") of a "point", a "body" or a "rod", or one of a node of a "line"."""
        handle = getattr(cmoordyn, f"get_{noun}")(self._handle, number)
        return np.array(getattr(cmoordyn, f"{noun}_get_{quantity}")(handle, *arguments), float)

    def seabed_depth(self, x: float, y: float) -> float:
        """The depth at a place, for a deck with a seafloor file."""
        return -float(cmoordyn.seafloor_getdepth(cmoordyn.get_seafloor(self._handle), x, y))

    def words(self) -> Array:
        """The serialised state as doubles, which the counts in it are not."""
        return _unpacked(cmoordyn.serialize(self._handle))

    def get_state(self) -> _State:
        began = perf_counter()
        state = _State(self._identity, cmoordyn.serialize(self._handle))
        self.seconds += perf_counter() - began
        return state

    def set_state(self, state: object) -> None:
        if not isinstance(state, _State) or state.owner != self._identity:
            raise ValueError("this state was not taken from this pipe since it was started")
        self.adopt(state.data)

    def adopt(self, data: bytes) -> None:
        """Take the state of a system with the same deck. MoorDyn checks nothing about it."""
        data = _unpacked(data).tobytes()
        began = perf_counter()
        _keeping_none(cmoordyn.deserialize, self._handle, data)
        self.seconds += perf_counter() - began


def _unpacked(data: bytes) -> Array:
    """MoorDyn packs the subnormal numbers ahead of a wave with an exponent that wraps to a huge one."""
    words = np.frombuffer(data, "<u8")
    return np.where(words >> 52 & 0x7FF < 0x7C0, words, 0).astype("<u8").view("<f8")


def _keeping_none(function: Any, *arguments: object) -> None:
    """MoorDyn's setters return None without owning it; a few thousand calls would abort Python 3.11."""
    function(*arguments)
    if sys.version_info < (3, 12):
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(None))
