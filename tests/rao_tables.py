"""The barge's RAOs, solved and written without the product's code."""

from functools import cache
from itertools import product
from textwrap import indent

import numpy as np
import pandas as pd
from hull_files import barge_matrices, barge_rows

from rbfmu.hydro.rao import load_raos
from rbfmu.schema.waves import Rao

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


def yaml_text(rows, settings="", origins="", general="UnitsSystem: SI", name="Barge"):
    """An OrcaFlex model. `settings` and `origins` are lines of its vessel type and of its RAOs."""
    columns = ", ".join(f"RAO{motion.title()}{part}" for motion in MOTIONS for part in ("Amp", "Phase"))
    lines = [
        "%YAML 1.1",
        "# Program: OrcaFlex 11.5b",
        "---",
        "General:",
        indent(general, "  "),
        "VesselTypes:",
    ]
    lines += [f"  - Name: {name}", indent(settings, "    "), "    Draughts:", "      - Name: Transit"]
    lines += ["        DisplacementRAOs:", indent(origins, " " * 10), "          RAOs:"]
    for heading in dict.fromkeys(row[1] for row in rows):
        lines += [
            f"            - RAODirection: {heading:g}",
            f"              RAOPeriodOrFrequency, {columns}:",
        ]
        lines += [f"                - {[float(x) for x in (r[0], *r[2:])]}" for r in rows if r[1] == heading]
    return "\n".join([*lines, "        LoadRAOs:", "          RAOs: []", ""])


def aqwa_text(table, structure=1, gravity=9.81):
    """A listing with a page for each heading, and velocities after the displacements."""
    rows = numbers(table, rotation=180 / np.pi * 9.81 / gravity)
    text = f" WATER  DEPTH . . . . = {1e4:.3f}\n ACCELERATION DUE TO GRAVITY . . . = {gravity:.3f}\n"
    for kind, heading in product(("", "VEL "), table[1]):
        text += f"1\n   * * * * H Y D R O   F O R   S T R U C T U R E   {structure} * * * *\n"
        text += (
            f"   {kind}R.A.O.S-VARIATION WITH WAVE PERIOD/FREQUENCY\n PERIOD FREQ DIRECTION X Y\n ------\n"
        )
        for index, (period, _, *values) in enumerate(row for row in rows[::-1] if row[1] == heading):
            text += f"{period:8.2f}{2 * np.pi / period:8.3f}{' ' * 10 if index else f'{heading:10.2f}'}"
            text += (
                "".join(f"{a * (1 + len(kind)):10.4f}{p:8.2f}" for a, p in np.reshape(values, (6, 2))) + "\n"
            )
    return text


def shipx_text(table, speeds=(2.5, 0.0)):
    """Its axes are aft, starboard and up, and its waves at 0° travel aft."""
    periods, headings, motions = table
    lines = [" MOTION TRANSFER FUNCTIONS - VERES Version 4.02", " Run name:", " Ship name: 7", "", "", ""]
    lines += [
        " 1025.0 9.81",
        " 80.0 20.0 5.0",
        " 0.0 6.0",
        f" {len(speeds)} {headings.size} {periods.size} 6",
    ]
    for speed in speeds:
        lines.append(f" {speed} 0.0 0.0 0.0 5.0")
        for j, heading in enumerate(headings):
            lines.append(f" {heading + 180:.2f}")
            for period, six in zip(
                periods, motions[:, j] * [-1, -1, 1, -1, -1, 1] * (1 + speed), strict=True
            ):
                lines += [
                    f" {2 * np.pi / period:.7f}",
                    *(f" {k} {x.real:.7E} {x.imag:.7E}" for k, x in enumerate(six, 1)),
                ]
    return "\n".join([*lines, ""])


def hydrostar_texts(table, *, hams=False, wave_x=0.0):
    """By their names. HAMS numbers its files, and writes radians under a label of degrees."""
    periods, headings, motions = table
    texts = {}
    for k, motion in enumerate(MOTIONS):
        lines = ["# Project :", "#  Waterdepth : Inf.", f"#  Ref.pt incident wave : ( {wave_x + 7} 0.0)"]
        lines += ["#  Forward speed : 0.0000 m/s", "# Reference point of body 1: ( 7.0 0.0 -1.0)"]
        lines += ["#RAOTYPE : MOTION", f"#COMPONENT : {(k + 1) * (11 if hams else 1)}"]
        lines += [f"#UNIT : {'m/m' if k < 3 else 'deg/m'}", f"#NBHEADING {headings.size}"]
        lines += ["#HEADING " + " ".join(f"{heading:.2f}" for heading in headings), "#---w(r/s)---"]
        lines += [" -1.0000" + " NaN" * 2 * headings.size] * hams
        for period, row in zip(periods, motions[..., k] * (1 if hams or k < 3 else 180 / np.pi), strict=True):
            row = row * np.exp(1j * (2 * np.pi / period) ** 2 / 9.81 * wave_x * np.cos(np.radians(headings)))
            lines.append(
                " ".join(f"{x:.6E}" for x in (2 * np.pi / period, *abs(row), *np.angle(row, deg=True)))
            )
        texts[f"Motion_{k + 1}.rao" if hams else f"{motion}.rao"] = "\n".join([*lines, "#ENDFILE", ""])
    return texts


def complex_texts(table):
    """As pandas saves waveresponse's grids."""
    periods, headings, motions = table
    return {
        f"rao_{motion}_light.csv": pd.DataFrame(
            motions[..., k], 2 * np.pi / periods, np.radians(headings)
        ).to_csv()
        for k, motion in enumerate(MOTIONS)
    }


def damaged(text, draw):
    at = draw.randrange(len(text) if draw.random() < 0.6 else 300)
    junk = draw.choice(
        ["", "\n", ",", ";", " ", "-", "nan", "1e308", "1e-320", "0", '"', "#", "é", "inf", "~"]
    )
    return draw.choice([text[:at], text[:at] + junk + text[at + draw.choice([0, 1, 9, 150]) :]])
