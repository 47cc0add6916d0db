"""A saved state: numbers with the names of their fields, so that it opens in a release with other fields."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rbfmu.support.arrays import Array

FORMAT = 3  # the first with names


class Field(NamedTuple):
    """A named part of a state: `rows` runs of `width` numbers, each `stride` after the one before."""

    name: str
    start: int
    width: int = 1
    rows: int = 1
    stride: int = 0

    @property
    def indices(self) -> NDArray[np.intp]:
        return self.start + self.stride * np.arange(self.rows)[:, None] + np.arange(self.width)

    @property
    def end(self) -> int:
        return self.start + self.stride * (self.rows - 1) + self.width if self.rows else self.start

    @property
    def follows_mesh(self) -> bool:
        return self.name.startswith("pipe/nodes.")


def shifted(fields: Iterable[Field], offset: int) -> list[Field]:
    return [each._replace(start=each.start + offset) for each in fields]


def length_of(fields: Iterable[Field]) -> int:
    return max(each.end for each in fields)


@dataclass(frozen=True)
class State:
    """What `get_state` returns. Pickles hold these attributes, so their names stay."""

    version: int
    fingerprint: str
    values: bytes = field(repr=False)
    fields: tuple[Field, ...] = field(default=(), repr=False)

    def numbers(self, length: int | None = None) -> Array:
        """The values as an array, which must have this length if one is given."""
        if isinstance(self.values, bytes) and len(self.values) % 8 == 0:
            numbers = np.frombuffer(self.values, "<f8").astype(np.float64)
            if length in (None, numbers.size):
                return numbers
        raise self.damaged()

    def damaged(self) -> ValueError:
        return ValueError(
            f"the state has format {self.version}, but not this model's length: it is damaged, or the "
            "model's data files have changed"
        )

    def by_name(self) -> dict[str, Array]:
        """Each field's values, in rows."""
        numbers = self.numbers(length_of(self.fields) if self.fields else -1)
        return {each.name: numbers[each.indices] for each in self.fields}


class StateLayout:
    """The saved states of one component of one model. `refusal` is the message for another model's."""

    def __init__(self, fields: Iterable[Field], fingerprint: str, refusal: str) -> None:
        self.fields, self.fingerprint, self._refusal = tuple(fields), fingerprint, refusal
        self.length = length_of(self.fields)

    def state(self, values: Array) -> State:
        return State(FORMAT, self.fingerprint, values.astype("<f8", copy=False).tobytes(), self.fields)

    def check(self, state: object) -> None:
        if not isinstance(state, State):
            raise TypeError(f"expected a state from get_state, got {type(state).__name__}")
        if state.version not in range(1, FORMAT + 1):
            raise ValueError(
                f"the state has format {state.version!r}; this rbfmu reads formats up to {FORMAT}"
            )
        if state.fingerprint != self.fingerprint:
            raise ValueError(self._refusal)

    def values(self, state: State, at_start: Callable[[], State]) -> Array:
        """The values of a state with names, in this layout. A field that it lacks has its start value.

        So have the nodes of a pipe whose mesh had another number of them: the core interpolates those.
        """
        if state.fields == self.fields:
            return state.numbers(self.length)
        saved, values = state.by_name(), at_start().numbers()
        for each in self.fields:
            if each.name in saved and saved[each.name].shape == (each.rows, each.width):
                values[each.indices] = saved[each.name]
            elif each.name in saved and not each.follows_mesh:
                raise state.damaged()
        return values
