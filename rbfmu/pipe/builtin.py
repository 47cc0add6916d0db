"""The built-in pipe behind the protocol. A coupled run takes `packed`, and steps it with no Python."""

import math

import numpy as np

from rbfmu.compiled._pipe import CompiledPipe
from rbfmu.errors import SimulationError
from rbfmu.pipe.protocol import EndPath, Ends, Profile
from rbfmu.pipe.shape import Shape
from rbfmu.support.arrays import Array


class BuiltinPipe:
    """The built-in pipe as a simulator in Python. Stepped so, it feels the current but no waves."""

    def __init__(self, shape: Shape) -> None:
        self.packed = shape.packed
        self._shape, self._source = shape, shape.mesh.line.source
        self._running: CompiledPipe | None = None

    @property
    def _compiled(self) -> CompiledPipe:
        if self._running is None:
            raise SimulationError(f"{self._source}: the pipe has not been started, or has been closed")
        return self._running

    def close(self) -> None:
        self._running = None

    def start(self, time: float, ends: Ends) -> Array:
        self._running = self._shape.hung_from(ends).compiled
        return self._load()

    def step(self, time: float, step: float, path: EndPath) -> Array:
        if not 0 < step < math.inf:
            raise SimulationError(f"{self._source}: the step must be positive and finite, not {step}")
        end = path.end
        top = np.concatenate([end.position[0], end.velocity[0], end.attitude, end.angular_velocity])
        if cause := self._compiled.step(step, top):
            raise SimulationError(f"{self._source}: stopped at t = {time + step:.3f} s: {cause}")
        return self._load()

    def get_state(self) -> object:
        return self._compiled, self._compiled.get_state()

    def set_state(self, state: object) -> None:
        match state:
            case (owner, np.ndarray() as values) if owner is self._compiled:
                self._compiled.set_state(values)
            case _:
                raise ValueError("this state was not taken from this pipe since it was started")

    def profile(self) -> Profile:
        return Profile(*self._compiled.profile())

    def _load(self) -> Array:
        return self._compiled.outputs()[None, : 3 if self._shape.body_clamp is None else 6]
