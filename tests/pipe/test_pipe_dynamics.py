"""MoorDyn and the rod from engineering data, moved along prescribed paths."""

import numpy as np
import pytest
from laid import model_with, started
from prescribed import Stretch, Swaying, at_rest

from rbfmu import ModelError, ModelWarning, SimulationError
from rbfmu.coupling.setup import prepare
from rbfmu.pipe.protocol import HasProfile, RollsBack

SIMULATORS = ["builtin", "moordyn", "rod"]


@pytest.mark.parametrize("top", ["pinned", "clamped"])
def test_moordyn_and_the_rod_agree(top):
    static, moving, profiles = [], [], []
    for simulator in ("moordyn", "rod"):
        current = {"current": {"speed": 0.5, "towards_deg": 60}}
        setup, ends, load = started(model_with(current, simulator=simulator, top=top))
        static.append(np.linalg.norm(load[:3]))
        moving.append(Swaying(ends, (0.3, 0.2, 0.8), pitch=0.02).follow(setup.simulator, 5, 0.1)[:, 0])
        profiles.append(setup.simulator.profile())
    assert static[0] == pytest.approx(static[1], rel=0.002)
    assert moving[0].std(axis=0) == pytest.approx(moving[1].std(axis=0), rel=0.05)
    assert np.abs(moving[0] - moving[1])[:, :3].max() < 0.01 * static[0]
    for quantity in ("effective_tension", "curvature"):
        ours, theirs = (getattr(profile, quantity) for profile in profiles)
        theirs = np.interp(profiles[0].arc_length, profiles[1].arc_length, theirs)
        assert np.abs(ours - theirs).max() < 0.03 * ours.max()


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_the_load_does_not_depend_on_how_time_is_cut(simulator):
    setup, ends, load = started(model_with(simulator=simulator))
    pipe, motion = setup.simulator, Swaying(ends, (0.3, 0.2, 0.8))
    rest = pipe.get_state()
    even = motion.follow(pipe, 4.0, 0.01)[:, 0, 2]
    pipe.set_state(rest)
    steps = np.exp(np.random.default_rng(1).uniform(np.log(1e-4), np.log(0.2), 120))
    ends_at = steps.cumsum() * (4 / steps.sum())
    uneven = [
        pipe.step(end - step, step, Stretch(motion, end - step, step))[0, 2]
        for end, step in zip(ends_at, np.diff(ends_at, prepend=0), strict=True)
    ]
    assert np.ptp(even) > 0.1 * np.linalg.norm(load)
    expected = np.interp(ends_at, np.linspace(0, 4, 401), [load[2], *even])
    assert np.abs(uneven - expected).max() < 0.003 * np.linalg.norm(load)


@pytest.mark.parametrize(("simulator", "tolerance"), [("builtin", 0), ("moordyn", 0), ("rod", 20)])
def test_rollback_repeats_a_step(simulator, tolerance):
    setup, ends, _ = started(model_with(simulator=simulator, top="clamped"))
    pipe, motion = setup.simulator, Swaying(ends, (0.3, 0.2, 0.8), pitch=0.02)
    assert isinstance(pipe, RollsBack) and isinstance(pipe, HasProfile)
    motion.follow(pipe, 0.5, 0.1)
    state, profile = pipe.get_state(), pipe.profile()
    first = motion.follow(pipe, 0.5, 0.1, time=0.5)
    pipe.set_state(state)
    assert np.array_equal(pipe.profile().curvature, profile.curvature)
    assert np.abs(motion.follow(pipe, 0.5, 0.1, time=0.5) - first).max() <= tolerance
    assert simulator == "builtin" or pipe.external_seconds > 0


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_misuse_raises_and_does_not_crash(simulator):
    model = model_with(simulator=simulator)
    with pytest.raises(SimulationError, match="not been started"):
        prepare(model).simulator.profile()
    (setup, ends, _), (other, _, _) = started(model), started(model)
    pipe, still = setup.simulator, Swaying(ends)
    for foreign in (other.simulator.get_state(), b"cut short", None, (1, 2)):
        with pytest.raises(ValueError, match="not taken from this pipe"):
            pipe.set_state(foreign)
    for step in (0.0, -1.0, float("nan")):
        with pytest.raises(SimulationError, match="must be positive"):
            pipe.step(0.0, step, Stretch(still, 0.0, 0.1))
    with pytest.raises(SimulationError, match=r"t = 0\.100 s"):
        Swaying(ends, (np.nan, 0, 0)).follow(pipe, 0.1, 0.1)
    with pytest.raises(ModelError, match="cannot hang taut"):
        pipe.start(0.0, at_rest([-300, 0, 1]))
    pipe.close()
    pipe.close()
    with pytest.raises(SimulationError, match="closed"):
        still.follow(pipe, 0.1, 0.1)


def test_the_rod_takes_compression_where_moordyn_warns():
    def least_tension(simulator):
        setup, ends, _ = started(model_with(simulator=simulator))
        motion, tensions = Swaying(ends, (1, 0, 4), period=6), []
        for time in np.arange(0, 2, 0.1):
            motion.follow(setup.simulator, 0.1, 0.1, time)
            tensions.append(setup.simulator.profile().effective_tension.min())
        return min(tensions)

    assert least_tension("rod") < -1e5
    with pytest.warns(ModelWarning, match="lost its tension") as caught:
        least_tension("moordyn")
    assert [warning.category for warning in caught].count(ModelWarning) == 1
