"""[pipe.code] against worked figures, pdover2t, and the formulas applied to a run's own results."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from springs import SHEET, check_of, level_line, shown

import rbfmu
from rbfmu import ModelError
from rbfmu.pipe.code import Resistance
from rbfmu.pipe.line import CrossSection
from rbfmu.schema.pipe_limits import DesignCode
from rbfmu.schema.pipe_sections import DataSheet

STIFFNESS = 207e9 * math.pi / 64 * (0.4064**4 - (0.4064 - 2 * 0.0159) ** 4)
GAMMA = 1.15 * 1.04
ROUND = {"ovality": 0.005}


def resistance(diameter, wall, yield_stress, **code):
    sheet = DataSheet(
        outer_diameter=diameter, wall_thickness=wall, yield_stress=yield_stress, tensile_strength=9e8
    )
    return Resistance(DesignCode(**code), CrossSection.of(sheet, 1025, 9.81))


def loaded(moment, tension, turn=(0, 1)):
    return level_line(300, tension, moment / STIFFNESS, turn)


def test_the_worked_pressures():
    code = {"strength_factor": 1.0, "fabrication_factor": 0.85} | ROUND
    assert resistance(0.660, 0.0197, 444e6, **code).collapse_pressure() == pytest.approx(10_831_164, abs=1)
    assert resistance(0.660, 0.0207, 444e6, **code).collapse_pressure(0.001) == pytest.approx(
        10_831_164, abs=1
    )
    assert resistance(0.660, 0.0207, 444e6, **code).propagation_pressure == pytest.approx(2_301_102, abs=1)
    check = check_of(shown(loaded(0, 0), code=ROUND), "collapse")
    assert (check.value, GAMMA * check.limit) == pytest.approx((1025 * 9.81 * 300, 22.890e6), rel=3e-5)


@settings(max_examples=50)
@given(st.floats(0.1, 1.2), st.floats(8, 90), st.floats(2e8, 6e8), st.floats(0.005, 0.05), st.floats(0.8, 1))
def test_pressures_against_pdover2t(diameter, slenderness, yield_stress, ovality, fabrication):
    theirs = pytest.importorskip("pdover2t").dnvgl_st_f101
    wall, strength = diameter / slenderness, 0.96 * yield_stress
    ours = resistance(diameter, wall, yield_stress, ovality=ovality, fabrication_factor=fabrication)
    elastic = theirs.pipe_char_elastic_pressure(wall, diameter)
    plastic = theirs.pipe_char_plastic_pressure(wall, diameter, strength, fabrication)
    collapse = theirs.char_collapse_pressure(elastic, plastic, ovality, diameter, wall)
    assert ours.collapse_pressure() == pytest.approx(collapse, rel=1e-6)
    propagation = theirs.propbuck_char_pressure(wall, diameter, strength, fabrication)
    assert ours.propagation_pressure == pytest.approx(propagation, rel=1e-6)


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        ({"load_factors": [[1.2, 0.7]] * 2}, 0.6096),
        ({"load_factors": [[1.1, 1.3]] * 2}, 0.6307),
        ({}, 0.6307),
    ],
)
def test_the_worked_load_controlled_check(factors, expected):
    pipe = shown(loaded(4e5, 3e5), loaded(5e5, 4e5), code=ROUND | factors)
    assert check_of(pipe, "local_buckling").utilisation == pytest.approx(expected, abs=6e-5)
    assert pipe.passed and [zone.name for zone in pipe.zones] == ["sagbend"]


@pytest.mark.parametrize(("turn", "moment"), [((0, -1), (0, -5e5)), ((3, 4), (3e5, 4e5)), ((1, 0), (5e5, 0))])
def test_moments_add_as_vectors(turn, moment):
    still = np.array([0, 4e5])
    design = max(np.linalg.norm(f * still + e * (moment - still)) for f, e in ((1.2, 0.7), (1.1, 1.3)))
    design = max(design, 1.2 * 4e5)  # at the start
    beta = (60 - 0.4064 / 0.0159) / 90
    plastic = (1 - beta + beta * 535 / 450) * 0.96 * 450e6 * (0.4064 - 0.0159) ** 2 * 0.0159
    pipe = shown(loaded(4e5, 0), loaded(5e5, 0, turn), code={}, contents="flooded")
    assert check_of(pipe, "local_buckling").utilisation == pytest.approx(GAMMA * design / plastic, rel=1e-6)
    assert check_of(pipe, "collapse").utilisation == 0


def test_the_worked_critical_strain():
    """The worked figures put an overbend in 300 m; the test of s_lay below holds a run to this formula."""
    steel = resistance(0.4064, 0.0159, 450e6, **ROUND)
    pressure = steel.factor * 1025 * 9.81 * 300 / steel.collapse_pressure()
    strains = np.array([[1.2, 0.7], [1.1, 1.3]]) @ [0.0020, 0.0005]
    assert (steel.strain_factor * strains / steel.critical_strain) ** 0.8 + pressure == pytest.approx(
        [0.4661, 0.4751], abs=6e-5
    )


@pytest.mark.parametrize(("stress", "limits"), [(447e6, (0.0023, 0.0029)), (448e6, (0.0025, 0.00305))])
def test_the_grade_is_the_highest_that_the_steel_reaches(stress, limits):
    steel = resistance(0.4, 0.02, stress)
    assert (steel.static_strain, steel.dynamic_strain) == limits


def test_propagation_is_advice():
    pipe = shown(level_line(600, 0, 0), code={})
    check = check_of(pipe, "propagation")
    assert check.utilisation > 1 and not check.counts and pipe.passed and pipe.verdict == "within all limits"
    rows = dict(pipe.summary())
    assert "fit buckle arrestors" in rows["buckle propagation"] and "was not read" in rows["design code"]
    assert not shown(level_line(2500, 0, 0), code={}).passed


@pytest.mark.parametrize(
    ("wall", "tension", "said"),
    [(0.03, 0, "this pipe has 13.5"), (0.0089, 0, "this pipe has 45.7"), (0.0159, 2.9e6, "it reached 0.41")],
)
def test_a_formula_gives_no_pass_outside_its_range(wall, tension, said):
    pipe = shown(
        level_line(30, tension, 0), code={}, wall_thickness=wall, coating_thickness=0.1, coating_density=3e3
    )
    check = check_of(pipe, "local_buckling")
    assert check.utilisation < 1 and not check.passed and not pipe.passed and said in pipe.verdict


@pytest.mark.slow
def test_every_key_is_shown_and_changes_a_check():
    model = rbfmu.load("s_lay").replace({"sea.ramp": 0.0, "pipe.code": {}})
    by_strain = {"overbend": "displacement_controlled"}

    def results(code):
        pipe = rbfmu.simulate(model.replace({"pipe.code": code}), 0.5).pipe
        return {key: value for key, _, value in pipe.code_factors}, [zone.checks for zone in pipe.zones]

    changes = {"safety_class": "high", "load_factors": [[1.3, 1], [1, 1]], "overbend": "load_controlled"}
    changes |= {"ovality": 0.02, "poisson_ratio": 0.2, "wall_tolerance": 0.001}
    changes |= {"static_strain": 0.001, "dynamic_strain": 0.001}
    for key in (key for key in DesignCode.model_fields if key != "checks"):  # which is no factor
        base = {} if key == "stinger_condition_factor" else by_strain
        if key in ("safety_class", "stinger_condition_factor", "overbend"):
            before = results(base)
        after = results(base | {key: changes.get(key, 0.9)})
        assert after[0][key] != before[0][key] and after[1] != before[1], key


@pytest.mark.parametrize("form", ["load_controlled", "displacement_controlled"])
def test_an_s_lay_at_rest_by_zone(form):
    model = rbfmu.load("s_lay").replace(
        {"sea": None, "pipe.code": {"overbend": form}, "pipe.hardening_exponent": None}
    )
    pipe, data = rbfmu.simulate(model, 0.1).pipe, model.pipe
    overbend, tip, sagbend = pipe.zones
    arcs, depth = pipe.shapes.arc_length, np.maximum(pipe.shapes.start[:, 2], 0)
    assert (overbend.start, overbend.end, tip.end, sagbend.end) == (0, tip.start, sagbend.start, arcs[-1])
    assert tip.start == arcs[pipe.lay.roller_nodes[-1]]
    diameter, wall, on_stinger = data.outer_diameter, data.wall_thickness, arcs < tip.start
    steel = Resistance(data.code, pipe.lay.steel[0])
    tension, curvature = (pipe.envelopes[name].most for name in ("effective_tension", "curvature"))
    strain = data.field_joint_factor * curvature * diameter / 2
    load = GAMMA * 1.2 * np.where(on_stinger, 0.8, 1) / steel.flow_factor
    pressure = GAMMA * 1025 * 9.81 * depth / steel.collapse_pressure()
    moment = load * steel.steel.bending_stiffness * curvature / steel.plastic_moment
    expected = np.hypot(moment + (load * tension / steel.plastic_tension) ** 2, pressure)
    if form == "displacement_controlled":
        expected[on_stinger] = ((2 * 1.2 * strain / steel.critical_strain) ** 0.8 + pressure)[on_stinger]
    assert pipe.utilisation["local_buckling"] == pytest.approx(expected, abs=1e-3)
    laying = (strain + tension / (data.youngs_modulus * math.pi * (diameter - wall) * wall)).max()
    assert check_of(overbend, "laying_strain")[1:3] == pytest.approx((laying, steel.static_strain), rel=1e-3)
    stress = pipe.envelopes["von_mises_stress"].most[~on_stinger].max()
    assert check_of(pipe, "laying_stress")[1:3] == pytest.approx((stress, 0.87 * 0.96 * data.yield_stress))
    assert "laying_stress" not in [check.name for check in overbend.checks]


def test_yielding_steel_at_rest_has_no_environmental_load():
    model = rbfmu.load("s_lay").replace({"sea": None, "pipe.hardening_exponent": 10.0})
    plain, magnified = (
        rbfmu.simulate(model.replace({"pipe.code.load_factors": [[1.2, factor]] * 2}), 0.1).pipe
        for factor in (1.2, 5.0)
    )
    assert magnified.utilisation["local_buckling"] == pytest.approx(
        plain.utilisation["local_buckling"], abs=5e-3
    )


def test_a_steel_below_the_grades_needs_limits_of_its_own():
    model = rbfmu.load("s_lay").replace({"sea": None, "pipe.yield_stress": 300e6})
    assert "static_strain" in "".join(rbfmu.simulate(model, 0.1).pipe.gaps)
    limits = {"pipe.code.static_strain": 0.003, "pipe.code.dynamic_strain": 0.004}
    assert rbfmu.simulate(model.replace(limits), 0.1).pipe.gaps == ()


@pytest.mark.slow
def test_moordyn_is_checked_as_the_built_in_pipe_is():
    changes = {key: SHEET[key] for key in ("yield_stress", "tensile_strength")}
    changes |= {"code": {}, "wall_thickness": 0.02, "waves": False, "seabed_friction": [0, 0]}
    model = rbfmu.load("pipelay").replace({"sea.ramp": 5.0} | {f"pipe.{k}": v for k, v in changes.items()})
    own, moordyn = (
        rbfmu.simulate(model.replace({"pipe.simulator": s}), 20).pipe for s in ("builtin", "moordyn")
    )
    for name in ("collapse", "local_buckling", "laying_stress"):
        assert check_of(moordyn, name).utilisation == pytest.approx(check_of(own, name).utilisation, rel=0.04)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ({"ovality": 0.001}, "ovality: the collapse formula takes no less than 0.005"),
        ({"ovality": 1.5}, "ovality: .* as a fraction"),
        ({"wall_tolerance": 1.0}, "wall_tolerance: .* give it in metres"),
        ({"load_factors": [1.2, 0.7]}, "load_factors"),
        ({"load_factors": [[1.2, 0], [1, 1]]}, "load_factors: each factor"),
        ({"static_strain": 0.25}, "static_strain"),
    ],
)
def test_factors_that_cannot_be_meant(code, message):
    with pytest.raises(ModelError, match=rf"^pair\.toml: pipe\.code\.{message}"):
        shown(loaded(0, 0), code=code)
