"""The static shape and the vessel's trim, against closed forms and balances made here."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from laid import (
    GM_LONGITUDINAL,
    GM_TRANSVERSE,
    GRAVITY,
    MASS,
    WATER,
    WATERPLANE,
    angle_deg,
    empty_weight,
    model_with,
    net_load,
    started,
)
from prescribed import Swaying
from scipy.integrate import solve_bvp
from scipy.spatial.transform import Rotation

import rbfmu
from rbfmu import ModelError, ModelWarning
from rbfmu.coupling.setup import prepare

SIMULATORS = ["builtin", "moordyn", "rod"]
SLENDER = {"outer_diameter": 0.1143, "wall_thickness": 0.0135, "water_depth": 2000}


def touchdown_distance(profile):
    first = np.argmax(profile.position[:, 2] >= profile.seabed_depth)
    pair = profile.position[first - 1 : first + 1]
    return np.interp(profile.seabed_depth, pair[:, 2], np.hypot(*(pair - profile.position[0])[:, :2].T))


@pytest.mark.parametrize("simulator", SIMULATORS)
@pytest.mark.parametrize("lay_angle", [30, 60, 80])
def test_slender_pipe_hangs_as_a_catenary(simulator, lay_angle):
    setup, ends, load = started(model_with(simulator=simulator, lay_angle_deg=lay_angle, **SLENDER))
    weight, drop = empty_weight(0.1143, 0.0135), 2000 - ends.position[0, 2]
    angle = math.radians(lay_angle)
    stretching = math.sin(angle) ** 2 / (2 * setup.section.axial_stiffness)
    tension = np.roots([stretching, 1 - math.cos(angle), -weight * drop]).max()
    assert np.linalg.norm(load) == pytest.approx(tension, rel=0.002)
    assert angle_deg(load) == pytest.approx(lay_angle, rel=0.001)
    profile = setup.simulator.profile()
    reach = tension * math.cos(angle) / weight * math.asinh(math.tan(angle))
    assert touchdown_distance(profile) == pytest.approx(reach, rel=0.01)
    height = 2000 - profile.position[:, 2]
    assert profile.effective_tension == pytest.approx(tension * math.cos(angle) + weight * height, rel=0.01)
    assert profile.curvature.max() == pytest.approx(weight / (tension * math.cos(angle)), rel=0.03)


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_stiff_pipe_hangs_as_a_heavy_elastica(simulator):
    setup, ends, load = started(model_with(simulator=simulator, water_depth=80, lay_angle_deg=55))
    weight, stiffness = empty_weight(0.3239, 0.0254), setup.section.bending_stiffness

    def slopes(fraction, state, unknown):
        """From touchdown up: height, angle, curvature. Unknown: length, pull, the seabed's point force."""
        length, pull, lift = unknown * [1, 1e5, 1e4]
        shear = pull * np.sin(state[1]) - (weight * length * fraction - lift) * np.cos(state[1])
        return length * np.array([np.sin(state[1]), state[2], shear / stiffness])

    def conditions(bottom, top, _):
        return [*bottom, top[0] - (80 - ends.position[0, 2]), top[1] - math.radians(55), top[2]]

    s = np.linspace(0, 1, 40)
    exact = solve_bvp(
        slopes, conditions, s, np.array([80 * s**2, s, 0.03 * s * (1 - s)]), [170, 0.7, 2], tol=1e-6
    )
    assert exact.success
    length, pull, lift = exact.p * [1, 1e5, 1e4]
    assert np.linalg.norm(load) == pytest.approx(math.hypot(pull, weight * length - lift), rel=0.01)
    assert setup.simulator.profile().curvature.max() == pytest.approx(exact.y[2].max(), rel=0.01)


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_an_anchor_gives_back_the_lay_angle_that_placed_it(simulator):
    setup, _, load = started(model_with(simulator=simulator, azimuth_deg=150, length=520))
    anchor = setup.simulator.profile().position[-1]
    again = started(
        model_with(simulator=simulator, lay_angle_deg=None, anchor=anchor[:2].tolist(), length=520)
    )
    assert again[2] == pytest.approx(load, rel=1e-3)
    assert math.degrees(math.atan2(load[1], load[0])) == pytest.approx(150)


def test_trim_matches_the_balance_of_forces_and_moments():
    arm = np.array([-35.0, 6.0, -3.0])
    changes = {"points.hangoff": arm.tolist(), "initial.roll_pitch_yaw_deg": [0, 0, 70]}
    setup, _, load = started(model_with(changes, azimuth_deg=120))
    heave, *angles = rbfmu.Simulator(setup.model).get_real(["position.z", "roll", "pitch", "yaw"])
    force = Rotation.from_euler("xyz", angles).inv().apply(load)
    moment = np.cross(arm, force)
    assert heave == pytest.approx(load[2] / (WATER * GRAVITY * WATERPLANE), rel=0.02)
    assert angles[0] == pytest.approx(moment[0] / (MASS * GRAVITY * GM_TRANSVERSE), rel=0.002)
    assert angles[1] == pytest.approx(moment[1] / (MASS * GRAVITY * GM_LONGITUDINAL), rel=0.002)
    assert angles[2] == pytest.approx(math.radians(70))
    assert math.degrees(math.atan2(load[1], load[0])) % 360 == pytest.approx(190)


@pytest.mark.parametrize("simulator", SIMULATORS)
@pytest.mark.parametrize("top", ["pinned", "clamped"])
def test_no_transient_in_current_and_wind(simulator, top):
    changes = {
        "points.hangoff": [-40.0, 3.0, -4.0],
        "vessel.quadratic_damping": [5e3, 1.6e5, 0, 0, 0, 0],
        "current": {"speed": 0.8, "towards_deg": 70},
        "wind": {"speed": 12, "from_deg": 10, "frontal_area": 300, "lateral_area": 900, "centre": [5, 0, -9]},
    }
    setup, ends, load = started(model_with(changes, simulator=simulator, top=top))
    assert np.abs(net_load(setup, load)).max() < 2e-5 * 40 * np.linalg.norm(load[:3])
    loads = Swaying(ends).follow(setup.simulator, 2.0, 0.1)[:, 0]
    assert np.abs(loads - load).max() < 1e-5 * np.linalg.norm(load[:3])


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_a_cross_current_drags_the_pipe(simulator):
    current = {"current": {"speed": 0.3, "towards_deg": 90}}
    setup, _, load = started(model_with(current, simulator=simulator, seabed_friction=[0, 0]))
    profile = setup.simulator.profile()
    on_the_seabed = np.diff(profile.position[-2:, 1]).item() / np.diff(profile.arc_length[-2:]).item()
    at_the_anchor = -profile.effective_tension[-1] * on_the_seabed
    hanging = profile.arc_length[np.argmax(profile.position[:, 2] > 199.5)]
    assert load[1] + at_the_anchor == pytest.approx(WATER / 2 * 1.2 * 0.3239 * 0.3**2 * hanging, rel=0.03)


@pytest.mark.parametrize(("simulator", "tolerance"), [("moordyn", 0.001), ("rod", 0.01)])
def test_clamp_moment_balances_the_loads_on_the_pipe(simulator, tolerance):
    """Clamped 10° steeper than it would hang. The seabed's push follows from how far the nodes sink in."""
    layout = {"anchor": [-457.4, 0], "length": 500, "lay_angle_deg": 70}
    setup, _, load = started(model_with(simulator=simulator, top="clamped", **layout))
    profile = setup.simulator.profile()
    arms = profile.position - profile.position[-1]
    sizes = np.diff(profile.arc_length)
    lengths = (np.append(sizes, 0) + np.append(0, sizes)) / 2
    push = 1e5 * 0.3239 * np.maximum(profile.position[:, 2] - 200, 0) * lengths
    weight_arms = (arms[1:, 0] + arms[:-1, 0]) / 2
    distributed = push @ arms[:, 0] - empty_weight(0.3239, 0.0254) * sizes @ weight_arms
    assert abs(load[4]) > 5e5
    assert load[4] == pytest.approx(distributed - np.cross(arms[0], load[:3])[1], rel=tolerance)


@pytest.mark.parametrize("simulator", SIMULATORS)
@pytest.mark.parametrize("depth", [200, 1500])
def test_turning_a_clamp_meets_the_stiffness_of_a_beam_in_tension(simulator, depth):
    model = model_with(simulator=simulator, top="clamped", water_depth=depth)
    coarse = simulator == "moordyn" and depth == 1500
    if coarse:
        with pytest.warns(ModelWarning, match="clamp's moment on the vessel reads .* % low"):
            setup, ends, _ = started(model)
    else:
        setup, ends, _ = started(model)
    load = np.array(setup.simulator.start(0.0, Swaying(ends, pitch=0.05).ends(4.0)))[0]
    tension, stiffness = np.linalg.norm(load[:3]), setup.section.bending_stiffness
    turn = math.radians(60 + math.degrees(0.1) - angle_deg(load))
    expected = 2 * math.sqrt(stiffness * tension) * math.sin(turn / 2)
    expected += stiffness * empty_weight(0.3239, 0.0254) * math.cos(math.radians(60)) / tension
    assert setup.simulator.profile().curvature[0] == pytest.approx(expected / stiffness, rel=0.03)
    if not coarse:
        assert abs(load[4]) == pytest.approx(expected, rel=0.03)


def test_the_users_heel_and_velocity_come_on_top():
    names = ["position.x", "position.z", "roll", "pitch", "velocity.x", "angular_velocity.x"]
    own = {"position": [100, 0, 0.2], "roll_pitch_yaw_deg": [4, 0, 0], "velocity": [0.3, 0, 0]}
    level = rbfmu.Simulator(prepare(model_with()).model).get_real(names)
    setup, ends, _ = started(model_with({"initial": own | {"angular_velocity": [0.01, 0, 0]}}))
    moved = rbfmu.Simulator(setup.model).get_real(names)
    assert np.subtract(moved, level) == pytest.approx([100, 0.2, math.radians(4), 0, 0.3, 0.01], abs=1e-6)
    assert setup.simulator.profile().position[0] == pytest.approx(ends.position[0])


def test_a_vessel_that_only_rotates_is_trimmed_in_place():
    vessel = {"mass": MASS, "inertia": [3e8, 5e9, 5e9], "gm_transverse": 2.0, "gm_longitudinal": 100.0}
    setup, _, load = started(model_with({"vessel": vessel, "positioning": None}))
    assert np.abs(net_load(setup, load)[3:]).max() < 10
    assert list(rbfmu.Simulator(setup.model).position) == [0, 0, 0]
    with pytest.warns(ModelWarning, match="nothing holds the vessel's heading"):
        prepare(model_with({"vessel": vessel, "positioning": None}, azimuth_deg=90))


def test_a_light_vessel_finds_its_trim_on_a_taut_pipe():
    vessel = {"motion": "full", "mass": 2e5, "inertia": [1e6, 8e6, 8e6], "waterplane_area": 120.0}
    changes = {
        "vessel": vessel | {"gm_transverse": 2.0, "gm_longitudinal": 30.0},
        "points.hangoff": [-9, 0, 0],
    }
    with pytest.warns(ModelWarning, match="off the seabed right up to its anchor"):
        setup, _, load = started(model_with(changes, lay_angle_deg=None, anchor=[-109, 0], length=225))
    assert np.abs(net_load(setup, load)).max() < 1e-4 * np.linalg.norm(load)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(
    inches=st.sampled_from([4.5, 8.625, 16, 30, 48]),
    depth=st.floats(math.log(30), math.log(2500)).map(math.exp),
    lay_angle=st.floats(20, 88),
    heading=st.floats(-180, 180),
    azimuth=st.floats(0, 360),
    simulator=st.sampled_from(SIMULATORS),
)
def test_real_pipes_start_at_rest_or_name_the_steepest_angle(
    inches, depth, lay_angle, heading, azimuth, simulator
):
    large = {"vessel.mass": 2e8, "vessel.inertia": [6e10, 8e11, 8e11], "vessel.waterplane_area": 12000}
    changes = large | {"vessel.gm_transverse": 8, "initial.roll_pitch_yaw_deg": [0, 0, heading]}
    pipe = {"outer_diameter": inches * 0.0254, "wall_thickness": inches * 0.0254 / 24, "water_depth": depth}
    pipe |= {"azimuth_deg": azimuth, "simulator": simulator}
    try:
        setup, ends, load = started(model_with(changes, lay_angle_deg=lay_angle, **pipe))
    except ModelError as error:
        steepest = float(str(error).split("in tension up to ")[1].rstrip("°"))
        assert steepest < lay_angle
        lay_angle = steepest - 0.1
        setup, ends, load = started(model_with(changes, lay_angle_deg=lay_angle, **pipe))
    nodes = setup.simulator.profile().position
    assert angle_deg(nodes[1] - nodes[0]) == pytest.approx(lay_angle, abs=0.5)
    assert np.abs(net_load(setup, load)[:3]).max() < 1e-3 * np.linalg.norm(load)
    loads = Swaying(ends).follow(setup.simulator, 0.5, 0.1)[:, 0]
    assert np.abs(loads - load).max() < 1e-3 * np.linalg.norm(load)
