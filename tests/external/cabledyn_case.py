"""One J-lay in two solvers, the built-in pipe and CableDyn: 800 m of 12-inch pipe in 300 m of water.

Its top is moved in all three directions, in still water and on a smooth seabed. benchmarks/ times it too.
"""

import math
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

import rbfmu
from rbfmu.coupling.setup import prepare
from rbfmu.pipe.protocol import Ends

DIAMETER, WALL, LENGTH, DEPTH, TOP, ANCHOR = 0.3239, 0.0254, 800.0, 300.0, [0.0, 0.0, -2.0], -660.0
DRAG, AXIAL_DRAG, ADDED_MASS, MODULUS, DENSITY, SEABED = 1.2, 0.008, 1.0, 2.07e11, 7850.0, 1e5
DURATION, SAMPLE, RAMP = 40.0, 0.2, 12.0
PERIODS, REACHES = np.array([9.0, 6.1]), np.array([[1.0, 0.8, 1.2], [-0.3, 0.4, 0.4]])
FLIP = np.array([1, -1, -1])


class Run(NamedTuple):
    """The force on the top, and the largest curvature, at each sample; and the steps' processor time."""

    force: np.ndarray
    curvature: np.ndarray
    seconds: float

    def errors(self, right):
        """The largest over time: of the force, as a part of the largest; and so of the largest curvature."""
        force = (
            np.linalg.norm(self.force - right.force, axis=1).max() / np.linalg.norm(right.force, axis=1).max()
        )
        return force, abs(self.curvature.max() / right.curvature.max() - 1)


def motion(step):
    """The top's position, velocity and acceleration at the end of each step."""

    def position(times):
        share = np.clip(times / RAMP, 0, 1)
        ramp = share**3 * (10 - 15 * share + 6 * share**2)
        return ramp[:, None] * (np.sin(2 * np.pi * times[:, None] / PERIODS) @ REACHES)

    times, nudge = step * np.arange(1, round(DURATION / step) + 1), 1e-3
    before, now, after = (position(times + shift) for shift in (-nudge, 0, nudge))
    return TOP + now, (after - before) / (2 * nudge), (after - 2 * now + before) / nudge**2


def _sampled(step, steps, advance, sample):
    rows, seconds, stride = [sample()], 0.0, round(SAMPLE / step)
    for first in range(0, len(steps), stride):
        began = time.process_time()
        for each in steps[first : first + stride]:
            advance(each)
        seconds += time.process_time() - began
        rows.append(sample())
    return Run(*map(np.array, zip(*rows, strict=True)), seconds)


def built_in(step=SAMPLE, segments=None):
    """`step` is the exchange's; the pipe divides it as it needs."""
    pipe = {
        "point": "top",
        "outer_diameter": DIAMETER,
        "wall_thickness": WALL,
        "youngs_modulus": MODULUS,
        "steel_density": DENSITY,
        "water_depth": DEPTH,
        "length": LENGTH,
        "anchor": [ANCHOR, 0],
        "segments": segments,
        "drag_coefficient": DRAG,
        "axial_drag_coefficient": AXIAL_DRAG,
        "added_mass_coefficient": ADDED_MASS,
        "seabed_friction": [0, 0],
        "seabed_stiffness": SEABED,
    }
    model = rbfmu.Model.from_dict({"vessel": {"inertia": [1e14] * 3}, "points": {"top": TOP}})
    simulator = prepare(model.replace({"pipe": {k: v for k, v in pipe.items() if v}})).simulator
    level = np.array([1.0, 0, 0, 0]), np.zeros(3)
    loads = [simulator.start(0.0, Ends(np.array([TOP]), np.zeros((1, 3)), *level))]
    paths = [
        SimpleNamespace(end=Ends(at[None], rate[None], *level))
        for at, rate, _ in zip(*motion(step), strict=True)
    ]
    return _sampled(
        step,
        paths,
        lambda path: loads.append(simulator.step(0.0, step, path)),
        lambda: (loads[-1][0].copy(), simulator.profile().curvature.max()),
    )


def cabledyn(step, elements):
    from cabledyn import CableDyn

    outer, inner = DIAMETER / 2, DIAMETER / 2 - WALL
    area, second_moment = math.pi * (outer**2 - inner**2), math.pi / 4 * (outer**4 - inner**4)
    # The built-in pipe's damping: 1 ms times the axial stiffness, and 0.1 s times the seabed's.
    stiffness = f"{MODULUS * area} {1e-3 * MODULUS * area} {MODULUS * second_moment}"
    deck = f"""--- LINE TYPES ---
TypeName Diam MassDenInAir EA BA/-zeta EI Cd_n Cd_t Ca_n Ca_t
pipe {DIAMETER} {DENSITY * area} {stiffness} {DRAG} {AXIAL_DRAG} {ADDED_MASS} 0
--- POINTS ---
1 Fixed {ANCHOR} 0 {-DEPTH} 0 0 0 0
2 Coupled 0 0 {-TOP[2]} 0 0 0 0
--- LINES ---
1 2 1 -
--- SECTIONS ---
1 pipe {LENGTH} {elements}
--- OPTIONS ---
9.81 g
1025 rhoW
{DEPTH} WtrDpth
{SEABED} kBot
{0.1 * SEABED} cBot
{step} dtM
{DURATION} TMax
--- END ---
"""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "lay.dat").write_text(deck)
        with CableDyn(path) as peer:
            line = peer.line(1)
            return _sampled(
                step,
                list(zip(*(FLIP * part for part in motion(step)), strict=True)),
                lambda state: peer.step(step, *state),
                lambda: (FLIP * peer.calc_output(), line.curvature().max()),
            )
