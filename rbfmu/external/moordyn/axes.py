"""MoorDyn's axes, in which z is up: (x, y, z) there is (x, −y, −z) in north-east-down."""

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.support.arrays import Array

_SIGNS = np.array([1.0, -1.0, -1.0])


def flipped(vectors: ArrayLike) -> Array:
    """From either set of axes to the other."""
    turned: Array = np.multiply(vectors, _SIGNS)
    return turned
