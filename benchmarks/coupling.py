"""A coupled run: the built-in pipe against MoorDyn, how its time grows, its memory, and our own share."""

import subprocess
import sys
import time

import rbfmu
from benchmarks.report import Row, duration
from rbfmu.coupling.setup import prepare

_STORM = 10_800.0  # s
_MOORDYN_SAMPLE = 120.0  # s, since its three hours would take five minutes

# Its rows are the same in number for any duration.
_PEAK_MEMORY = """
import pathlib, sys, rbfmu
seconds = float(sys.argv[1])
rbfmu.simulate(rbfmu.load("pipelay"), seconds, seconds / 100)
# Linux's own count: getrusage would give the peak of the process that started this one.
print(1024 * int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]))
"""


def _cost(model: rbfmu.Model, seconds: float, rounds: int = 2) -> float:
    """The least processor time of a whole `simulate`, its statics and its rows included."""
    costs = []
    for _ in range(rounds):
        started = time.process_time()
        rbfmu.simulate(model, seconds)
        costs.append(time.process_time() - started)
    return min(costs)


def _stepping(model: rbfmu.Model, seconds: float, rounds: int = 2) -> float:
    """The same without the start."""
    start = _cost(model, model.run.output_step)
    return _cost(model, seconds, rounds) - start


def _speed(pipelay: rbfmu.Model) -> list[Row]:
    storm, s_lay = _cost(pipelay, _STORM), _cost(rbfmu.load("s_lay"), _STORM)
    on_a_wire = _cost(rbfmu.load("abandonment"), _STORM)
    moordyn = (
        _stepping(pipelay.replace({"pipe.simulator": "moordyn"}), _MOORDYN_SAMPLE, 1)
        * _STORM
        / _MOORDYN_SAMPLE
    )
    against_moordyn = (
        f"{duration(storm)}, and {duration(moordyn)} scaled from {_MOORDYN_SAMPLE:g} s of MoorDyn"
    )
    return [
        Row(
            "3 hours of pipelay, with waves on the pipe", "MoorDyn", moordyn / storm, "> 200", against_moordyn
        ),
        Row("3 hours of s_lay", "MoorDyn's pipelay", moordyn / s_lay, "> 65", duration(s_lay)),
        Row(
            "time of 3 hours of abandonment, with a wire and a head",
            "s_lay's",
            on_a_wire / s_lay,
            "< 2",
            f"{duration(on_a_wire)} and {duration(s_lay)}",
        ),
    ]


def _growth(pipelay: rbfmu.Model) -> list[Row]:
    short, long = (_stepping(pipelay, seconds) for seconds in (_STORM / 4, _STORM))
    coarse, fine = (_stepping(pipelay.replace({"pipe.segments": count}), 900) for count in (200, 800))
    return [
        Row(
            f"time of pipelay with 4 times the {what}",
            base,
            larger / smaller,
            "< 4.4",
            f"{duration(larger)} and {duration(smaller)}",
        )
        for what, base, smaller, larger in [
            ("duration", "45 minutes", short, long),
            ("segments", "200 segments", coarse, fine),
        ]
    ]


def _own_share(work: str, model: rbfmu.Model, seconds: float) -> Row:
    """From the first exchange to the finished result. All that is not inside the simulator counts as ours."""
    setup, first = prepare(model), []

    def mark(_: float) -> None:
        if not first:
            first.extend([time.perf_counter(), setup.simulator.external_seconds])

    run = rbfmu.simulate(setup.model, seconds, pipe=setup.simulator, progress=mark)
    whole = time.perf_counter() - first[0]
    own = whole - (setup.simulator.external_seconds - first[1])
    detail = f"{duration(own)} of {duration(whole)}, in {run.pipe.account.exchanges} exchanges"
    return Row(f"rbfmu's own time in {seconds:g} s of {work}", "the whole run", own / whole, "< 0.2", detail)


def _peak_memory(seconds: float) -> int:
    return int(subprocess.check_output([sys.executable, "-c", _PEAK_MEMORY, str(seconds)]))


def _memory() -> Row:
    short, long = _peak_memory(1200), _peak_memory(_STORM)
    detail = f"{long / 1e6:.1f} MB and {short / 1e6:.1f} MB"
    return Row("peak memory in 3 hours of pipelay", "20 minutes", long / short, "< 1.02", detail)


def rows() -> list[Row]:
    pipelay, rotation = rbfmu.load("pipelay"), rbfmu.load("pipelay_rotation")
    return [
        *_speed(pipelay),
        *_growth(pipelay),
        _own_share("pipelay with MoorDyn", pipelay.replace({"pipe.simulator": "moordyn"}), 120),
        _own_share("pipelay_rotation, whose pipe rings at first", rotation, 30),
        _own_share("pipelay_rotation", rotation, 300),
        *([_memory()] if sys.platform == "linux" else []),
    ]
