"""The waves that a [sea] stands for, and their loads from every direction."""

from typing import NamedTuple

import numpy as np
import pytest
from hull_files import BARGE, ELLIPSOID_WAMIT, SHIP, as_texts, barge_rows, hull_of, published, write_set
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from rbfmu.errors import ModelError, ModelWarning
from rbfmu.hydro.coefficients import wavenumber
from rbfmu.hydro.sea import sea_waves
from rbfmu.model.core import sources_of
from rbfmu.schema.waves import Sea

STORM = {"kind": "jonswap", "significant_height": 3.0, "peak_period": 10.0, "towards_deg": 150}
REGULAR = {"kind": "regular", "height": 2.0, "period": 9.0, "towards_deg": 150}


class Drawn(NamedTuple):
    components: np.ndarray  # rows of amplitude, frequency, two wavenumbers, phase and direction
    excitation: np.ndarray  # (components, 72, 6, [cos, sin])


def waves_of(keys, hull=None, heading=0.0, **changes):
    hull = hull or hull_of(BARGE / "barge.1")
    sea = Sea(**keys | changes)
    waves = sea_waves(sea, gravity=9.81, water_depth=hull.data.water_depth)
    sources_of(hull, None, None)["linear"].check(sea, waves, heading)
    load = hull.excitation.at(waves.components.frequency)
    return Drawn(np.transpose(waves.components[:6]), np.stack([load.real, -load.imag], axis=3))


def barge_with_headings(folder, *degrees):
    rows = barge_rows(every=3)
    return hull_of(write_set(folder, as_texts(rows | {".3": rows[".3"][np.isin(rows[".3"][:, 1], degrees)]})))


def test_regular_wave():
    omega, towards = 2 * np.pi / 9, np.radians(150)
    k = omega**2 / 9.81
    expected = [[1, omega, k * np.cos(towards), k * np.sin(towards), 0, towards]]
    np.testing.assert_allclose(waves_of(REGULAR).components, expected)
    np.testing.assert_allclose(waves_of(REGULAR, towards_deg=None, from_deg=-30).components, expected)


def test_long_wave_lifts_the_hull_and_tilts_it_to_the_slope():
    hull = hull_of(BARGE / "barge.1")
    cosine, sine = waves_of(REGULAR, period=60.0).excitation[0].transpose(2, 0, 1)
    np.testing.assert_allclose(cosine[:, 2], -hull.data.stiffness[2, 2], rtol=0.03)
    # Waves that travel forward or to starboard have their crest there a quarter period later.
    angle = np.radians(5 * np.arange(72))
    np.testing.assert_allclose(sine[:, 4] / abs(sine[:, 4]).max(), np.cos(angle), atol=0.01)
    np.testing.assert_allclose(sine[:, 1] / abs(sine[:, 1]).max(), -np.sin(angle), atol=0.01)


@settings(derandomize=True, database=None)
@given(omega=st.floats(1e-3, 30), depth=st.floats(0.1, 1e4))
def test_dispersion(omega, depth):
    sea = Sea(**REGULAR | {"period": 2 * np.pi / omega, "towards_deg": 0})
    (k,) = sea_waves(sea, gravity=9.81, water_depth=depth).components.north
    assert k == pytest.approx(wavenumber(np.array([omega]), depth, 9.81)[0], rel=1e-12)
    assert 9.81 * k * np.tanh(k * depth) == pytest.approx(omega**2, rel=1e-12)


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 2**70),
    period=st.floats(7, 30),
    kind=st.sampled_from(["jonswap", "pierson_moskowitz"]),
)
def test_three_hours_have_the_significant_height(seed, period, kind):
    a, omega, *_, phase, _ = waves_of(STORM, seed=seed, peak_period=period, kind=kind).components.T
    # The mean over 3 hours of each product of two cosines, in closed form.
    mean = sum(
        np.cos(np.add.outer(phase, sign * phase) + 5400 * beat) * np.sinc(5400 * beat / np.pi)
        for sign in (-1, 1)
        for beat in [np.add.outer(omega, sign * omega)]
    )
    assert 4 * np.sqrt(a @ mean @ a / 2) == pytest.approx(3.0, rel=0.015)


def test_three_hours_do_not_repeat():
    a, omega = waves_of(STORM).components.T[:2]
    correlation = np.abs(np.exp(1j * np.outer(np.arange(100, 10800, 2.0), omega)) @ a**2) / (a @ a)
    assert correlation.max() < 0.4


@pytest.mark.parametrize(
    ("keys", "ratio"), [({"kind": "pierson_moskowitz"}, 0.7718), ({}, 0.8345), ({"gamma": 1.0}, 0.7718)]
)
def test_mean_period(keys, ratio):
    """The published ratios of the mean period to the peak's. The tail that is cut off adds up to 1.6 %."""
    a, omega = waves_of(STORM | keys).components.T[:2]
    assert 1 < 2 * np.pi * (a @ a) / (a**2 @ omega) / (10 * ratio) < 1.02


def test_seed_fixes_the_sea():
    """PCG64's stream for the seed 0xdeadbeaf is in NumPy's own test vectors."""
    phase = waves_of(STORM, seed=0xDEADBEAF).components[:, 4]
    assert phase[0] == pytest.approx(2 * np.pi * 0xD254972FE64BD782 / 2**64, rel=1e-14)
    assert not np.allclose(phase, waves_of(STORM, seed=1).components[:, 4])


@pytest.mark.parametrize("exponent", [2.0, 8.0, 500.0])
def test_spreading(exponent):
    a, *_, towards = waves_of(STORM, spreading=exponent).components.T
    off = towards - np.radians(150)
    assert np.average(np.sin(off), weights=a**2) == pytest.approx(0, abs=0.02)
    assert np.average(np.sin(off) ** 2, weights=a**2) == pytest.approx(1 / (exponent + 2), rel=0.05)


def test_headings_between_the_files_are_interpolated_well(tmp_path):
    loads = np.loadtxt(SHIP.with_suffix(".3"))
    coarse = as_texts({".3": loads[loads[:, 1] % 20 == 0]})
    path = write_set(
        tmp_path, {suffix: SHIP.with_suffix(suffix).read_text() for suffix in (".1", ".hst")} | coarse
    )
    got, expected = (waves_of(REGULAR, hull_of(each)).excitation[0] for each in (path, SHIP))
    assert (np.abs(got - expected).max(axis=(0, 2)) < 0.01 * np.abs(expected).max(axis=(0, 2))).all()


def test_a_quadrant_serves_a_hull_with_two_planes_of_symmetry(tmp_path):
    quadrant = barge_with_headings(tmp_path / "quadrant", 0, 30, 60, 90)
    half = barge_with_headings(tmp_path / "half", *range(0, 181, 30))
    got, expected = (waves_of(REGULAR, hull).excitation for hull in (quadrant, half))
    np.testing.assert_allclose(got, expected, atol=1e-5 * np.abs(expected).max())


def test_directions_that_the_file_lacks(tmp_path):
    hull = barge_with_headings(tmp_path / "ends", 0, 180)
    waves_of(REGULAR, hull, heading=np.radians(-30))
    with pytest.raises(ModelError, match=r"sea.towards_deg: .* heading of 210° .* has 0°, 180°; compute"):
        waves_of(REGULAR, hull)
    with pytest.warns(ModelWarning, match="too far apart"):
        waves_of(REGULAR, barge_with_headings(tmp_path / "three", 0, 90, 180))


def test_one_heading_serves_a_body_of_revolution():
    hull = hull_of(published(ELLIPSOID_WAMIT), water_density=1000.0)
    ahead = waves_of(REGULAR, hull, towards_deg=0).excitation[0, 0]
    with pytest.warns(ModelWarning, match="body of revolution"):
        abeam = waves_of(REGULAR, hull, towards_deg=90).excitation[0, 18]
    np.testing.assert_allclose(abeam[1:4].T, ahead[[0, 2, 4]].T * [1, 1, -1], atol=1e-6 * abs(ahead).max())


def test_energy_outside_the_data():
    with pytest.raises(ModelError, match=r"sea.period: 2 s is outside .*2.51 to 62.8 s.*wider range"):
        waves_of(REGULAR, period=2.0)
    with pytest.raises(ModelError, match="of the spectrum's energy is outside"):
        waves_of(STORM, peak_period=100.0)
    with pytest.warns(ModelWarning, match=r"sea.peak_period: at 4 s, 1\d% of the spectrum's energy"):
        waves = waves_of(STORM, peak_period=4.0)
    np.testing.assert_array_equal(waves.excitation.any(axis=(1, 2, 3)), waves.components[:, 1] < 2.5025)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (REGULAR | {"seed": 1}, "does not apply; a regular sea takes height, period"),
        (STORM | {"kind": "pierson_moskowitz", "gamma": 2.0}, "does not apply"),
        (STORM | {"peak_period": None}, "is missing"),
        (STORM | {"towards_deg": None}, "either towards_deg or from_deg"),
        (STORM | {"components": 10**6}, "less than or equal to 5000"),
    ],
)
def test_keys_must_suit_the_kind(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        Sea(**keys)
