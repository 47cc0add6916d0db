"""What rbfmu asks of an external simulator. Vectors are in world axes: north, east, down; SI units."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

from numpy.typing import ArrayLike

from rbfmu.support.arrays import Array


class Ends(NamedTuple):
    """The coupled points at one instant, a row for each, and the vessel that carries them."""

    position: Array
    velocity: Array
    attitude: Array
    angular_velocity: Array


class EndPath(Protocol):
    """The smooth motion of the coupled points over one exchange step."""

    @property
    def start(self) -> Ends: ...

    @property
    def end(self) -> Ends: ...

    def at(self, fraction: float) -> Ends:
        """The ends at `fraction` of the step, from 0 to 1."""

    def positions(self, pieces: int) -> Array:
        """Positions at the bounds of `pieces` equal parts of the step: shape (pieces + 1, points, 3)."""


class PipeSimulator(Protocol):
    """What a pipe's simulator must have.

    Both methods return the load on the vessel: a row for each point, of force, or force and moment.
    A simulator may also have `points`, the names of the points that it hangs from; `close()`; and the
    methods of the protocols below.
    """

    def start(self, time: float, ends: Ends) -> ArrayLike:
        """Settle with the ends where they are."""

    def step(self, time: float, step: float, path: EndPath) -> ArrayLike:
        """Follow `path` from `time` to `time + step`, and return the load at its end."""


@runtime_checkable
class RollsBack(Protocol):
    """A simulator that can repeat a step, which iterated coupling needs."""

    def get_state(self) -> Any: ...

    def set_state(self, state: Any) -> None: ...


@dataclass(frozen=True)
class Profile:
    """A pipe at one instant, node by node from the vessel to the anchor.

    `departure` is its direction at the top; left out, it is extrapolated from the first two segments.
    """

    arc_length: Array
    position: Array
    effective_tension: Array
    curvature: Array
    seabed_depth: float
    departure: Array | None = None


@runtime_checkable
class HasProfile(Protocol):
    """A simulator that shows its pipe, which gives the departure angle, touchdown and envelopes."""

    def profile(self) -> Profile: ...


@runtime_checkable
class HasProfiles(Protocol):
    """A simulator of several lines, all of which the checks then see. The first is `profile()`'s.

    It may name them in `line_names`. Those that start at the vessel come first: `hanging_lines` of them.
    """

    def profiles(self) -> Sequence[Profile]: ...


@runtime_checkable
class HasGaps(Protocol):
    """A simulator that knows when it has left what it can model. It is asked at the end of a run."""

    def gaps(self) -> Iterable[str]:
        """Reasons why the run can give no pass. Each follows the words "none, since"."""


@runtime_checkable
class HasColumns(Protocol):
    """A simulator with outputs of its own to record. `columns` gives each one's name and unit."""

    @property
    def columns(self) -> Mapping[str, str]: ...

    def column_values(self) -> ArrayLike:
        """The values of `columns` in that order, after the last `start` or `step`."""
