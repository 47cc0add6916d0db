"""A study of a lay in two wave systems, whose limit fatigue sets."""

import pytest
from sweeping import rows_of, sweep

import rbfmu
from rbfmu.model.bundled import copy_bundled

ADDED = """
[sea.swell]
significant_height = 0.4
peak_period = 13.0
from_deg = 290

[pipe.fatigue]
curve = "F3"
stress_concentration = 2.0
standby_hours = 200.0
lay_speed = 0.03
"""


@pytest.mark.slow
def test_fatigue_governs_a_search_over_a_swells_heights(tmp_path):
    path = copy_bundled("pipelay", tmp_path)[-1]
    path.write_text(path.read_text("utf-8").replace("[run]", "[run]\ndiscard = 30.0") + ADDED, "utf-8")
    swells, search = "sea.swell.significant_height=0,0.8", "sea.significant_height=0.1:2.5"
    assert not sweep(path, "--vary", swells, "--find", search, "--workers", 1, "-o", tmp_path / "study")
    alone, with_swell = rows_of(tmp_path / "study/limiting.csv")
    assert alone["governing"] == with_swell["governing"] == "fatigue"
    assert float(with_swell["estimate"]) < float(alone["estimate"])
    row = rows_of(tmp_path / "study/table.csv")[0]
    case = {key: float(row[key]) for key in ("sea.significant_height", "sea.swell.significant_height")}
    fatigue = rbfmu.simulate(rbfmu.load(path).replace(case)).pipe.fatigue
    assert [float(row[f"pipe.fatigue.{name}"]) for name in ("damage", "standby_time", "weld_damage")] == (
        pytest.approx([fatigue.damage.max(), fatigue.standby_time, fatigue.weld_damage])
    )
