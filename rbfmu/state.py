"""A simulator's saved state."""

from dataclasses import dataclass, field

import numpy as np

from rbfmu.support.arrays import Array


@dataclass(frozen=True)
class State:
    """What `Simulator.get_state` returns. Pickles hold these three fields, so their names stay."""

    version: int
    fingerprint: str
    values: bytes = field(repr=False)

    def unpack(self, version: int, fingerprint: str, length: int) -> Array:
        if self.version != version:
            raise ValueError(f"the state has format {self.version!r}; this rbfmu reads format {version}")
        if self.fingerprint != fingerprint:
            raise ValueError("the state is of another model: only [initial], [solver] and [run] may differ")
        if not isinstance(self.values, bytes) or len(self.values) != 8 * length:
            raise ValueError("the state is damaged, or its model's data files have changed")
        return np.frombuffer(self.values, "<f8").astype(np.float64)
