"""A wire with a clump weight and a buoy, whose top is moved, in the built-in pipe and in MoorDyn."""

import numpy as np
import pytest
from laid import held, plain, smooth_start, top_force

import rbfmu

DECK = """--- LINE TYPES ---
wire 0.08 30 1e8 1e5 0 1.2 1 0.008 0
--- POINTS ---
1 Fixed -380 0 -150 0 0 0 0
2 Free -165 0 -100 500 4 3 0.5
3 Free -70 0 -70 6000 0.8 2 1
4 Coupled 0 0 -10 0 0 0 0
--- LINES ---
1 wire 1 2 230 46 -
2 wire 2 3 100 20 -
3 wire 3 4 90 18 -
--- OPTIONS ---
150 WtrDpth
9.81 g
1025 rho
1e5 kBot
1e4 cBot
"""
ATTACHMENTS = [
    {"at": 90.0, "mass": 6000.0, "volume": 0.8, "drag_area": 2.0, "added_mass": 0.8 * 1025},
    {"at": 190.0, "mass": 500.0, "volume": 4.0, "drag_area": 3.0, "added_mass": 2.0 * 1025},
]


@pytest.mark.slow
def test_a_clump_and_a_buoy_move_as_in_moordyn(tmp_path):
    (tmp_path / "deck.txt").write_text(DECK)
    pipe = {"water_depth": 150.0, "anchor": [-380, 0], "seabed_friction": [0, 0], "attachments": ATTACHMENTS}
    ours = held(pipe | {"sections": [plain(420.0, 0.08, 30.0, 1e8)]}, (0, 0, 10))
    theirs = ours.replace({"pipe": {"moordyn_file": str(tmp_path / "deck.txt"), "points": ["top"]}})
    time = np.arange(0, 50.01, 0.02)
    inputs = {"time": time} | {
        f"prescribed.position.{axis}": reach * np.sin(2 * np.pi * time / period) * smooth_start(time, 15)
        for axis, reach, period in [("x", 1.0, 9.0), ("y", 2.0, 11.0), ("z", 1.0, 7.0)]
    }
    got, right = (top_force(rbfmu.simulate(model, 50, 0.1, inputs=inputs)) for model in (ours, theirs))
    size, error = np.linalg.norm(right, axis=1), np.linalg.norm(got - right, axis=1)
    spread = np.linalg.norm(got, axis=1).std() / size.std() - 1
    print(f"force {error.max() / size.max():.2%} at any instant, its standard deviation {spread:.2%}")
    assert np.ptp(size) > 0.2 * size[0]
    assert error.max() < 0.015 * size.max()
    assert spread == pytest.approx(0, abs=0.01)
