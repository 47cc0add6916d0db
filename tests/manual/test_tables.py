import re
from pathlib import Path

import rbfmu
from rbfmu.schema.validation import section_keys

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md")}
MOTION = r"\b(surge|sway|heave|roll|pitch|yaw)\b"


def variables(causality):
    points = {"points": {"P": [1, 2, 3]}}
    wind = {"speed": 1, "from_deg": 0, "frontal_area": 300, "lateral_area": 900}
    sea = {"kind": "regular", "height": 1, "period": 9, "from_deg": 0}
    swell = {"significant_height": 1, "peak_period": 12, "from_deg": 90}
    models = [
        rbfmu.load("ship").replace(points | {"wind": wind, "sea.swell": swell}),
        rbfmu.Model.from_dict(points | {"vessel": {"motion": "prescribed"}, "sea": sea}),
    ]
    return [variable for model in models for variable in model.variables if variable.causality == causality]


def section(title):
    return PAGES["variables.md"].split(f"## {title}\n")[1].split("\n## ")[0]


def names_in(cell):
    return {name.replace("*", axis) for name in re.findall(r"`([^`]+)`", cell) for axis in "xyz"}


def test_the_inputs_and_outputs_have_their_units_and_frames():
    for causality, title in (("input", "Inputs"), ("output", "Outputs")):
        rows = [row.split("|")[1:4] for row in section(title).splitlines() if row.startswith("| `")]
        documented = {
            name: (unit.strip(), frame.strip()) for cell, unit, frame in rows for name in names_in(cell)
        }
        assert documented == {
            v.name: (v.unit, "".join(re.findall(r"(body|world) frame", v.description)[-1:]))
            for v in variables(causality)
        }


def test_the_parameters_are_the_models():
    table = "".join(row for row in section("Parameters").splitlines() if row.startswith("|"))
    general = {re.sub(MOTION, "B", re.sub(MOTION, "A", v.name, count=1)) for v in variables("parameter")}
    assert names_in(table) == general


def test_every_key_of_the_model_file_has_a_row():
    keys = section_keys()
    sections = {key.rpartition(".")[0] for key in keys} - {"", "pipe.fatigue.curve"}  # a name or a table
    tables = re.findall(r"^\| key \|.*\n(?:\|.*\n)+", "".join(PAGES.values()), re.MULTILINE)
    cells = re.findall(r"^\|([^|]+)\|", "".join(tables), re.MULTILINE)
    documented = {name for cell in cells for name in re.findall(r"`([\w.]+)`", cell)}
    assert documented == set(keys) - sections


def test_every_public_name_is_on_the_python_page():
    members = [name for name in dir(rbfmu.Simulator) if not name.startswith("_")]
    assert [
        name for name in rbfmu.__all__ + members if not re.search(rf"`{name}\b", PAGES["python.md"])
    ] == []


def test_the_readme_lists_every_page():
    assert set(re.findall(r"\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text(encoding="utf-8"))) == set(
        PAGES
    )
