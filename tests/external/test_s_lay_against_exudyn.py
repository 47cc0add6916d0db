"""The built-in pipe on a stinger that pitches, heaves and surges, against Exudyn's cable with contact."""

import numpy as np
import pytest
from prescribed import Swaying, at_rest
from scipy.interpolate import CubicSpline

import rbfmu
from rbfmu.compiled._pipe import OUTPUTS, CompiledPipe
from rbfmu.coupling.setup import prepare

pytest.importorskip("exudyn")
import exudyn_stinger

DIAMETER, WALL, COATING, CONCRETE, MODULUS, DEPTH = 0.4064, 0.0159, 0.05, 3040.0, 2.07e11, 60.0
TOP, RAMP, RADIUS, ALONG, STIFFNESS = (
    np.array([-30.0, 0, -5]),
    np.radians(3),
    180.0,
    9.0 * np.arange(1, 11),
    1e8,
)
DURATION, SAMPLE = 16.0, 0.1
UP = np.array([1, -1])


def built_in(motion):
    """The line at rest as a profile, and its load, its rollers' loads and its strains at each sample."""
    pipe = {
        "point": "top",
        "outer_diameter": DIAMETER,
        "wall_thickness": WALL,
        "youngs_modulus": MODULUS,
        "coating_thickness": COATING,
        "coating_density": CONCRETE,
        "water_depth": DEPTH,
        "length": 400.0,
        "top_tension": 4.3e5,
        "seabed_friction": [0, 0],
        "stinger": {"ramp_angle_deg": np.degrees(RAMP), "radius": RADIUS, "rollers": ALONG.tolist()},
    }
    vessel = {"mass": 1e12, "inertia": [1e15] * 3, "gm_transverse": 100, "gm_longitudinal": 100}
    model = rbfmu.Model.from_dict({"vessel": vessel, "points": {"top": TOP.tolist()}, "pipe": pipe})
    line, rows = CompiledPipe(prepare(model).simulator.packed), []
    assert line.start(0.0, np.concatenate(motion.ends(0.0), axis=None)) is None
    arcs, nodes, tension = (np.array(part) for part in line.profile()[:3])
    for time in SAMPLE * np.arange(round(DURATION / SAMPLE) + 1):
        assert not time or line.step(SAMPLE, np.concatenate(motion.ends(time), axis=None)) is None
        rows.append(line.outputs().copy())
    return (arcs, nodes, tension), np.array(rows)


def in_exudyn(motion, rest, step=0.01):
    steel, inner = DIAMETER / 2, DIAMETER / 2 - WALL
    area, coated = np.pi * (steel**2 - inner**2), steel + COATING
    angles = RAMP + ALONG / RADIUS
    places = RADIUS * np.column_stack([np.sin(RAMP) - np.sin(angles), np.cos(angles) - np.cos(RAMP)])
    lay = exudyn_stinger.Lay(
        7850 * area + CONCRETE * np.pi * (coated**2 - steel**2),
        2 * coated,
        MODULUS * area,
        MODULUS * np.pi / 4 * (steel**4 - inner**4),
        DEPTH,
        list(zip(places, np.column_stack([-np.sin(angles), np.cos(angles)]), strict=True)),
        STIFFNESS,
    )
    arcs = np.r_[np.arange(0, 96, 1.5), np.linspace(96, rest[0][-1], 102)]
    clamped = (1, [-np.cos(RAMP), -np.sin(RAMP)])
    shape = CubicSpline(rest[0], rest[1][:, ::2] * UP, bc_type=(clamped, "natural"))
    slopes = shape(arcs, 1) / np.linalg.norm(shape(arcs, 1), axis=1)[:, None]

    def pose(time):
        return *(motion.position(time)[0] - TOP)[::2] * UP, motion.pitch * motion.factor(time)

    guess = np.hstack([shape(arcs), slopes])
    return exudyn_stinger.run(lay, arcs, guess, pose, DURATION, step, round(SAMPLE / step))


def compared(size):
    """By name, ours and Exudyn's at each sample."""
    motion = Swaying(at_rest(TOP), size * np.array([0.15, 0, 0.3]), period=8.0, pitch=size * np.radians(0.3))
    rest, ours = built_in(motion)
    load, pushes, bends = in_exudyn(motion, rest)
    return {
        "force, north": (ours[:, OUTPUTS["force"]], load[:, 0]),
        "force, down": (ours[:, OUTPUTS["force"] + 2], -load[:, 1]),
        "moment": (ours[:, OUTPUTS["moment"] + 1], load[:, 2]),
        "overbend strain": (ours[:, OUTPUTS["overbend_strain"]], bends.max(axis=1) * DIAMETER / 2),
        "sagbend strain": (ours[:, OUTPUTS["sagbend_strain"]], -bends.min(axis=1) * DIAMETER / 2),
        "rollers": (ours[:, -len(ALONG) :], pushes),
    }


@pytest.mark.slow
def test_loads_and_strains_agree_at_every_instant():
    pairs = compared(1.0)
    assert np.ptp(pairs["force, down"][1]) > 0.2 * pairs["force, down"][1][0]
    tolerances = {"overbend strain": 0.02, "sagbend strain": 0.02, "rollers": 0.05}
    for name, (ours, theirs) in pairs.items():
        assert np.abs(ours - theirs).max() < tolerances.get(name, 0.015) * np.abs(theirs).max(), name


@pytest.mark.slow
def test_a_pipe_that_lifts_off_a_roller_and_lands_again():
    """The landing rings both, as their contacts' damping decides, so instants are not compared."""
    pairs = compared(1.5)
    for ninth in pairs["rollers"]:
        assert ninth[:, 8].min() == 0 < ninth[-1, 8]
    for name, (ours, theirs) in pairs.items():
        typical = np.sqrt(np.mean((ours - theirs) ** 2, axis=0)).max()
        assert typical < (0.05 if name == "rollers" else 0.015) * np.abs(theirs).max(), name
        if "strain" in name:
            assert ours.max() == pytest.approx(theirs.max(), rel=0.02), name
