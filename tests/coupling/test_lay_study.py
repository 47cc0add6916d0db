"""A pipe from engineering data under a moving vessel: its results, checks, command and report."""

import base64
import html.parser
import math
import warnings
from pathlib import Path

import numpy as np
import pytest
from springs import Spring, heaving

import rbfmu
from rbfmu.cli import main
from rbfmu.report import write_report

NO_WAVES = {
    "hydrodynamics": None,
    "sea": None,
    "vessel.gm_transverse": 2.1,
    "vessel.gm_longitudinal": 104.0,
    "vessel.waterplane_area": 1400.0,
}
SLOW = pytest.mark.slow
SHORT = {"sea.ramp": 4.0, "run.duration": 26.0}


@pytest.fixture(scope="module")
def pipelay():
    return rbfmu.load("pipelay")


@pytest.fixture(scope="module")
def in_waves(pipelay):
    return rbfmu.simulate(pipelay.replace(SHORT | {"name": "<script>alert(1)</script> $x_{ & co"}))


@SLOW
def test_moordyn_and_the_rod_agree_in_the_same_waves(pipelay):
    pytest.importorskip("exudyn")
    rod, moordyn = (
        rbfmu.simulate(pipelay.replace(SHORT | {"pipe.simulator": s})) for s in ("rod", "moordyn")
    )
    ours, theirs = rod["hangoff.tension"], moordyn["hangoff.tension"]
    assert ours[0] == pytest.approx(theirs[0], rel=0.001)
    assert theirs.std() > 1e4 and ours.std() == pytest.approx(theirs.std(), rel=0.02)
    assert [check.value for check in rod.pipe.checks] == pytest.approx(
        [check.value for check in moordyn.pipe.checks], rel=0.02
    )


def test_a_slender_pipe_reports_the_catenary_and_stays_at_rest(pipelay):
    slender = {"pipe.outer_diameter": 0.1143, "pipe.wall_thickness": 0.0135, "pipe.water_depth": 2000}
    run = rbfmu.simulate(pipelay.replace(NO_WAVES | slender | {"pipe.azimuth_deg": 135}), 5)
    weight = 9.81 * math.pi * (7850 * 0.0135 * (0.1143 - 0.0135) - 1025 * 0.1143**2 / 4)
    radius = 2000 - run["hangoff.position.z"][0]  # at 60° it equals the drop
    reach = radius * math.asinh(math.sqrt(3))
    assert run["hangoff.tension"] == pytest.approx(2 * weight * radius, rel=0.003)
    assert np.degrees(run["pipe.departure_angle"]) == pytest.approx(60, abs=0.01)
    assert run["pipe.touchdown_distance"] == pytest.approx(reach, rel=0.01)
    assert run["pipe.touchdown.y"] == pytest.approx(reach / math.sqrt(2), rel=0.01)
    envelopes = run.pipe.envelopes
    assert envelopes["effective_tension"].least.min() == pytest.approx(weight * radius, rel=0.01)
    assert envelopes["bending_strain"].most.max() == pytest.approx(0.1143 / 2 / radius, rel=0.03)
    assert np.ptp(run["hangoff.tension"]) < 1e-4 * weight * radius and np.ptp(run["pitch"]) < 1e-6


@pytest.mark.parametrize(
    ("simulator", "mode"),
    [("builtin", "iterated"), ("moordyn", "explicit"), pytest.param("rod", "iterated", marks=SLOW)],
)
def test_a_clamp_turns_with_the_vessel_and_passes_its_moment(pipelay, simulator, mode):
    if simulator == "rod":
        pytest.importorskip("exudyn")
    changes = {"pipe.top": "clamped", "pipe.simulator": simulator, "coupling.mode": mode}
    model = pipelay.replace(
        NO_WAVES | changes | {"vessel.damping": [0] * 6, "vessel.quadratic_damping": [0] * 6}
    )
    run = rbfmu.simulate(model, 2, inputs={"time": [0, 2], "torque.y": [0, 6e7]})
    turn = run["pitch"] - run["pitch"][0]
    assert turn[-1] > 0.005
    assert run["pipe.departure_angle"] == pytest.approx(math.radians(60) + turn, abs=1e-4)
    stiffness = 207e9 * math.pi / 64 * (0.3239**4 - 0.2731**4)
    assert run["hangoff.moment.y"][-1] < run["hangoff.moment.y"][0] - 1e4
    assert run.pipe.envelopes["curvature"].most[0] == pytest.approx(
        np.abs(run["hangoff.moment.y"]).max() / stiffness, rel=0.06
    )


@pytest.mark.parametrize("simulator", ["builtin", *(pytest.param(s, marks=SLOW) for s in ("moordyn", "rod"))])
def test_a_light_vessel_on_a_real_pipe_needs_iteration_at_a_long_step(pipelay, simulator):
    if simulator == "rod":
        pytest.importorskip("exudyn")
    vessel = {"motion": "full", "mass": 2e4, "inertia": [1e5, 6e5, 6e5], "waterplane_area": 90}
    model = rbfmu.Model.from_dict(
        {
            "vessel": vessel
            | {"gm_transverse": 6, "gm_longitudinal": 40, "damping": [3e3, 3e3, 3e4, 3e4, 2e5, 1e5]},
            "points": {"hangoff": [0, 0, 0.3]},
            "initial": {"velocity": [0, 0, 0.05]},
            "positioning": {},
            "pipe": pipelay.to_dict()["pipe"] | {"simulator": simulator, "segments": 50},
            "coupling": {"step": 0.1},
        }
    )
    with warnings.catch_warnings(action="ignore"), pytest.raises(rbfmu.SimulationError, match="diverged"):
        rbfmu.simulate(model, 10)
    tension = rbfmu.simulate(model.replace({"coupling.mode": "iterated"}), 3)["hangoff.tension"]
    assert tension[0] == pytest.approx(391e3, rel=0.005)  # at rest, though the vessel is moving
    assert tension == pytest.approx(tension[0], rel=0.08)


def test_the_checks_do_not_depend_on_the_output_step(in_waves):
    sparse = rbfmu.simulate(in_waves.model, output_step=26)
    assert len(sparse.time) == 2
    for ours, theirs in zip(sparse.pipe.checks, in_waves.pipe.checks, strict=True):
        assert ours.utilisation == pytest.approx(theirs.utilisation, abs=0.003)


def test_checks_are_the_extremes_of_the_series_and_the_envelopes(in_waves):
    pipe = in_waves.pipe
    checks = {check.name: check for check in pipe.checks}
    assert list(checks) == list(in_waves.model.to_dict()["pipe"]["limits"])
    assert checks["top_tension"].value == pytest.approx(in_waves["hangoff.tension"].max(), rel=0.002)
    assert checks["top_tension"].utilisation == pytest.approx(checks["top_tension"].value / 6e5)
    assert pipe.envelopes["effective_tension"].most[0] == pytest.approx(
        checks["top_tension"].value, rel=0.002
    )
    # In the sag bend, bending and tension make nearly all of the stress.
    bending, axial = 207e9 * checks["bending_strain"].value, 2e5 / (math.pi * 0.0254 * (0.3239 - 0.0254))
    assert checks["von_mises_stress"].value == pytest.approx(bending + axial, rel=0.02)
    distance = in_waves["pipe.touchdown_distance"]
    assert pipe.touchdown_distance == pytest.approx((distance[0], distance.min(), distance.max()), abs=0.1)
    assert pipe.passed and abs(pipe.energy_error) < 5e-4 * pipe.account.gross_work


def test_xarray_has_units_and_survives_netcdf(in_waves, tmp_path):
    xarray = pytest.importorskip("xarray")
    in_waves.to_xarray().to_netcdf(tmp_path / "run.nc", engine="h5netcdf")
    data = xarray.load_dataset(tmp_path / "run.nc", engine="h5netcdf", decode_timedelta=False)
    assert all("units" in variable.attrs for variable in data.data_vars.values())
    stress = data["pipe.von_mises_stress.most"]
    assert (stress.dims, stress.units, data["hangoff.tension"].units) == (("arc_length",), "Pa", "N")
    assert float(data["utilisation"].sel(check="von_mises_stress")) == pytest.approx(
        float(stress.max()) / 3.24e8
    )
    assert data.attrs["verdict"] == "within all limits"


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += f" {data}"


def test_the_report_stands_alone_and_keeps_text_as_text(in_waves, tmp_path):
    write_report(in_waves, tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert not page.tags & {"script", "link"} and in_waves.model.name in page.text
    assert len(page.addresses) == 5
    for address in page.addresses:
        assert b"<svg" in base64.b64decode(address.removeprefix("data:image/svg+xml;base64,"), validate=True)
    top = in_waves.pipe.checks[0]
    assert f"largest top tension {top.value / 1e3:.1f} kN 600 kN {top.utilisation:.2f} passes" in page.text
    for words in ("Verdict: within all limits", "no design-code check", "wave drift"):
        assert words in page.text
    assert "hydrodynamics.file ship.1" in page.text


def test_the_report_of_a_simulator_without_a_profile(tmp_path):
    write_report(rbfmu.simulate(heaving(), 1, pipe=Spring()), tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert "sets no limit" in page.text and "there is no shape" in page.text
    with pytest.raises(rbfmu.ModelError, match="this run had none"):
        write_report(rbfmu.simulate(heaving(), 1), tmp_path / "other.html")


def test_rbfmu_run_pipelay(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["run", "pipelay", "--duration", "60"])
    output, errors = capfd.readouterr()
    assert errors == "" and len(output.splitlines()) < 30
    assert "coupling energy error" in output and "within all limits" in output
    assert sorted(path.name for path in tmp_path.iterdir()) == ["pipelay.csv", "pipelay.html", "pipelay.png"]
    rows = np.genfromtxt("pipelay.csv", delimiter=",", names=True, deletechars="")
    assert len(rows) == 301 and rows["hangoff.tension"][:6] == pytest.approx([397.5e3] * 6, rel=0.002)
    assert Path("pipelay.png").read_bytes().startswith(b"\x89PNG")
