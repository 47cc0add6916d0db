"""Each likely mistake gets one warning that names its key, and sound models of any size get none."""

import re
from functools import cache

import numpy as np
import pytest
import xarray as xr
from hull_files import BARGE, SHIP, VESSEL, as_texts, write_set
from saved_forms import MODEL

import rbfmu
from rbfmu import ModelError, ModelWarning
from rbfmu.model.bundled import bundled_models

bundled = cache(rbfmu.load)
WIND = {"speed": 12.0, "from_deg": 0, "frontal_area": 300.0, "lateral_area": 900.0}
JUMPER = {"length": 170.0, "diameter": 0.396, "mass_per_length": 165.0}
JUMPER |= {"axial_stiffness": 5e8, "bending_stiffness": 1.208e5}
CHAIN = {"length": 33.0, "diameter": 0.003654, "mass_per_length": 0.0818, "added_mass_coefficient": 3.8}
CHAIN |= {"axial_stiffness": 1e4, "bending_stiffness": 0}
OWN = {key: VESSEL[key] for key in ("motion", "mass", "inertia", "damping")}
SEA = {"kind": "regular", "height": 2.0, "period": 20.0, "from_deg": 0, "ramp": 60.0}


def line(section, depth=100.0):
    return {"pipe": {"point": "hangoff", "water_depth": depth, "anchor": [-20, 0], "sections": [section]}}


def test_the_bundled_models_are_quiet():
    assert [bundled(name).warnings for name in bundled_models()] == [()] * len(bundled_models())


MISTAKES = {
    "ship": [
        (
            {"vessel.mass": 6362.2, "vessel.inertia": [3.2e5, 2.73e6, 2.85e6]},
            r"displaces 6\.36e\+06 kg.*tonnes",
        ),
        ({"vessel.mass": 1.4e7}, "displaces"),
        ({"vessel.inertia": [3.2e5, 2.73e6, 2.85e6]}, "radius of gyration of 0.669 m"),
        ({"vessel.gm_transverse": 2100.0}, "in mm, give it as 2.1 m"),
        ({"vessel.waterplane_area": 14500.0}, "in ft²"),
        ({"vessel.cg_depth": -1000.0}, "in mm, give it as -1 m"),
        ({"vessel.damping": [70, 200, 0, 2.4e4, 0, 1.4e5]}, r"in roll.*in kN, give it as 2\.4e\+07"),
        ({"vessel.quadratic_damping": [5, 160, 0, 1.5e5, 0, 2.8e6]}, "in kN"),
        ({"vessel.added_mass": [800, 3400, 0, 0, 0, 0]}, "in tonnes"),
        ({"points.hangoff": [-40000.0, 0, -1000.0]}, "give it as -40 m"),
        ({"initial.position": [100.0, 50.0, 0.0]}, r"1 m below its place at rest.*\[north, east\]"),
        ({"initial.angular_velocity": [2.0, 0, 0]}, "deg/s"),
        ({"initial.roll_pitch_yaw_deg": [0, 0, 1.5708]}, "90° in radians"),
        ({"sea.significant_height": 250.0}, "steeper than any"),
        ({"sea.significant_height": 25.0, "sea.peak_period": 14.0}, "in feet"),
        (
            {"sea.significant_height": 5.0, "sea.peak_period": 6.0},
            r"steeper than any, which break at 3\.75 m",
        ),
        ({"sea.from_deg": np.pi / 6}, "30° in radians"),
        ({"current.speed": 50.0, "current.from_deg": 0}, "in cm/s"),
        ({"current.profile": [[0, 1]], "current.speed": 1, "current.from_deg": 0}, "nothing without a pipe"),
        ({"wind.speed": 72.0, "wind": WIND}, "in knots"),
        ({"wind.lateral_area": 9e8, "wind": WIND}, "in mm²"),
        ({"positioning.max_force": 800.0}, r"in kN, give it as 8e\+05 N"),
        ({"positioning.max_moment": 2e4}, "in kN m"),
        ({"positioning.damping_ratio": 70.0}, "per cent"),
        ({"vessel.waterplane_area": 0.0}, "nothing restores"),
    ],
    "supply_vessel": [
        ({"vessel.mass": 6362.2, "vessel.inertia": [3.2e5, 5.4e6, 5.7e6]}, "not tonnes"),
        ({"environment.water_density": 1.025}, "t/m³, give it as 1025"),
        ({"environment.gravity": 32.17}, "ft/s²"),
        ({"environment.air_density": 0.001225}, "t/m³"),
    ],
    "pipelay": [
        ({"pipe.water_depth": 20.0, "sea.peak_period": 14.0}, "ship.1 is for deep water"),
        ({"pipe.water_depth": 0.2, "sea": None}, "in km"),
        ({"pipe.outer_diameter": 4.5, "pipe.wall_thickness": 0.25}, "in inches"),
        ({"pipe.youngs_modulus": 207e6}, "in kPa"),
        ({"pipe.youngs_modulus": 30e6}, "in psi"),
        ({"pipe.steel_density": 7.85}, "t/m³"),
        ({"pipe.coating_density": 3040.0}, "nothing without a coating_thickness"),
        ({"pipe.top_tension": 400.0}, "in kN"),
        ({"pipe.limits.top_tension": 600.0}, "in kN"),
        ({"pipe.limits.minimum_effective_tension": 20.0}, "in kN"),
        ({"pipe.limits.bending_strain": 0.08}, "per cent"),
        ({"pipe.limits.curvature": 180.0}, "1 over the least radius"),
        ({"pipe.limits.von_mises_stress": 324.0}, "in MPa"),
        ({"pipe.limits.departure_angle_deg": [0.87, 1.22]}, "radians"),
        (line(JUMPER | {"mass_per_length": 0.165}), "mass_per_length: in section 1.*t/m"),
        (line(CHAIN | {"diameter": 3.654}), "diameter in mm"),
        (line(JUMPER | {"axial_stiffness": 5e5}), "axial_stiffness: in section 1.*in kN"),
        (line(JUMPER | {"bending_stiffness": 120.8}), "bending_stiffness: in section 1.*in kN m²"),
    ],
    "s_lay": [
        ({"pipe.coating_density": 3.04}, "t/m³"),
        ({"pipe.limits.roller_load": 250.0}, "in kN"),
        ({"pipe.limits.minimum_tip_separation": 300.0}, "in mm"),
        ({"pipe.stinger.tip_separation": 300.0}, "in mm"),
        ({"pipe.stinger.roller_stiffness": 1e5}, "in kN/m"),
        ({"pipe.stinger.radius": 110e3}, "in mm"),
        ({"pipe.tensioner.max_speed": 9.0}, "m/min"),
        ({"pipe.code.dynamic_strain": 0.09}, "per cent"),
    ],
}


@pytest.mark.parametrize(
    ("name", "changes", "pattern"),
    [(name, *each) for name, mistakes in MISTAKES.items() for each in mistakes],
    ids=str,
)
def test_a_mistake_gets_one_warning_that_names_its_key(name, changes, pattern):
    with pytest.warns(ModelWarning):
        (warning,) = bundled(name).replace(changes).warnings
    assert re.match(rf"{name}: {next(iter(changes))}\b.*{pattern}", warning)


def test_two_stated_depths_are_named():
    with pytest.warns(ModelWarning, match=r"pipe\.water_depth: is 200 m, but .* a depth of 900 m"):
        bundled("pipelay").replace({"hydrodynamics.water_depth": 900.0})


@pytest.mark.parametrize("mass", [1e10, 1e15])
def test_a_vessel_far_too_heavy_to_move_is_quiet(mass):
    for inertia in ({}, {"vessel.inertia": [mass * 400] * 3}):
        assert not bundled("pipelay").replace({"vessel.mass": mass} | inertia).warnings
        assert not MODEL.replace({"vessel.mass": mass} | inertia).warnings


@pytest.mark.parametrize("scale", [1 / 50, pytest.param(1 / 200, marks=pytest.mark.slow)])
def test_the_lay_at_a_tanks_scale_is_quiet(scale, tmp_path):
    """By Froude's law, each value goes with a power of the scale."""
    rows = {}
    for suffix in (".1", ".3", ".hst"):
        rows[suffix] = [
            list(map(float, row.split())) for row in SHIP.with_suffix(suffix).read_text().splitlines()
        ]
        for row in rows[suffix] if suffix != ".hst" else ():
            row[0] *= scale**0.5 if row[0] > 0 else 1
    powers = {"vessel.mass": 3, "vessel.inertia": 5, "vessel.cg_depth": 1, "points.hangoff": 1}
    powers |= {"vessel.damping": np.repeat([2.5, 4.5], 3), "vessel.quadratic_damping": np.repeat([2, 5], 3)}
    powers |= {"sea.significant_height": 1, "sea.peak_period": 0.5, "positioning.natural_period": 0.5}
    powers |= {"positioning.max_force": 3, "positioning.max_moment": 4}
    powers |= {f"pipe.{key}": 1 for key in ("outer_diameter", "wall_thickness", "water_depth")}
    keys = bundled("pipelay").to_dict()
    changes = {k: np.multiply(keys[k.split(".")[0]][k.split(".")[1]], scale**p) for k, p in powers.items()}
    changes["hydrodynamics"] = {"file": write_set(tmp_path, as_texts(rows)), "length_scale": scale}
    changes["pipe.limits"] = {"top_tension": 6e5 * scale**3, "von_mises_stress": 3.24e8 * scale}
    changes |= {"pipe.youngs_modulus": 207e9 * scale, "pipe.yield_stress": 450e6 * scale}
    assert not bundled("pipelay").replace(changes).warnings


@pytest.mark.parametrize(("section", "depth"), [(CHAIN, 3.0), (JUMPER, 100.0)])
def test_published_lines_are_quiet(section, depth):
    keys = {"vessel": {"motion": "prescribed"}, "points": {"hangoff": [0, 0, -0.3]}} | line(section, depth)
    assert not rbfmu.Model.from_dict(keys | {"environment": {"water_density": 1000.0}}).warnings


def barge(file=BARGE / "barge.nc", **sections):
    return rbfmu.Model.from_dict({"vessel": OWN, "hydrodynamics": {"file": file}} | sections)


def test_the_centre_of_gravity_comes_from_the_file():
    model = barge(points={"deck": [0, 0, -2.0]})
    assert (model.vessel.cg_depth, "cg_depth" in model.to_dict()["vessel"]) == (-1, False)
    assert rbfmu.simulate(model, 5.0)["deck.position.z"] == pytest.approx(-3)
    assert rbfmu.simulate(barge(initial={"position": [9.0, 4.0, 0.0]}), 5.0)["position.z"] == pytest.approx(
        -1
    )


@pytest.mark.parametrize(
    ("changes", "pattern"),
    [
        (
            {"vessel.cg_depth": 1.0},
            "vessel.cg_depth: is 1 m, but barge.nc puts the centre of gravity at -1 m",
        ),
        ({"initial.position": [0, 0, 0.2]}, "starts 1.2 m from rest"),
        ({"hydrodynamics.reference_point": [0, 0, 1.0]}, r"1 m too large.*gm_transverse = 2\.1"),
    ],
)
def test_a_key_that_contradicts_the_file(changes, pattern):
    with pytest.warns(ModelWarning, match=pattern):
        assert len(barge().replace(changes).warnings) == 1


def test_a_hull_with_no_restoring_does_not_run_in_a_sea(tmp_path):
    data = xr.load_dataset(BARGE / "barge.nc", engine="h5netcdf").drop_encoding()
    data.drop_vars("hydrostatic_stiffness").to_netcdf(tmp_path / "bare.nc", engine="scipy")
    with pytest.raises(
        ModelError, match=r"vessel\.waterplane_area, .*: missing; bare\.nc has no hydrostatic"
    ):
        barge(tmp_path / "bare.nc", sea=SEA)
    with pytest.warns(ModelWarning, match=r"vessel\.gm_transverse, vessel\.gm_longitudinal: missing"):
        barge(tmp_path / "bare.nc", sea=SEA, vessel=OWN | {"waterplane_area": 1600.0})
    assert not barge(tmp_path / "bare.nc", sea=SEA, vessel=VESSEL).warnings


def _line(*sections, **keys):
    pipe = {"point": "top", "water_depth": 40.0, "lay_angle_deg": 80.0, "sections": sections} | keys
    return rbfmu.Model.from_dict(
        {"vessel": {"motion": "prescribed"}, "points": {"top": [0, 0, 1]}, "pipe": pipe}
    )


WIRE = {
    "length": 150.0,
    "diameter": 0.06,
    "mass_per_length": 15.0,
    "axial_stiffness": 2e8,
    "bending_stiffness": 0.0,
}


@pytest.mark.parametrize(("length", "stiffness"), [(2.0, 2e8), (2.0, 5e8), (30.0, 2e8)])
def test_a_heavy_section_of_a_wire_is_not_taken_for_a_mistake(length, stiffness):
    heavy = WIRE | {"length": length, "diameter": 1.0, "mass_per_length": 5e3, "axial_stiffness": stiffness}
    assert not _line(WIRE, heavy, WIRE).warnings
    with pytest.warns(rbfmu.ModelWarning, match="in [kM]N"):
        _line(*(section | {"axial_stiffness": 2e4} for section in (WIRE, heavy)))


@pytest.mark.parametrize(("diameter", "radius"), [(0.15, 4.5), (0.1, 1.5), (0.04, 3.0)])
def test_a_cables_radius_typed_as_its_curvature_gets_a_warning(diameter, radius):
    cable = WIRE | {"diameter": diameter}
    assert not _line(cable, limits={"curvature": 1 / radius}).warnings
    with pytest.warns(rbfmu.ModelWarning, match=f"least radius, so for {radius:g} m give"):
        _line(cable, limits={"curvature": radius})


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("minimum_bend_radius", 0.25, "if it is a curvature, give 4"),
        ("bottom_tension", [3, 30], "if it is in kN"),
        ("sidewall_pressure", 12, "if it is in kN/m"),
        ("lift_off_angle_deg", [0.9, 1.5], "looks like radians"),
    ],
)
def test_a_cables_limit_in_another_form_gets_a_warning(key, value, cause):
    with pytest.warns(rbfmu.ModelWarning, match=rf"pipe\.limits\.{key}: .*{cause}"):
        rbfmu.load("cable_lay").replace({f"pipe.limits.{key}": value})
