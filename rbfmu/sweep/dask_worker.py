"""What a Dask worker does for a sweep. Only bytes and plain values come and go."""

import pickle

import rbfmu
from rbfmu.sweep.processes import Children

_children = Children()


def run(version: str, parcel: bytes, case: bytes, timeout: float | None) -> bytes:
    if version != rbfmu.__version__:
        raise ImportError(f"it has rbfmu {rbfmu.__version__}")
    return pickle.dumps(_children.run(parcel, pickle.loads(case), timeout))


def close_idle() -> None:
    _children.close_idle()
