"""The hulls that the tests use, and WAMIT files made from them without the product's code."""

import json
from pathlib import Path

import numpy as np
import pytest

from rbfmu.hydro.hull import load_hull
from rbfmu.schema.waves import Hydrodynamics

ROOT = Path(__file__).parents[1]
BARGE = ROOT / "tests/data/barge"
REFERENCE = json.loads((BARGE / "response.json").read_text())
VESSEL = REFERENCE["vessel"]
SHIP = ROOT / "models/ship.1"
SEMISUB = "semisub/semisub.1"
ELLIPSOID_WAMIT = "ellipsoid/ellipsoid.1"
ELLIPSOID_CAPYTAINE = "ellipsoid/ellipsoid_hydrodynamics.nc"


def published(name):
    path = ROOT.parent / "shared/hydro" / name
    if not path.exists():
        pytest.skip(f"{name} is another project's file, and is not beside this checkout")
    return path


def hull_of(path, *, mass=VESSEL["mass"], gravity=9.81, water_density=1025.0, **keys):
    section = Hydrodynamics(file=path, **keys)
    return load_hull(section, mass=mass, gravity=gravity, water_density=water_density)


def barge_matrices():
    """The barge's rigid-body mass, viscous damping and stiffness."""
    weight = VESSEL["mass"] * 9.81
    restoring = [1025 * 9.81 * VESSEL["waterplane_area"]]
    restoring += [weight * VESSEL["gm_transverse"], weight * VESSEL["gm_longitudinal"]]
    mass = np.diag([VESSEL["mass"]] * 3 + VESSEL["inertia"])
    return mass, np.diag(VESSEL["damping"]), np.diag([0, 0, *restoring, 0])


def barge_rows(every=1):
    """The rows of the barge's WAMIT files by suffix, at every so many periods and with no limits."""
    rows = {}
    for suffix in (".1", ".3", ".hst"):
        lines = (BARGE / f"barge{suffix}").read_text().splitlines()
        table = np.array([line.split() for line in lines if suffix != ".1" or len(line.split()) == 5], float)
        kept = np.unique(table[:, 0])[:: 1 if suffix == ".hst" else every]
        rows[suffix] = table[np.isin(table[:, 0], kept)]
    return rows


def as_texts(rows, digits=6):
    modes = {".1": (1, 2), ".3": (2,), ".hst": (0, 1)}
    return {
        suffix: "".join(
            "".join(f"{x:6.0f}" if k in modes[suffix] else f" {x: .{digits}E}" for k, x in enumerate(row))
            + "\n"
            for row in table
        )
        for suffix, table in rows.items()
    }


def write_set(folder, texts, name="hull", encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    for suffix, text in texts.items():
        (folder / f"{name}{suffix}").write_bytes(text.encode(encoding))
    return folder / f"{name}.1"


def barge_about(folder, point):
    """The barge as WAMIT would give it with its origin at the body point `point`."""
    x, y, z = point[0], -point[1], -point[2]
    # The centre of gravity's velocity is the origin's plus ω × (−x, −y, −z).
    move = np.eye(6)
    move[:3, 3:] = [[0, -z, y], [z, 0, -x], [-y, x, 0]]
    rows = barge_rows()
    for suffix, column in ((".1", 3), (".1", 4), (".hst", 2)):
        table = rows[suffix]
        first = 1 if suffix == ".1" else 0
        i, j = table[:, first : first + 2].T.astype(int) - 1
        place = (np.arange(len(table)) // 36, i, j)
        matrices = np.zeros((len(table) // 36, 6, 6))
        matrices[place] = table[:, column]
        table[:, column] = (move.T @ matrices @ move)[place]
    loads = rows[".3"]
    k, heading = (2 * np.pi / loads[:, 0]) ** 2 / 9.81, np.radians(loads[:, 1])
    load = ((loads[:, 5] + 1j * loads[:, 6]).reshape(-1, 6) @ move).ravel()
    load *= np.exp(1j * k * (x * np.cos(heading) + y * np.sin(heading)))
    loads[:, 3:] = np.column_stack([abs(load), np.angle(load, deg=True), load.real, load.imag])
    return write_set(folder, as_texts(rows, digits=15))


def spiked_barge(folder, strength=1.0, place=3.42):
    """A made-up barge with a smooth memory, and a pole in its heave added mass with no damping to match.

    Its model's keys, its frequencies, and the heave that its own numbers give.
    """
    mass, stiffness, omega = 6e6, 1.5e7, np.arange(1, 101) * 0.05
    own, s = np.diag([8e5, 8e5, 1.6e7, 1.2e9, 1.2e9, 1.2e8]), 1j * omega[:, None, None]
    memory = 0.4 * own * s / (s * s + s + 0.5)
    added_mass, damping = own + memory.imag / s.imag, memory.real
    added_mass[:, 2, 2] += strength * 2.2e7 * (omega / place) ** 4 / (place**2 - omega**2)
    water = stiffness - omega**2 * added_mass[:, 2, 2] + 1j * omega * damping[:, 2, 2]
    force = water * np.exp(-0.4 * omega**2)
    rows = {
        ".1": [
            (2 * np.pi / w, k + 1, k + 1, a[k, k] / 1025, b[k, k] / 1025 / w)
            for w, a, b in zip(omega, added_mass, damping, strict=True)
            for k in range(6)
        ],
        ".3": [
            (2 * np.pi / w, heading, 3, abs(f), np.angle(f, deg=True), f.real, f.imag)
            for w, f in zip(omega, force / 1025 / 9.81, strict=True)
            for heading in range(0, 181, 45)
        ],
        ".hst": [(3, 3, stiffness / 1025 / 9.81), (4, 4, 1.2e5), (5, 5, 1.2e5)],
    }
    vessel = {"motion": "full", "mass": mass, "inertia": [7e8, 7e8, 1.4e9]}
    keys = {"vessel": vessel, "hydrodynamics": {"file": str(write_set(folder, as_texts(rows, digits=12)))}}
    return keys, omega, np.abs(force / (water - omega**2 * mass))
