"""Work against precision: which of a solver's settings are its best, and how two solvers compare."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

import rbfmu
from benchmarks.report import Row, best_times, duration
from benchmarks.solvers import Trial

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "work-precision.png"


class Point(NamedTuple):
    error: float
    seconds: float
    trial: Trial


def error_of(trial, truth):
    """The largest ‖Δq‖ over the cases."""
    try:
        attitude = np.array(trial.attitude(trial.run()))
    except rbfmu.SimulationError:
        return np.inf
    return np.linalg.norm(attitude - truth, axis=0).max()


def frontier(trials, truth):
    """The trials that no other beats in both error and time, fastest first."""
    judged = [(error, trial) for trial in trials if (error := error_of(trial, truth)) < 1e-2]
    times = best_times(*(trial.run for _, trial in judged), budget=0.1) if judged else []
    points = []
    for seconds, (error, trial) in sorted(zip(times, judged, strict=True), key=lambda pair: pair[0]):
        if not points or error < points[-1].error:
            points.append(Point(error, seconds, trial))
    return points


def retimed(curves):
    """With every solver's points timed in the same rounds."""
    times = iter(
        best_times(*(point.trial.run for points in curves.values() for point in points), budget=0.05)
    )
    return {
        name: [point._replace(seconds=next(times)) for point in points] for name, points in curves.items()
    }


def race(work, against, target, own, peer, budget=1.0):
    """The two chosen trials are timed again, by turns."""
    mine, theirs = best_times(own.run, peer.run, budget=budget)
    detail = f"{duration(mine)} ({own.setting}); {duration(theirs)} ({peer.setting})"
    return Row(work, against, theirs / mine, target, detail)


def within(points, error):
    return next(point.trial for point in points if point.error <= error)


def draw(panels):
    import matplotlib.pyplot as plt

    figure, row = plt.subplots(1, 2, figsize=(11, 4.6), sharey=True, layout="constrained")
    for axes, (title, curves) in zip(row, panels.items(), strict=True):
        for index, (name, points) in enumerate(curves.items()):
            style = "o-" if name.startswith("rbfmu") else "s--"
            errors, times = [max(p.error, 1e-15) for p in points], [p.seconds * 1e6 for p in points]
            axes.loglog(errors, times, style, color=f"C{index}", markersize=3, linewidth=1.2, label=name)
        axes.set(title=title, xlabel="attitude error ‖Δq‖", xlim=(1e-2, 5e-16))
        axes.grid(alpha=0.3)
    row[0].set_ylabel("time of one call, µs")
    figure.legend(*row[1].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(PICTURE, dpi=90)
