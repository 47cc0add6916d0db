"""The barge's RAOs, solved and written without the product's code."""

from functools import cache

import numpy as np
from hull_files import barge_matrices, barge_rows

from rbfmu.hydro.rao import load_raos
from rbfmu.schema.rao import Rao

MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
FLIP = np.array([1, -1, -1, 1, -1, -1])
SHORT_HEADER = "WP XA XP YA YP ZA ZP RXA RXP RYA RYP RZA RZP"


@cache
def barge(every=1):
    """Periods, headings in degrees, and motions (period, heading, 6) as WAMIT has them."""
    rows = barge_rows(every)
    periods, headings = np.unique(rows[".3"][:, 0]), np.unique(rows[".3"][:, 1])
    mass, damping, stiffness = barge_matrices()
    motions = []
    for period in periods:
        omega = 2 * np.pi / period
        _, i, j, a, b = rows[".1"][rows[".1"][:, 0] == period].T
        radiation = np.zeros((6, 6), complex)
        radiation[i.astype(int) - 1, j.astype(int) - 1] = 1025 * omega**2 * (1j * b - a)
        system = stiffness - omega**2 * mass + 1j * omega * damping + (radiation + radiation.T) / 2
        _, heading, i, _, _, re, im = rows[".3"][rows[".3"][:, 0] == period].T
        load = np.zeros((6, headings.size), complex)
        load[i.astype(int) - 1, np.searchsorted(headings, heading)] = 1025 * 9.81 * (re + 1j * im)
        motions.append(np.linalg.solve(system, load).T)
    return periods, headings, np.array(motions)


def at_point(table, point):
    """The RAOs of a point in body axes, with the waves' phase taken there."""
    periods, headings, motions = table
    x, y, z = np.array(point) * FLIP[:3]
    moved = motions.copy()
    moved[..., :3] += np.cross(motions[..., 3:], [x, y, z])
    along = x * np.cos(np.radians(headings)) + y * np.sin(np.radians(headings))
    return (
        periods,
        headings,
        moved * np.exp(1j * np.outer((2 * np.pi / periods) ** 2 / 9.81, along))[..., None],
    )


def numbers(table, *, lag=True, rotation=180 / np.pi):
    """Rows of period, heading, and each motion's amplitude and phase."""
    periods, headings, motions = table
    motions = motions * np.where(np.arange(6) < 3, 1, np.reshape(rotation, (-1, 1, 1)))
    pairs = np.stack([np.abs(motions), np.angle(motions, deg=True) * (-1 if lag else 1)], axis=-1)
    return [
        [period, heading, *pairs[i, j].flat]
        for j, heading in enumerate(headings)
        for i, period in enumerate(periods)
    ]


def orcaflex_text(rows, draught="Transit", header=SHORT_HEADER):
    text = ""
    for heading in dict.fromkeys(row[1] for row in rows):
        text += (
            f"*** OrcaFlex Displacement RAO Start ***\nDraught {draught}\nDirection {heading:g}\n{header}\n"
        )
        text += "".join(
            " ".join(f"{x:.6f}" for x in [row[0], *row[2:]]) + "\n" for row in rows if row[1] == heading
        )
        text += "*** OrcaFlex Displacement RAO End ***\n"
    return text


def csv_text(rows, phase="lag", rotation=" [deg/m]"):
    labels = [f"{m}{' [m/m]' if k < 3 else rotation},{m} {phase} [deg]" for k, m in enumerate(MOTIONS)]
    lines = [",".join(f"{x:.6f}" for x in row) for row in rows]
    return "\n".join([f"period [s],heading [deg],{','.join(labels)}", *lines, ""])


def wamit_text(table, length=1.0):
    periods, headings, motions = table
    motions = motions * np.repeat([1, length], 3)
    return "".join(
        f" {periods[i]:.6E} {headings[j]:.6E} {k + 1:5d} {abs(x):.6E} {np.angle(x, deg=True): .6E} "
        f"{x.real: .6E} {x.imag: .6E}\n"
        for (i, j, k), x in np.ndenumerate(motions)
    )


def raos_of(folder, text, name="barge.txt", **keys):
    (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return load_raos(Rao(file=folder / name, **keys), gravity=9.81)


def misfit(raos, table):
    """The largest error at the table's periods and headings, over the peak of its motion."""
    periods, headings, motions = table
    found = raos.excitation.at(2 * np.pi / periods)[:, np.round(-headings / 5).astype(int)] * FLIP
    return (np.abs(found - motions) / np.abs(motions).max(axis=(0, 1))).max()
