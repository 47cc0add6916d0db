"""A Python loop over `Lay` against `simulate`, and its memory with no record."""

import time
import tracemalloc
from collections.abc import Callable

import rbfmu
from benchmarks.report import Row, duration

_SECONDS, _STEP = 1200.0, 0.2


def _loop(model: rbfmu.Model, seconds: float, controls: bool, record: bool = True) -> None:
    lay = rbfmu.Lay(model, record=record)
    for step in range(round(seconds / _STEP)):
        if controls:
            lay.set_real(["setpoint.north", "pipe.pay_out_speed"], [0.0, 0.0])
        lay.do_step(step * _STEP, _STEP)
        lay.get_real(["pitch", "pipe.top_tension", "pipe.utilisation"])
    lay.result()


def _least_times(*runs: Callable[[], object]) -> list[float]:
    """Processor times, taken in turns."""

    def cost(run: Callable[[], object]) -> float:
        started = time.process_time()
        run()
        return time.process_time() - started

    return [min(costs) for costs in zip(*([cost(run) for run in runs] for _ in range(4)), strict=True)]


def _speed(name: str) -> list[Row]:
    model = rbfmu.load(name)
    whole, reading, controlling = _least_times(
        lambda: rbfmu.simulate(model, _SECONDS, _STEP),
        lambda: _loop(model, _SECONDS, controls=False),
        lambda: _loop(model, _SECONDS, controls=True),
    )
    return [
        Row(
            f"`{name}`: a loop over `Lay` at {_STEP} s that {work}",
            "`simulate`",
            ours / whole,
            "≤ 1.2",
            f"{duration(ours)} and {duration(whole)} for {_SECONDS:g} s",
        )
        for work, ours in (("reads 3 outputs", reading), ("also sets 2 inputs", controlling))
    ]


def _peak_memory(seconds: float) -> int:
    tracemalloc.start()
    _loop(rbfmu.load("pipelay"), seconds, controls=True, record=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rows() -> list[Row]:
    speeds = _speed("pipelay") + _speed("s_lay")
    short, long = _peak_memory(60.0), _peak_memory(1200.0)
    detail = f"{long / 1e6:.2f} and {short / 1e6:.2f} MB of Python's and NumPy's"
    return [*speeds, Row("memory of `Lay(record=False)` over 1200 s", "60 s", long / short, "flat", detail)]
