"""A picture of a table of RAOs, as it was understood."""

import numpy as np

from rbfmu.hydro.coefficients import MOTIONS, Z_UP_TO_Z_DOWN
from rbfmu.hydro.headings import DIRECTIONS, WIDEST_GAP, gaps
from rbfmu.hydro.rao.raos import Raos
from rbfmu.support import files

# By OrcaFlex's headings. The waves come from ahead or from starboard.
_SEAS = {"head sea": 180, "bow sea": 135, "beam sea": 90, "quartering sea": 45, "following sea": 0}
_NOISE = 0.005  # of the largest translation or rotation; below it a phase means nothing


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
    covered = gaps(waves.known, DIRECTIONS) < WIDEST_GAP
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
