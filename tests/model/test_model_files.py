"""Model files as people save them, and one clear message for each mistake."""

import re
import shutil
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from saved_forms import KEYS, MODEL, MODEL_TEXT, SAVED_FORMS, VESSEL, saved

import rbfmu
from rbfmu import ModelError, ModelWarning
from rbfmu.schema.validation import section_keys
from rbfmu.support import limits


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_saved_forms_give_the_same_model(tmp_path, form):
    assert rbfmu.load(saved(tmp_path / "min båt.TOML", SAVED_FORMS[form](MODEL_TEXT))).to_dict() == KEYS


def test_a_code_page_is_read_with_a_warning(tmp_path):
    with pytest.warns(ModelWarning, match="read as Windows-1252"):
        assert rbfmu.load(saved(tmp_path / "a.toml", MODEL_TEXT.encode("cp1252"))).to_dict() == KEYS


@pytest.mark.parametrize("name", ["船\u3000一号", "می\u200cخواهم", "crew 👩\u200d🔧", "a\xa0b", "<&>"])
def test_names_in_any_script(name):
    assert MODEL.replace({"name": name}).name == name


@pytest.mark.parametrize("written", ['"rør data/pipe.txt"', r"'rør data\pipe.txt'", '"~nobody here.txt"'])
def test_paths_are_relative_to_the_file(tmp_path, written):
    folder = tmp_path / "mine prøver"
    deck = folder / written[1:-1].replace("\\", "/")
    deck.parent.mkdir(parents=True)
    shutil.copy(Path(__file__).parents[1] / "data" / "pipe.txt", deck)
    path = saved(folder / "a.toml", f'{MODEL_TEXT}[pipe]\npoints = ["hangoff"]\nmoordyn_file = {written}')
    assert rbfmu.load(path).pipe.moordyn_file == deck


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cg_depth = 2,5", "line 3.*write a decimal point"),
        ("cg_depth = .5", "a digit on each side"),
        ("cg_depth = 2.5 m", "leave out the unit"),
        ("cg_depth = −2", "typographic minus"),
        ("cg_depth\xa0= 2", "non-breaking"),
        ("motion = “full”", "typographic quotes"),
        ("motion = full", "text goes in quotes"),
        ("mass = 1", "twice"),
        ("[vessel]", "twice"),
        (r'file = "C:\Users\a.nc"', "single quotes"),
        ("cg_depth = " + "[" * 2000, "nested too deeply"),
        ("cg_depth = nan", "vessel.cg_depth: must be finite"),
        ("cg_depth = 1" + "0" * 400, "vessel.cg_depth: "),
        ("duration = 5", r"vessel.duration: unknown key; it belongs under \[run\]"),
    ],
    ids=lambda value: value[:20],
)
def test_slips_in_typing(tmp_path, line, message):
    path = saved(tmp_path / "a.toml", MODEL_TEXT.replace("[vessel]\n", f"[vessel]\n{line}\n"))
    with pytest.raises(ModelError, match=f"^{re.escape(str(path))}: .*{message}"):
        rbfmu.load(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "vessel: is missing"),
        (b"PK\x03\x04\x14\x00\x06\x00\xff" + b"sheet" * 9, "not a text file"),
        (b"#" * (limits.MODEL_FILE_BYTES + 1), "over the limit of 1 MB"),
    ],
    ids=["empty", "a workbook", "huge"],
)
def test_files_that_are_no_model(tmp_path, content, message):
    with pytest.raises(ModelError, match=message):
        rbfmu.load(saved(tmp_path / "a.toml", content))


@pytest.mark.parametrize(
    "name", ["supply_vesel", "", ".", "x" * 5000, "~nobody here/a.toml", "a\0b"], ids=len
)
def test_names_that_are_no_file(name):
    with pytest.raises(ModelError, match=r"no such file or bundled model; .*supply_vessel"):
        rbfmu.load(name)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("vessel.gm_transvers", 2, "unknown key; did you mean gm_transverse?"),
        ("Vessel", {}, "unknown key; did you mean vessel?"),
        ("format", 2, "needs a later rbfmu"),
        ("name", "two\nlines", "one line"),
        ("name", "\ufffe", "printable"),
        ("vessel.inertia", None, "is missing"),
        ("vessel.inertia", [1, 2], "expected 3 values or 3 rows"),
        ("vessel.inertia", 5, "expected a list"),
        ("vessel.inertia", [[1, 0, 0], [0, 1], [0, 0, 1]], "each needs 3 values"),
        ("vessel.inertia", [1, 0, 1], "positive definite"),
        ("vessel.inertia", [[1, 2, 0], [2, 1, 0], [0, 0, 1]], "positive definite"),
        ("vessel.inertia", [[2, 1, 0], [0, 2, 0], [0, 0, 2]], "symmetric"),
        ("vessel.inertia", [1, np.inf, 1], "finite"),
        ("vessel.inertia", [1, True, 1], "expected numbers"),
        ("vessel.mass", None, "is missing"),
        ("vessel.mass", "6e6", "expected a number"),
        ("vessel.mass", 0, "greater than 0"),
        ("vessel.motion", "6dof", "'full' or 'prescribed'"),
        ("vessel.damping", [0] * 6, "takes 3: roll, pitch, yaw"),
        ("vessel.added_mass", [-1e9, 0, 0], "positive definite"),
        ("vessel.quadratic_damping", [-1, 0, 0], "must not be negative"),
        ("vessel.waterplane_area", 1300, 'needs motion = "full"'),
        ("initial.attitude", [0, 0, 0, 0], "is zero"),
        ("initial.attitude", [5, 0, 30], "a list of 4 numbers"),
        ("initial.angular_velocity", [0, np.nan, 0], "finite"),
        ("initial.velocity", [1, 0, 0], 'needs motion = "full"'),
        ("points.roll", [0, 0, 0], "is reserved"),
        ("points.hang off", [0, 0, 0], "ASCII letters"),
        ("points", {f"p{n}": [0, 0, 0] for n in range(limits.POINTS + 1)}, "over the limit"),
        ("solver.method", "euler", ", ".join(rbfmu.METHODS)),
        ("solver.free_flow", "magnus3", ", ".join(rbfmu.FREE_FLOWS)),
        ("solver.max_step", 0, "greater than 0"),
        ("solver.tolerance", 0.1, "less than or equal to 0.001"),
        ("run.duration", -1, "greater than 0"),
        ("pipe.moordyn_file", "data\new.txt", "single quotes"),
        ("pipe.moordyn_file", "x" * 5000, "there is no file"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_value_names_its_key_and_cause(key, value, cause):
    with pytest.raises(ModelError) as caught:
        MODEL.replace({key: value})
    assert re.fullmatch(f"model: .*{re.escape(key)}.*{re.escape(cause)}.*", str(caught.value))
    assert MODEL.to_dict() == KEYS


@pytest.mark.parametrize(
    ("key", "value", "doubt"),
    [
        ("vessel.mass", 6362.2, "period of roll is 308 s.*not tonnes"),
        ("vessel.inertia", [3.2e5, 5.4e6, 5.7e6], "period of roll is 0.307 s"),
        ("vessel.inertia", [7.0, 29.0, 30.0], "period of roll is 0.00144 s"),
        ("vessel.inertia", [3.2e8, 5.4e9, 9e9], "no real body"),
        ("vessel.gm_transverse", -0.5, "gm_transverse: is negative"),
        ("vessel.damping", [-3e7, 0, 0], "damping: is negative"),
        ("initial.attitude", [1, 5, 0, 30], "angles go in roll_pitch_yaw_deg"),
        ("current", {"speed": 1, "from_deg": 0}, "does nothing"),
    ],
)
def test_likely_slips_are_legal_with_one_warning(key, value, doubt):
    with pytest.warns(ModelWarning, match=doubt) as caught:
        model = MODEL.replace({key: value})
    assert len(caught) == 1
    assert np.isfinite(rbfmu.Simulator(model).energy)


@pytest.mark.parametrize(
    "call",
    [
        lambda: MODEL.replace({"vessel.damping": np.broadcast_to(0.0, (3000, 3000))}),
        lambda: MODEL.replace({"vessel.damping": [[0.0] * 3000] * 3000}),
        lambda: rbfmu.simulate(MODEL, 1e9, 1e-3),
        lambda: rbfmu.simulate(MODEL, 1e12, 1e8),
        lambda: rbfmu.simulate(MODEL, 60, max_step=1e-9),
        lambda: rbfmu.simulate(MODEL, 1e308, 1e-308),
    ],
)
def test_limits_are_refused_before_allocating(call):
    tracemalloc.start()
    try:
        with pytest.raises(ModelError, match="over the limit"):
            call()
        assert tracemalloc.get_traced_memory()[1] < 2e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "change",
    [{"vessel.mass": 1e308}, {"vessel.inertia": [1e-300] * 3}, {"initial.angular_velocity": [1e160] * 3}],
)
def test_values_that_overflow(change):
    with pytest.raises(ModelError, match="overflows; check the exponents"):
        MODEL.replace(change)


GENERAL = ("vessel", "environment", "initial", "solver", "run", "current", "wind", "positioning")
numbers = st.sampled_from([0, 1, -1, 5e-324, 1e-300, 1e150, 1e308, -1e308]) | st.floats()
values = (
    numbers
    | st.sampled_from([3, 4, 6]).flatmap(lambda n: st.lists(numbers, min_size=n, max_size=n))
    | st.sampled_from(["full", True, [], {}, [[]], [[1] * 3] * 3, [1, [1], 1], {1: 1}])
)
changes = st.dictionaries(
    st.sampled_from([k for k in section_keys() if k.startswith(GENERAL)]), values, max_size=2
)
FULL = MODEL.replace({"vessel": VESSEL | {"motion": "full", "damping": [0] * 6}, "positioning": {}})


@given(st.sampled_from([MODEL, FULL]), changes)
@settings(max_examples=200)
def test_any_value_gives_a_finite_model_or_a_model_error(model, changes):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", ModelWarning)
        try:
            sim = rbfmu.Simulator(model.replace(changes))
        except ModelError as error:
            assert str(error).startswith("model: ")
        else:
            assert np.isfinite([sim.energy, *sim.attitude, *sim.angular_velocity, *sim.velocity]).all()
