"""Pictures of a hull's data with its fit and its response, and of a table of RAOs as it was read."""

import numpy as np

from rbfmu.hydro.coefficients import Z_UP_TO_Z_DOWN
from rbfmu.hydro.headings import DIRECTIONS, WIDEST_SPACING, heading_spacing
from rbfmu.hydro.hull import Hull
from rbfmu.hydro.hull.response import response_error, response_operators
from rbfmu.hydro.rao import Raos
from rbfmu.schema.vessel import MOTIONS
from rbfmu.support import files
from rbfmu.support.arrays import Array

_HULL_SEAS = {"head sea": 180, "bow sea": 135, "beam sea": 90, "following sea": 0}
_ROWS = (("added mass", "kg", "kg m²"), ("damping", "N s/m", "N m s"), ("response", "m/m", "deg/m"))

# By OrcaFlex's headings. The waves come from ahead or from starboard.
_SEAS = {"head sea": 180, "bow sea": 135, "beam sea": 90, "quartering sea": 45, "following sea": 0}
_NOISE = 0.005  # of the largest translation or rotation; below it a phase means nothing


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
        covered = waves.revolved | (heading_spacing(waves.known, DIRECTIONS) < WIDEST_SPACING)
        shown = {name: angle // 5 for name, angle in _HULL_SEAS.items() if covered[angle // 5]}
        for name, j in (shown or {"first heading": round(np.degrees(waves.known[0]) / 5) % 72}).items():
            for k, panel in enumerate(axes[2]):
                (line,) = panel.plot(omega, fit[:, j, k], label=name)
                panel.plot(waves.omega, file[:, j, k], ".", color=line.get_color(), markersize=4)
        axes[2, 0].legend(title="line: fit; dots: file")

    with files.replacing(path) as scratch:
        figure.savefig(scratch, dpi=100)


def plot_raos(raos: Raos, path: files.FilePath, title: str) -> None:
    """Save the amplitudes and lags at the reference point, in OrcaFlex's default conventions."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(18, 7), layout="constrained")
    axes = figure.subplots(2, 6, sharex=True)
    figure.suptitle(
        f"{title}: {raos.path.name} at its reference point; x forward, y to port, z up", parse_math=False
    )
    waves = raos.excitation
    fine = np.geomspace(waves.omega[0], waves.omega[-1], 600)
    units = Z_UP_TO_Z_DOWN * np.repeat([1, 180 / np.pi], 3)
    curves, dots = (raos.at_reference_point(omega) * units for omega in (fine, waves.omega))
    floor = _NOISE * np.abs(dots).reshape(-1, 2, 3).max(axis=(0, 2)).repeat(3)
    covered = heading_spacing(waves.known, DIRECTIONS) == 0  # so that each dot is a value of the file's
    shown = {name: -angle // 5 for name, angle in _SEAS.items() if covered[-angle // 5]}
    for name, j in (shown or {"first heading": round(np.degrees(waves.known[0]) / 5) % 72}).items():
        for k, (above, below) in enumerate(axes.T):
            (line,) = above.plot(2 * np.pi / fine, np.abs(curves[:, j, k]), label=name)
            style = {"color": line.get_color(), "markersize": 4}
            above.plot(2 * np.pi / waves.omega, np.abs(dots[:, j, k]), ".", **style)
            lag = np.where(np.abs(dots[:, j, k]) > floor[k], -np.angle(dots[:, j, k], deg=True), np.nan)
            below.plot(2 * np.pi / waves.omega, lag, ".", **style)
    for k, (above, below) in enumerate(axes.T):
        above.set(title=MOTIONS[k], ylabel=f"amplitude [{'m/m' if k < 3 else 'deg/m'}]", xscale="log")
        above.set_ylim(0, max(above.get_ylim()[1], 10 * floor[k]))
        below.set(xlabel="period [s]", ylabel="lag behind the crest [deg]", ylim=(-190, 190))
        below.set_yticks(range(-180, 181, 90))
        below.xaxis.set_major_formatter("{x:g}")
        below.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "25" else "")
        above.grid(alpha=0.3, which="both")
        below.grid(alpha=0.3, which="both")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=len(_SEAS))
    with files.replacing(path) as scratch:
        figure.savefig(scratch, dpi=100)
