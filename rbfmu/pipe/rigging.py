"""A pipe from engineering data as it hangs from the vessel: where both of its simulators start."""

from dataclasses import dataclass

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.pipe.polyline import norm
from rbfmu.pipe.protocol import Ends
from rbfmu.pipe.statics import NoRestingShape, Shape, moved
from rbfmu.quaternion import to_matrix
from rbfmu.support.arrays import Array


@dataclass(frozen=True)
class Rigging:
    """`shape` is the pipe at the vessel's equilibrium; `body_clamp` is a clamp's axis in the body frame."""

    source: str
    shape: Shape
    body_clamp: Array | None

    def clamp(self, attitude: Array) -> Array | None:
        return None if self.body_clamp is None else to_matrix(attitude) @ self.body_clamp

    def at_rest(self, ends: Ends) -> Shape:
        if np.shape(ends.position) != (1, 3):
            raise ModelError(f"{self.source}: the pipe hangs from one point, not {len(ends.position)}")
        top = np.array(ends.position[0], dtype=float)
        try:
            return moved(self.shape, top=top, clamp=self.clamp(ends.attitude))
        except NoRestingShape:
            raise ModelError(
                f"{self.source}: the pipe cannot hang taut from where the vessel starts, "
                f"{norm(top - self.shape.nodes[0]):.1f} m from its equilibrium; start it nearer"
            ) from None
