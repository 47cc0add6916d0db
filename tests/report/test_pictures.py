"""What the pictures show is what the run gave."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from PIL import Image

import rbfmu
from rbfmu.report import write_animation
from rbfmu.report.animation import frame_times
from rbfmu.report.plots import run_figure, thinned
from rbfmu.report.shapes import draw_shapes

LAY = {
    "vessel": {"motion": "prescribed"},
    "points": {"top": [-40, 0, -2]},
    "pipe": {
        "point": "top",
        "outer_diameter": 0.3239,
        "wall_thickness": 0.0254,
        "water_depth": 100,
        "lay_angle_deg": 60,
    },
}


def lay(changes):
    return rbfmu.Model.from_dict(LAY).replace(changes)


@given(st.integers(1, 60_000), st.integers(0, 100))
def test_a_thinned_series_keeps_its_ends_and_peaks(count, seed):
    values = np.random.default_rng(seed).normal(size=count)
    rows, kept = thinned(np.arange(count), values)
    assert len(rows) <= 2100 and np.array_equal(kept, values[rows]) and (np.diff(rows) > 0).all()
    assert {0, count - 1, values.argmin(), values.argmax()} <= set(rows)


@pytest.mark.parametrize("heading", [0, 130])
def test_the_side_view_holds_vessel_and_touchdown_and_not_kilometres_of_seabed(heading):
    run = rbfmu.simulate(lay({"pipe.length": 3000, "initial.roll_pitch_yaw_deg": [0, 0, heading]}), 0.2)
    axes = Figure().subplots()
    draw_shapes(axes, run, 0.42)
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    layback = run.pipe.lay.statics.layback
    assert left < -80 and layback < right < 3 * layback and top < -2 and bottom > 100
    assert (bottom - top) / (right - left) == pytest.approx(0.42)


def test_a_still_vessel_has_no_panels_and_a_moved_one_those_that_move():
    def labels(**inputs):
        return [axes.get_ylabel() for axes in run_figure(rbfmu.simulate(lay({}), 2, **inputs)).axes]

    still = labels()
    time = np.linspace(0, 2, 21)
    heaving = labels(inputs={"time": time, "prescribed.position.z": 0.1 * (1 - np.cos(time)) ** 2})
    assert "Depth, m" in still and set(heaving) - set(still) == {"Heave, up, m"}


def test_the_animation_shows_the_highest_wave_that_is_kept():
    model = rbfmu.load("ship").replace({"run.discard": 200})
    run, times = rbfmu.simulate(model, 500), frame_times(model, 500)
    highest = run.time[run.kept][run["wave_elevation"][run.kept].argmax()]
    assert times[0] < highest < times[-1] and np.diff(times) == pytest.approx(0.2)


@given(st.floats(0.01, 2000), st.floats(0.001, 100), st.floats(0, 100), st.sampled_from([None, 1.0, 12.0]))
def test_frames_lie_within_what_is_kept_of_the_run(duration, row, discard, period):
    sea = {"sea": {"kind": "regular", "height": 0.01, "period": period, "from_deg": 0}} if period else {}
    model = rbfmu.Model.from_dict({"vessel": {"motion": "prescribed"}, "run": {"discard": discard}} | sea)
    times = frame_times(model, duration, row)
    assert 50 < len(times) < 200 and (np.diff(times) > 0).all()
    assert times[0] > (discard if discard < duration else 0) - 1e-4 and times[-1] <= duration


def magenta_pixels(changes, path):
    """In the close view, of the last frame."""
    write_animation(rbfmu.simulate(lay(changes), 0.4, frames=[0.0, 0.2, 0.4]), path)
    with Image.open(path) as film:
        assert film.n_frames == 3
        film.seek(2)
        picture = np.asarray(film.convert("RGB"))[:500].astype(int)
    return (abs(picture - (255, 79, 225)).max(axis=2) < 30).sum()


def test_the_pipe_is_magenta_only_over_its_limit(tmp_path):
    assert magenta_pixels({"pipe.limits.bending_strain": 0.01}, tmp_path / "a.gif") == 0
    assert magenta_pixels({"pipe.limits.bending_strain": 0.0003}, tmp_path / "a.gif") > 50


def test_a_run_with_no_frames_is_refused(tmp_path):
    with pytest.raises(rbfmu.ModelError, match="kept no frames"):
        write_animation(rbfmu.simulate(lay({}), 0.2), tmp_path / "a.gif")
    assert not list(tmp_path.iterdir())
