"""The types of the extension modules' arguments, as protocols that import no layer above."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from rbfmu.state import StateLayout
from rbfmu.support.arrays import Array


class Loads(NamedTuple):
    """A record of inputs."""

    names: tuple[str, ...]
    slots: NDArray[np.intc]
    times: Array
    values: Array  # a row for each time
    pipe: dict[str, Array]  # the built-in pipe's inputs at each time, by name
    slopes: Array | None = None  # beside the values, for the spline of a prescribed pose


class CoreView(Protocol):
    packed: Array
    variables: Any

    @property
    def state_layout(self) -> StateLayout: ...


class Packable(Protocol):
    """A `Model`."""

    source: str

    @property
    def core(self) -> CoreView: ...
