"""A chain on a sloping seabed, with its top moved in three directions, against MoorDyn's seafloor."""

import math

import numpy as np
import pytest
from decks import deck_pipe
from laid import held, plain, smooth_start, top_force

import rbfmu

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("slope_deg", "span"), [(8.0, 365.0), (-6.0, 392.0)])
def test_a_chain_on_a_slope_pulls_as_in_moordyn(tmp_path, slope_deg, span):
    def depth(x):
        return 100 - x * math.tan(math.radians(slope_deg))

    grid = "".join(f"{x} {y} {-depth(x)}\n" for x in (-500, 100) for y in (-100, 100))
    deck_pipe(
        tmp_path,
        "chain 0.1 60 4e7 -0.2 0 1.2 1 0.2 0",
        f"Fixed {-span} 0 {1e-3 - depth(-span)} 0 0 0 0; Coupled 0 0 -5 0 0 0 0",
        "chain 1 2 410 120 -",
        "floor.txt SeafloorFile; 9.81 g; 1e5 kBot; 1e4 cBot",
        {"floor.txt": f"2 2\n-500 100\n-100 100\n{grid}"},
    )
    chain = plain(410.0, 0.1, 60.0, 4e7, axial_drag_coefficient=0.2)
    pipe = {"sections": [chain], "water_depth": 100.0, "anchor": [-span, 0], "seabed_friction": [0, 0]}
    ours = held(pipe | {"seabed_slope_deg": slope_deg}, (0, 0, 5))
    theirs = ours.replace({"pipe": {"moordyn_file": str(tmp_path / "deck.txt"), "points": ["top"]}})
    time = np.linspace(0, 40, 801)
    inputs = {"time": time} | {
        f"prescribed.position.{axis}": size * smooth_start(time, 10) * np.sin(2 * np.pi * time / period)
        for axis, size, period in (("x", 2.0, 13), ("y", 2.0, 11), ("z", 1.0, 9))
    }
    force, right = (top_force(rbfmu.simulate(model, 40, inputs=inputs)) for model in (ours, theirs))
    tension, errors = np.linalg.norm(right, axis=1), np.linalg.norm(force - right, axis=1)
    print(f"at rest {errors[0] / tension[0]:.2%}, at worst {errors.max() / tension.max():.2%}")
    assert np.ptp(tension) > 0.4 * tension[0]
    assert errors[0] < 0.003 * tension[0] and errors.max() < 0.01 * tension.max()
