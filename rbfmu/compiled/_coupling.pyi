from collections.abc import Sequence
from typing import Any, Literal

from rbfmu.compiled._pipe import CompiledPipe
from rbfmu.compiled._simulator import Simulator
from rbfmu.compiled.views import Loads
from rbfmu.support.arrays import Array

_Culprit = Literal["vessel", "pipe", "divergence", "iteration"] | None

PULL: tuple[str, ...]
LANDMARKS: tuple[str, ...]
MEASURES: tuple[str, ...]
BATCH: tuple[tuple[str, str], ...]

class Surveyor:
    readings: Array
    batches: Array
    shapes: Array
    node_counts: tuple[int, ...]
    first_batches: tuple[int, ...]
    def __init__(
        self,
        points: int,
        node_counts: Sequence[int],
        outputs: int,
        detail: Literal["shape", "steel", "code"],
        combinations: Sequence[Sequence[float]],
        kept_from: float,
    ) -> None: ...
    def see(self, index: int, profile: Any, moment: Array | None = None) -> None: ...

class Side: ...

class Guest(Side):
    raised: BaseException
    def __init__(self, checked: Any) -> None: ...

class OwnPipe(Side):
    def __init__(self, compiled: CompiledPipe, sim: Simulator, times: Array, speeds: Array) -> None: ...
    @property
    def status(self) -> int: ...

class ExchangeLoop:
    def __init__(
        self,
        sim: Simulator,
        loads: Loads | None,
        wiring: Any,
        side: Side,
        surveyor: Surveyor,
        load: Array,
        settings: Any,
    ) -> None: ...
    def begin(self, times: Array, table: Array, sources: Sequence[int]) -> _Culprit: ...
    def advance(self, time: float) -> _Culprit: ...
    def vessel_failure(self) -> BaseException: ...
    def account(self) -> tuple[Array, Array, dict[str, Any]]: ...
    @property
    def time(self) -> float: ...
    @property
    def aim(self) -> float: ...
    @property
    def filled(self) -> int: ...
    @property
    def is_wild(self) -> bool: ...
