"""What a swell, the count of fatigue and a new sea cost, each against a plain storm."""

import itertools
import tracemalloc
from functools import partial

import rbfmu
from benchmarks.report import Row, best_times, duration

STORM = 10800.0
SWELL = {"sea.swell": {"significant_height": 0.6, "peak_period": 13.0, "from_deg": 290}}
FATIGUE = {"pipe.fatigue": {"curve": "D"}}


def storm(model: rbfmu.Model, length: float = STORM) -> None:
    rbfmu.simulate(model, length, length / 10)


def peak_memory(model: rbfmu.Model, length: float) -> int:
    tracemalloc.start()
    storm(model, length)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rows() -> list[Row]:
    found = []
    for name in ("pipelay", "s_lay"):
        model, seeds = rbfmu.load(name), itertools.count()
        swell, fatigue = model.replace(SWELL), model.replace(FATIGUE)

        def new_sea(model: rbfmu.Model = model, seeds: "itertools.count[int]" = seeds) -> None:
            seed = next(seeds)
            sea = {"sea.seed": seed, "sea.peak_period": 8 + seed % 3, "sea.from_deg": 10 * (seed % 4)}
            storm(model.replace(sea), 0.1)

        plain, *times = best_times(*(partial(storm, each) for each in (model, swell, fatigue)), new_sea)
        works = [
            ("3 hours with a swell", "≤ 1.3"),
            ("3 hours with fatigue", "≤ 1.3"),
            ("a new sea's set-up", "≤ 0.01"),
        ]
        for (work, target), time in zip(works, times, strict=True):
            detail = f"{duration(time)}; {duration(plain)}"
            found.append(Row(f"`{name}`: {work}", "its plain storm", time / plain, target, detail))
    long, short = peak_memory(fatigue, STORM), peak_memory(fatigue, STORM / 10)
    detail = f"{long / 1e6:.2f} MB; {short / 1e6:.2f} MB"
    return [*found, Row("`s_lay`: memory of 3 hours with fatigue", "18 minutes", long / short, "1", detail)]
