"""MoorDyn as the pipe's simulator, from a user's deck or from engineering data."""

import math
from importlib.util import find_spec

from rbfmu.errors import ModelError


def require_moordyn(place: str) -> None:
    """Refuses where MoorDyn is not installed, as on Intel macOS. `place` is the file and the key."""
    if find_spec("cmoordyn") is None:
        raise ModelError(
            f"{place}: needs MoorDyn, which is not installed. It has no wheel for Intel macOS; there, "
            'build it with pip install moordyn, or give engineering data with simulator = "builtin"'
        )


def initial_state(deck: str, position: list[float]) -> bytes | None:
    """The state after MoorDyn's initial-condition solve, or None if that fails.

    A bad deck may crash it, so it runs in a child process. It stands here so that the child imports little.
    """
    import cmoordyn

    rest = [0.0] * len(position)
    try:
        system = cmoordyn.create(deck)
        if cmoordyn.init(system, position, rest, 0) != 0:
            return None
        # MoorDyn never finishes packing an infinite number.
        if not math.isfinite(sum(cmoordyn.step(system, position, rest, 0.0, 1e-12))):
            return None
    except RuntimeError:
        return None
    return bytes(cmoordyn.serialize(system))
