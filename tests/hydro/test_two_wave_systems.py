"""A swell beside the sea, Torsethaugen's spectrum, and the depth that sets the wavelengths."""

import re
from functools import cache

import numpy as np
import pytest
from rao_tables import barge, wamit_text
from scipy.optimize import brentq

import rbfmu
from rbfmu import ModelError, ModelWarning
from rbfmu.climate.operability import period_ratio
from rbfmu.hydro.sea import sea_waves, spectrum_shape
from rbfmu.schema.waves import Sea

bundled = cache(rbfmu.load)
SWELL = {"significant_height": 1.2, "peak_period": 12.0, "from_deg": 270}
SEA = {"kind": "jonswap", "significant_height": 2.0, "peak_period": 8.0, "from_deg": 10, "seed": 3}


def components(**keys):
    return sea_waves(Sea(**SEA | keys), gravity=9.81).components


@pytest.mark.parametrize("seed", [0, 3, 2**40])
def test_a_swell_leaves_the_seas_own_waves_as_they_are(seed):
    alone, both = components(seed=seed, spreading=2.0), components(seed=seed, spreading=2.0, swell=SWELL)
    own = both.is_swell == 0
    for name in ("amplitude", "frequency", "north", "east", "phase"):
        assert np.array_equal(getattr(both, name)[own], getattr(alone, name))
    assert (np.diff(both.frequency) > 0).all()
    assert 4 * np.sqrt((both.amplitude[~own] ** 2).sum() / 2) == pytest.approx(1.2)
    assert both.share == pytest.approx(both.amplitude**2 / (both.amplitude**2).sum())
    assert np.degrees(both.towards[~own]) % 360 == pytest.approx(90)
    assert not np.isin(both.phase[~own], alone.phase).any()
    assert not np.isin(components(seed=seed + 1, swell=SWELL).phase, both.phase).any()


def variances(model, duration=10800.0):
    names = ["wave_elevation", "position.z", "roll", "pitch", "velocity.x", "velocity.y"]
    heights = {"sea.significant_height": [0.5, 0.5, 0], "sea.swell.significant_height": [0.3, 0, 0.3]}
    runs = rbfmu.simulate_many(model, heights, duration, 1.0, outputs=names, threads=1)
    return np.array([runs[name][:, 100:].var(axis=1) for name in names]).T


@pytest.mark.parametrize(
    ("on_raos", "seed", "periods"),
    [
        (True, 1, (8, 12)),
        *(
            pytest.param(False, *each, marks=pytest.mark.slow)
            for each in enumerate([(8, 12), (6, 15), (9, 10)])
        ),
    ],
)
def test_the_variances_of_two_systems_add_up(on_raos, seed, periods, tmp_path):
    sea = SEA | {"seed": seed, "peak_period": periods[0], "from_deg": 30}
    model = bundled("ship").replace({"sea": sea | {"swell": SWELL | {"peak_period": periods[1]}}})
    if on_raos:
        (raos := tmp_path / "barge.4").write_text(wamit_text(barge()))
        keys = {"vessel.motion": "prescribed", "hydrodynamics": None, "positioning": None}
        model = model.replace(keys | {"rao": {"file": str(raos)}, "sea.ramp": 30.0})
    both, wind_sea, swell = variances(model)
    assert both == pytest.approx(wind_sea + swell, rel=0.03)
    assert (4 * np.sqrt([wind_sea[0], swell[0]])) == pytest.approx([0.5, 0.3], rel=0.015)


@pytest.mark.slow
def test_a_swell_alone_moves_a_hull_as_a_sea_like_it_does():
    ship = bundled("ship")
    as_swell = variances(ship.replace({"sea": SEA | {"swell": SWELL | {"from_deg": 243}}}))[2]
    sea = SEA | SWELL | {"from_deg": 243, "swell": SWELL}
    as_sea = variances(ship.replace({"sea": sea}))[1] * (0.3 / 0.5) ** 2
    assert np.sqrt(as_swell[:4]) == pytest.approx(np.sqrt(as_sea[:4]), rel=0.03)


def test_the_mean_drift_of_two_systems_adds_up():
    vessel = bundled("s_lay").replace({"pipe": None, "sea.swell": SWELL | {"peak_period": 9.0}})

    def held(sea, swell):
        model = vessel.replace({"sea.significant_height": sea, "sea.swell.significant_height": swell})
        return rbfmu.Simulator(model).get_real(["thrust.force.x", "thrust.force.y", "thrust.moment.z"])

    assert held(1.0, 1.2) == pytest.approx(held(1.0, 0.0) + held(0.0, 1.2))
    assert held(0.0, 1.2)[1] < -1e3  # a swell from port pushes to starboard


def test_two_small_systems_load_a_fixed_pipe_as_the_sum_of_their_regular_waves():
    still = {"vessel.motion": "prescribed", "hydrodynamics": None, "positioning": None, "current": None}
    sea = SEA | {"significant_height": 0.01, "components": 10, "ramp": 10.0}
    swell = SWELL | {"significant_height": 0.02}
    model = bundled("pipelay").replace(still | {"sea": sea | {"swell": swell}, "pipe.drag_coefficient": 0.0})

    def loads(model, start_time=0.0):
        run = rbfmu.simulate(model, 40.0, 0.5, start_time=start_time)
        return np.array([run[f"hangoff.force.{axis}"] - run[f"hangoff.force.{axis}"][0] for axis in "xy"])

    waves, summed = model.core.waves.components, 0
    for a, omega, phase, towards in zip(
        waves.amplitude, waves.frequency, waves.phase, waves.towards, strict=True
    ):
        wave = {
            "height": 2 * a,
            "period": 2 * np.pi / omega,
            "towards_deg": np.degrees(towards),
            "ramp": 10.0,
        }
        summed += loads(model.replace({"sea": {"kind": "regular", **wave}}), phase / omega)
    for both, expected in zip(loads(model), summed, strict=True):
        assert both == pytest.approx(expected, abs=0.03 * np.ptp(expected))


@pytest.mark.parametrize(
    ("height", "period"), [(2, 6), (4, 8), (8, 11), (2, 12), (3, 16), (5, 12), (1.5, 7.6)]
)
def test_torsethaugens_spectrum_is_that_of_waveresponse(height, period):
    waveresponse = pytest.importorskip("waveresponse")
    keys = {"kind": "torsethaugen", "significant_height": float(height), "peak_period": float(period)}
    omega = np.linspace(0.15, 12, 20000)
    density = waveresponse.Torsethaugen(omega)(height, period)[1]
    shape = spectrum_shape(Sea(**SEA | keys), omega * period / (2 * np.pi))
    assert shape / shape.max() == pytest.approx(density / density.max(), abs=1e-9)
    waves = components(**keys)
    energy = waves.amplitude**2 / 2
    assert 4 * np.sqrt(energy.sum()) == pytest.approx(height)
    theirs = np.interp(waves.frequency, omega, np.cumsum(density) * (omega[1] - omega[0]))
    assert np.cumsum(energy) - energy / 2 == pytest.approx(theirs, abs=0.025 * energy.sum())


def test_any_torsethaugen_sea_has_its_height():
    random = np.random.default_rng(5)
    for height, period in [(0, 8), (1, 6.6), *random.uniform([0.01, 2], [20, 30], (60, 2))]:
        waves = components(kind="torsethaugen", significant_height=float(height), peak_period=float(period))
        assert 4 * np.sqrt((waves.amplitude**2).sum() / 2) == pytest.approx(height)
        assert (np.diff(waves.frequency) > 0).all()


def test_replace_turns_a_swell_by_either_key():
    model = bundled("ship").replace({"sea.swell": SWELL}).replace({"sea.swell.towards_deg": 45})
    assert rbfmu.Simulator(model).get_real(["sea.swell.towards_deg", "sea.swell.gamma"]) == pytest.approx(
        [45, 3.3]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sea.swell.peak_period": None}, "sea.swell.peak_period: is missing"),
        ({"sea.swell.significant_height": -1.0}, "sea.swell.significant_height: must be"),
        ({"sea.swell.from_deg": None}, "sea.swell.towards_deg: give either"),
        ({"sea.swell.peak_period": 200.0}, "sea.swell.peak_period: at 200 s, .* outside the frequencies"),
        ({"sea.components": 4000}, "sea.components: with half as many for the swell"),
        ({"sea.kind": "torsethaugen", "sea.gamma": 2.0}, "sea.gamma: does not apply"),
        (
            {"sea": {"kind": "regular", "height": 1, "period": 8, "from_deg": 0, "swell": SWELL}},
            "sea.swell: does",
        ),
        ({"sea.water_depth": 40.0, "hydrodynamics.water_depth": 60.0}, "sea.water_depth: is 40 m, but hydro"),
    ],
)
def test_a_bad_sea_is_refused_by_key(changes, message):
    with pytest.raises(ModelError, match=message):
        bundled("ship").replace({"sea.swell": SWELL}).replace(changes)


def test_the_seas_depth_sets_the_wavelength_and_must_be_the_pipes():
    sea = {"kind": "regular", "height": 1.0, "period": 12.0, "towards_deg": 0, "water_depth": 20.0}
    model = rbfmu.Model.from_dict({"vessel": {"motion": "prescribed"}, "sea": sea})
    k = brentq(lambda k: 9.81 * k * np.tanh(20 * k) - (2 * np.pi / 12) ** 2, 1e-3, 1)
    run = rbfmu.simulate(model.replace({"initial.position": [50.0, 0]}), 12.0)
    assert run["wave_elevation"] == pytest.approx(0.5 * np.cos(2 * np.pi / 12 * run.time - 50 * k), abs=1e-9)
    with pytest.raises(ModelError, match=r"sea\.water_depth: is 20 m, but pipe\.water_depth is 150 m"):
        bundled("s_lay").replace({"sea.water_depth": 20.0})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sea.water_depth": 15.0}, "the data of ship.1 agree with deep water"),
        ({"sea.swell": SWELL | {"peak_period": 3.0}}, r"sea\.swell\.significant_height: .* steeper than any"),
        ({"sea.water_depth": 4.0, "sea.significant_height": 3.0}, "cannot stand in 4 m of water"),
    ],
)
def test_an_unlikely_sea_draws_a_warning(changes, message):
    with pytest.warns(ModelWarning) as caught:
        bundled("ship").replace(changes)
    assert any(re.search(message, str(each.message)) for each in caught)


def test_a_climate_of_mean_periods_is_refused_for_torsethaugens_spectrum():
    with pytest.raises(ModelError, match="give a climate by Tp"):
        period_ratio("Tz", Sea(**SEA | {"kind": "torsethaugen"}))


def test_an_ensemble_is_warned_of_its_steepest_sea():
    with pytest.warns(
        ModelWarning, match=r"case 1: sea\.significant_height: waves of 9 m .* steeper than any"
    ):
        rbfmu.simulate_many(bundled("ship"), {"sea.significant_height": [1.0, 9.0, 2.0]}, 1.0)
