"""AQWA's and Nemoh's files give the barge that they were made from; damaged ones are refused by name."""

import re

import numpy as np
import pytest
from hull_files import VESSEL, hull_of
from hypothesis import given, settings
from hypothesis import strategies as st
from other_formats import aqwa_text, barge_in_si, nemoh_texts, written
from saved_forms import SAVED_FORMS

import rbfmu
from rbfmu.errors import ModelError
from rbfmu.hydro import readers
from rbfmu.hydro.coefficients import Water
from rbfmu.hydro.hull.inference import placed
from rbfmu.schema.waves import Hydrodynamics

SETS = {"aqwa": {"barge.AH1": aqwa_text(every=8)}, "nemoh": nemoh_texts(every=8)}
FILES = [(kind, name) for kind, texts in SETS.items() for name in texts]
RADIATION, LOADS = "results/RadiationCoefficients.tec", "results/ExcitationForce.tec"


def read(path):
    """In body axes, about the centre of gravity; and what was said."""
    section, said = Hydrodynamics(file=path), []
    contents = {each: each.read_bytes() for each in readers.companions(path).values()}
    return placed(section, readers.parse(section, contents, Water(1025.0, 9.81), said), 1025.0, said), said


def assert_is_the_barge(path, motions=range(6)):
    (data, _, cg_depth, _), said = read(path)
    omega, headings, added_mass, damping, load, stiffness = barge_in_si(every=8)
    turn = np.array([1, -1, -1, 1, -1, -1])
    kept = turn * np.isin(range(6), motions)
    np.testing.assert_allclose(data.omega, omega, rtol=1e-6)
    np.testing.assert_allclose(np.degrees(data.waves.headings), -headings)
    lever = np.repeat([1, 30], 3)
    for got, expected in (
        (data.added_mass, added_mass),
        (data.damping, damping),
        (data.stiffness, stiffness),
    ):
        signs = turn if expected is stiffness else kept
        error = (got - expected * np.outer(signs, signs)) / np.outer(lever, lever)
        assert np.abs(error).max() < 1e-5 * expected[..., 2, 2].max()
    assert np.abs((data.waves.load - load * kept) / lever).max() < 1e-5 * np.abs(load[..., 2]).max()
    assert cg_depth == pytest.approx(-1)
    assert not said


@pytest.mark.parametrize(
    "options",
    [{}, {"old": True}, {"kilogram": 1e-3}, {"metre": 1 / 0.3048, "kilogram": 1 / 14.59}, {"metre": 1e3}],
    ids=["SI", "an early version", "tonnes", "feet and slugs", "millimetres"],
)
def test_aqwa(options, tmp_path):
    assert_is_the_barge(written(tmp_path, {"barge.ah1": aqwa_text(every=8, **options)}))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"version": 3, "unit": "f (Hz)"},
        {"version": 3, "unit": "T (s)"},
        {"centre": (-40.0, 2.0, -1.0)},
        {"order": [2, 4, 0, 5, 1, 3]},
        {"order": [0, 2, 4]},
        {"mesher_density": 1000.0},
    ],
    ids=str,
)
def test_nemoh(options, tmp_path):
    assert_is_the_barge(written(tmp_path, nemoh_texts(every=8, **options)), options.get("order", range(6)))


def test_a_heading_that_overflows_its_field_is_taken_from_the_problem(tmp_path):
    texts = SETS["nemoh"]
    assert_is_the_barge(written(tmp_path, texts | {LOADS: texts[LOADS].replace("150.000", "*******")}))


def cells(mark, text):
    rows = (
        mark.join(line.split()) if re.fullmatch(r"[-+\d.E\s]+", line) else line for line in text.split("\n")
    )
    return "\n".join(rows)


FORMS = SAVED_FORMS | {
    "blank lines": lambda text: text.replace("\n", "\n \n"),
    "a title": lambda text: "Barge, loaded\n\n" + text,
    "tabs": lambda text: cells("\t", text),
    "commas": lambda text: cells(",", text).replace("\n", ",,\n"),
    "non-breaking spaces": lambda text: text.replace(" ", "\xa0"),
    "D exponents": lambda text: re.sub(r"(\d)E", r"\1D", text),
    "columns that touch": lambda text: re.sub(r"(\d) +-(\d)", r"\1-\2", text),
}


@pytest.mark.parametrize("kind", SETS)
@pytest.mark.parametrize("form", FORMS)
def test_saved_form_gives_the_same_values(kind, form, tmp_path):
    assert_is_the_barge(written(tmp_path, {name: FORMS[form](text) for name, text in SETS[kind].items()}))


def test_the_companions_are_all_that_a_copy_needs(tmp_path):
    path = written(tmp_path / "first", SETS["nemoh"] | {"Mesh/barge.dat": "a mesh"})
    found = readers.companions(path)
    assert list(found) == list(SETS["nemoh"])
    assert_is_the_barge(written(tmp_path / "copy", {name: each.read_bytes() for name, each in found.items()}))


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("barge.AH1", "  1  7", "  2  7", "line 3: has 2 structures"),
        ("barge.AH1", "  1  7   7", "  1  7 9999", "over the limit of 5000"),
        ("barge.AH1", "  1  7   7", "  1  999999 7", "over the limit of 2000000"),
        ("barge.AH1", "  1  7   7", "  1  7   8", "line 3: should list 7 directions and 8 frequencies"),
        ("barge.AH1", " 9.81 ", " 1.62 ", "gravity, 1.62, is the Earth's in no known unit"),
        ("barge.AH1", "DAMPING\n", "ADDEDMASS\n", r"line \d+: ADDEDMASS is there twice"),
        ("barge.AH1", "   1   1   2", "   1   1   3", r"line \d+: should start with 1 1 2"),
        ("barge.AH1", "8.0000000E+03", "*************", r"line \d+: expected numbers"),
        ("barge.AH1", "8.0000000E+03", "NaN", r"line \d+: has a value that is not finite"),
        ("Nemoh.cal", "1\t! Number of bodies", "2", "line 7: has 2 bodies"),
        ("Nemoh.cal", "1 0 0 1 0 0 0", "1 0 0.6 0.8 0 0 0", "line 14: keep only degrees of freedom along"),
        ("Nemoh.cal", "1 0 0 1 0 0 0", "1 0 1 0 0 0 0", "line 14: repeats"),
        ("Nemoh.cal", "2 0 1 0 40 0 1", "2 0 1 0 40 0 -3", "line 16: all rotations .* about one point"),
        ("Nemoh.cal", "7 0.1 ", "7000 0.1 ", "over the limit of 5000"),
        (LOADS, " 30.000 deg", " 15.000 deg", r"line \d+: is for 15.000°, and Nemoh.cal asks for 30°"),
        (RADIATION, "(rad/s)", "", "line 1: should name the frequency's unit"),
        ("Mesh/Hydrostatics.dat", "ZG =   1.000", "ZG = *******", "no number for ZG"),
    ],
    ids=lambda value: value[:24],
)
def test_a_fault_is_named(name, old, new, cause, tmp_path):
    texts = next(texts for texts in SETS.values() if name in texts)
    assert old in texts[name]
    with pytest.raises(ModelError, match=f"{name}: .*{cause}"):
        read(written(tmp_path, texts | {name: texts[name].replace(old, new, 1)}))


def test_a_missing_folder_and_a_folder_for_the_file(tmp_path):
    with pytest.raises(ModelError, match=r"RadiationCoefficients\.tec is missing; run"):
        read(written(tmp_path, {"Nemoh.cal": SETS["nemoh"]["Nemoh.cal"]}))
    with pytest.raises(ModelError, match=r"hydrodynamics\.file: .* is a folder; name the file in it"):
        rbfmu.Model.from_dict({"vessel": VESSEL, "hydrodynamics": {"file": tmp_path}})


@settings(max_examples=60)
@given(st.sampled_from([("aqwa", "barge.AH1"), *FILES[2:5]]), st.integers(2, 150) | st.integers(2, 9000))
def test_a_file_cut_anywhere_is_reported(tmp_path_factory, file, lost):
    kind, name = file
    with pytest.raises(ModelError, match=f"{name}: .*cut short"):
        read(written(tmp_path_factory.getbasetemp() / "cut", SETS[kind] | {name: SETS[kind][name][:-lost]}))


JUNK = st.sampled_from(
    ["", "0", "-1", "7", "1e29", "1e-300", "1e400", "nan", "*", "\n", ",", "ZONE\n", "\nCOG\n"]
)


def fuzzed(folder, file, edits):
    kind, name = file
    words = re.split(r"(\s+)", SETS[kind][name])
    for place, junk in edits:
        words[place % len(words)] = junk
    return written(folder.getbasetemp() / "fuzz", SETS[kind] | {name: "".join(words)})


EDITS = st.lists(st.tuples(st.integers(0, 250) | st.integers(0, 9000), JUNK), min_size=1, max_size=3)


@settings(max_examples=80)
@given(st.sampled_from(FILES), EDITS)
def test_any_damage_gives_finite_data_or_names_a_file(tmp_path_factory, file, edits):
    try:
        with np.errstate(all="raise", under="ignore"):
            data = read(fuzzed(tmp_path_factory, file, edits))[0].data
    except ModelError as error:
        assert str(error).startswith(str(tmp_path_factory.getbasetemp() / "fuzz"))
    except FloatingPointError:
        with pytest.raises(ModelError):
            hull_of(fuzzed(tmp_path_factory, file, edits))
    else:
        assert np.isfinite([data.added_mass, data.damping]).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::rbfmu.ModelWarning")
@settings(max_examples=80)
@given(st.sampled_from(FILES), EDITS)
def test_any_damage_gives_a_finite_hull_or_a_model_error(tmp_path_factory, file, edits):
    try:
        hull = hull_of(fuzzed(tmp_path_factory, file, edits))
    except ModelError:
        return
    assert np.isfinite(hull.modes).all()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("hull.out", "WAMIT Version 7", r"WAMIT's formatted output.*give the \.1 file"),
        ("hull.4", "8 0 3 1 0 1 0", r"WAMIT's RAOs.*rao\.file"),
        ("hull.8", "8 0 0 1 1 0 1 0", r"hydrodynamics\.drift_file"),
        ("ANALYSIS.LIS", "AQWA-LINE", r"AQWA's other outputs.*\.AH1"),
        ("ExcitationForce.tec", "VARIABLES", r"give Nemoh\.cal"),
        ("hull.h5", b"\x89HDF\r\n\x1a\n", "BEMIO"),
        ("hull.gdf", "barge", "a mesh"),
        ("hull.txt", "*** OrcaFlex Displacement RAO Start ***", r"holds RAOs.*rao\.file"),
        ("hull.txt", SETS["aqwa"]["barge.AH1"], r"suffix \.AH1"),
        ("hull.nc", "version https://git-lfs", "Git LFS pointer"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_format_that_is_known_but_not_read(name, content, message, tmp_path):
    with pytest.raises(ModelError, match=f"{name}: .*{message}"):
        hull_of(written(tmp_path, {name: content}))
