"""What a benchmark reports, and how it is timed."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

_SAMPLE_SECONDS = 0.002


class Row(NamedTuple):
    work: str
    against: str
    ratio: float
    target: str
    detail: str


def _sampler(function: Callable[[], object]) -> Callable[[], float]:
    """Times enough calls in a row for the clock's own cost not to count."""
    function()
    started = time.perf_counter()
    function()
    calls = max(1, int(_SAMPLE_SECONDS / (time.perf_counter() - started)))

    def sample() -> float:
        started = time.perf_counter()
        for _ in range(calls):
            function()
        return (time.perf_counter() - started) / calls

    return sample


def best_times(*functions: Callable[[], object], budget: float = 0.5) -> list[float]:
    """The time of a call to each, at the pace of the fastest round.

    They take turns, and each gets its median share of a round: a shared machine's pace changes too much for
    times from different moments to be compared.
    """
    samplers = [_sampler(function) for function in functions]
    rounds: list[list[float]] = []
    deadline = time.perf_counter() + budget * len(functions)
    while len(rounds) < 3 or time.perf_counter() < deadline:
        rounds.append([sample() for sample in samplers])
    paces = [statistics.geometric_mean(times) for times in rounds]
    return [
        min(paces) * statistics.median(seconds / pace for seconds, pace in zip(times, paces, strict=True))
        for times in zip(*rounds, strict=True)
    ]


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"
