"""`Model.replace` drops only what a new key excludes."""

import pytest
from saved_forms import MODEL, MODEL_TEXT, saved

import rbfmu
from rbfmu import ModelError, ModelWarning
from rbfmu.model.bundled import copy_bundled
from rbfmu.model.model import with_start

PIPE = {"point": "hangoff", "outer_diameter": 0.3239, "wall_thickness": 0.0254, "water_depth": 200.0}
PIPE["length"] = 480.0
ANGLE, ANCHOR, TENSION = {"lay_angle_deg": 60.0}, {"anchor": [-448.0, 0.0]}, {"top_tension": 4e5}
CLAMPED = {"top": "clamped"}
STINGER = {"radius": 150.0, "rollers": [10.0, 20.0]}
BY_TENSION, BY_TIP = {"stinger": STINGER} | TENSION, {"stinger": STINGER | {"tip_separation": 0.3}}


@pytest.mark.parametrize(
    ("before", "changes", "after"),
    [
        *((a, b, b) for a in (ANGLE, ANCHOR, TENSION) for b in (ANGLE, ANCHOR, TENSION)),
        (CLAMPED | ANCHOR | ANGLE, {"lay_angle_deg": 55.0}, CLAMPED | ANCHOR | {"lay_angle_deg": 55.0}),
        (CLAMPED | ANGLE, ANCHOR, CLAMPED | ANCHOR | ANGLE),
        (CLAMPED | ANCHOR | ANGLE, TENSION, CLAMPED | TENSION | ANGLE),
        (CLAMPED | TENSION, ANGLE, CLAMPED | TENSION | ANGLE),
        (ANCHOR, ANGLE | CLAMPED, CLAMPED | ANCHOR | ANGLE),
        (BY_TENSION, {"stinger.tip_separation": 0.3}, BY_TIP),
        (BY_TENSION, BY_TIP, BY_TIP),
        (BY_TIP, TENSION, BY_TENSION),
        (ANGLE, BY_TENSION, BY_TENSION),
    ],
)
def test_the_keys_that_set_the_lay(before, changes, after):
    model = MODEL.replace({"pipe": PIPE | before})
    assert model.replace({f"pipe.{k}": v for k, v in changes.items()}).to_dict()["pipe"] == PIPE | after


@pytest.mark.parametrize(("before", "changes"), [(ANGLE, ANCHOR | TENSION), (BY_TENSION, ANGLE)])
def test_keys_that_contradict_each_other_are_refused_and_not_dropped(before, changes):
    with pytest.raises(ModelError, match="remove it"):
        MODEL.replace({"pipe": PIPE | before}).replace({f"pipe.{k}": v for k, v in changes.items()})


def test_a_key_comes_on_top_of_its_table_and_leaves_the_callers_alone():
    run = {"duration": 5.0, "output_step": 0.5}
    assert MODEL.replace({"run.duration": 7.0, "run": run}).to_dict()["run"] == run | {"duration": 7.0}
    assert run["duration"] == 5


def test_a_point_may_be_named_as_a_key_is():
    model = MODEL.replace({"points.anchor": [1, 0, 0]}).replace({"points.lay_angle_deg": [2, 0, 0]})
    assert list(model.points) == ["hangoff", "anchor", "lay_angle_deg"]


def test_removing_a_misspelt_key_is_not_silent():
    with pytest.warns(ModelWarning, match=r"nothing is removed; did you mean vessel\.damping"):
        assert len(MODEL.replace({"vessel.dampign": None}).warnings) == 1
    assert MODEL.replace({"sea": None, "pipe.anchor": None, "points.bow": None}).to_dict() == MODEL.to_dict()


def test_a_model_keeps_the_warnings_of_its_reading(tmp_path):
    with pytest.warns(ModelWarning):
        (warning,) = rbfmu.load(saved(tmp_path / "a.toml", MODEL_TEXT.encode("cp1252"))).warnings
    assert "Windows-1252" in warning


def test_a_new_sea_reuses_the_hulls_data_until_a_file_is_edited(tmp_path):
    model = rbfmu.load(copy_bundled("s_lay", tmp_path)[-1])
    other = model.replace({"sea.seed": 5, "sea.peak_period": 9.0, "sea.from_deg": 70})
    assert other.core.hull is model.core.hull
    assert other.core.drift is model.core.drift
    drift = tmp_path / "ship.8"
    drift.write_text("\n".join(drift.read_text().splitlines()[: -3 * 19 * 2]))
    assert model.replace({"sea.seed": 5}).core.drift.omega.size < model.core.drift.omega.size


def test_a_new_start_gives_the_model_that_replace_gives():
    model = rbfmu.load("ship").replace({"initial.attitude": [1, 0, 0, 0]})
    keys = {"initial.roll_pitch_yaw_deg": [0, 1.0, 20.0], "positioning.initial_thrust": [1e5, 0, 0]}
    assert model.core.fingerprint  # cached, and not the copy's
    quick, whole = with_start(model, keys), model.replace(keys)
    assert quick.to_dict() == whole.to_dict()
    assert quick.core.packed.tobytes() == whole.core.packed.tobytes()
    assert quick.core.fingerprint == whole.core.fingerprint
