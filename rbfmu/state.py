"""A simulator's saved state."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rbfmu.support.arrays import Array


@dataclass(frozen=True)
class State:
    """What `Simulator.get_state` returns. Pickles hold these three fields, so their names stay."""

    version: int
    fingerprint: str
    values: bytes = field(repr=False)

    def unpack(
        self, version: int, fingerprint: str, length: int, change: Callable[[Array], Array] = np.copy
    ) -> Array:
        """The values, which must be `length` after a `change` that migrates them."""
        if self.version != version:
            raise ValueError(
                f"the state has format {self.version!r}; this rbfmu reads formats up to {version}"
            )
        if self.fingerprint != fingerprint:
            raise ValueError("the state is of another model: only [initial], [solver] and [run] may differ")
        if isinstance(self.values, bytes) and len(self.values) % 8 == 0:
            values = change(np.frombuffer(self.values, "<f8")).astype(np.float64)
            if values.size == length:
                return values
        raise ValueError(
            f"the state has format {version}, but not this model's length: it is damaged, or the model's "
            "data files have changed"
        )
