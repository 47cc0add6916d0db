"""A picture of a hull: its data with the fit, and its response in regular waves."""

import numpy as np

from rbfmu.hydro.coefficients import MOTIONS
from rbfmu.hydro.headings import DIRECTIONS, WIDEST_GAP, gaps
from rbfmu.hydro.hull import Hull
from rbfmu.hydro.response import response_error, response_operators
from rbfmu.support import files
from rbfmu.support.arrays import Array

_SEAS = {"head sea": 180, "bow sea": 135, "beam sea": 90, "following sea": 0}
_ROWS = (("added mass", "kg", "kg m²"), ("damping", "N s/m", "N m s"), ("response", "m/m", "deg/m"))


def plot_hull(
    hull: Hull, mass_matrix: Array, damping: Array, stiffness: Array, path: files.FilePath, title: str
) -> None:
    """Save the picture. The matrices are the vessel's own, without the hull's."""
    from matplotlib.figure import Figure

    rows = 2 if hull.excitation is None else 3
    figure = Figure(figsize=(18, 3 * rows + 0.6))
    margins = {"left": 0.045, "right": 0.99, "bottom": 0.18 / rows, "top": 1 - 0.27 / rows, "wspace": 0.33}
    axes = figure.subplots(rows, 6, sharex=True, squeeze=False, gridspec_kw=margins)
    title += f": {len(hull.modes)} memory modes, fit error {hull.fit_error:.1%}"
    if hull.excitation is not None:
        title += ", response error {:.1%} in {}".format(
            *response_error(hull, mass_matrix, damping, stiffness)
        )
    figure.suptitle(title, parse_math=False)

    data = hull.data
    omega = np.linspace(0, 1.2 * data.omega[-1], 600)
    pairs = ((data.added_mass, hull.added_mass_at(omega)), (data.damping, hull.damping_at(omega)))
    for k, motion in enumerate(MOTIONS):
        axes[0, k].set_title(motion)
        spikes = hull.memory.spikes[:, k]
        for panel, (given, fitted) in zip(axes[:2, k], pairs, strict=True):
            panel.plot(data.omega, given[:, k, k], ".", color="0.3", markersize=4, label="file")
            panel.plot(omega, fitted[:, k, k], color="tab:red", label="fit")
            if spikes.any():
                panel.plot(data.omega[spikes], given[spikes, k, k], "x", color="tab:blue", label="left out")
                panel.legend()
        for panel, (name, *units) in zip(axes[:, k], _ROWS, strict=False):
            panel.set_ylabel(f"{name} [{units[k // 3]}]")
            panel.ticklabel_format(axis="y", scilimits=(-3, 4), useOffset=False)
            panel.grid(alpha=0.3)
        axes[-1, k].set_xlabel("frequency [rad/s]")
    axes[0, 0].legend()

    if (waves := hull.excitation) is not None:
        omega = np.linspace(waves.omega[0], waves.omega[-1], 600)
        fit, file = (
            np.abs(response_operators(hull, mass_matrix, damping, stiffness, frequencies, fitted=fitted))
            * np.repeat([1, 180 / np.pi], 3)
            for frequencies, fitted in ((omega, True), (waves.omega, False))
        )
        covered = waves.revolved | (gaps(waves.known, DIRECTIONS) < WIDEST_GAP)
        shown = {name: angle // 5 for name, angle in _SEAS.items() if covered[angle // 5]}
        for name, j in (shown or {"first heading": round(np.degrees(waves.known[0]) / 5) % 72}).items():
            for k, panel in enumerate(axes[2]):
                (line,) = panel.plot(omega, fit[:, j, k], label=name)
                panel.plot(waves.omega, file[:, j, k], ".", color=line.get_color(), markersize=4)
        axes[2, 0].legend(title="line: fit; dots: file")

    with files.replacing(path) as scratch:
        figure.savefig(scratch, dpi=100)
