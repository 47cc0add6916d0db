"""Reading mean drift: WAMIT's and Capytaine's files, and the bundled hull's own."""

import random
import warnings

import numpy as np
import pytest
import xarray as xr
from hull_files import BARGE, ROOT, SHIP, VESSEL, barge_about, published
from saved_forms import SAVED_FORMS, saved

from rbfmu.errors import ModelError, ModelWarning
from rbfmu.hydro.hull import load_hull
from rbfmu.hydro.hull.drift import load_drift
from rbfmu.schema.waves import Hydrodynamics

WEIGHT = 1025 * 9.81
OMEGA = np.array([0.4, 0.6, 0.8, 1.0, 1.4])
HEADINGS = np.arange(0, 181, 15)


def coefficients(headings, about=(0, 0)):
    """Made up for a doubly symmetric hull, over ρg with z up: (omega, heading, surge sway yaw)."""
    angle = np.radians(headings)
    x, y, n = (
        OMEGA[:, None] ** 2
        * np.array([3 * np.cos(angle), 20 * np.sin(angle), 50 * np.sin(2 * angle)])[:, None]
    )
    return np.stack([x, y, n - about[0] * y + about[1] * x], axis=-1)


def wamit_text(headings=HEADINGS, about=(0, 0), length=1.0):
    """With rows that are no mean horizontal load: of two headings, of heave, and of negative modes."""
    rows = []
    for omega, table in zip(OMEGA, coefficients(headings, about) / [length, length, length**2], strict=True):
        for heading, loads in zip(headings, table, strict=True):
            rows += [
                (omega, heading, heading, *pair)
                for pair in zip((1, 2, 6, 3, -6), (*loads, 7, 8), strict=True)
            ]
            rows.append((omega, heading, heading + 15, 1, 9))
    return "".join(
        f" {2 * np.pi / w:.6E} {b1:.6E} {b2:.6E} {mode:5d} {abs(x):.6E} {180 * (x < 0)} {x: .6E} 0.0E+00\n"
        for w, b1, b2, mode, x in rows
    )


def drift_of(path, hull=BARGE / "barge.1", mass=VESSEL["mass"], **keys):
    section = Hydrodynamics(file=hull, drift_file=path, **keys)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        loaded = load_hull(section, mass=mass, gravity=9.81, water_density=1025.0)
    return load_drift(section, loaded, water_density=1025.0)


def assert_is_the_made_up_drift(drift):
    expected = WEIGHT * coefficients(-np.arange(0, 360, 5)) * [1, -1, -1]
    assert (np.abs(drift.at(OMEGA) - expected) < 1e-3 * np.abs(expected).max(axis=(0, 1))).all()


@pytest.mark.parametrize("suffix", [".8", *(pytest.param(s, marks=pytest.mark.slow) for s in (".7", ".9"))])
def test_wamits_drift_is_mirrored_and_interpolated_however_it_is_saved(tmp_path, suffix):
    text = f" WAMIT Numeric Output -- Filename  hull{suffix}\n{wamit_text()}"
    for save in (str.encode, *SAVED_FORMS.values(), lambda text: text.replace(" ", "\t").replace(".", ",")):
        assert_is_the_made_up_drift(drift_of(saved(tmp_path / f"hull{suffix}", save(text))))


def test_the_moment_is_moved_to_the_centre_of_gravity_before_a_quadrant_is_mirrored(tmp_path):
    point = (12.0, -5.0, 1.0)
    path = saved(tmp_path / "hull.8", wamit_text(HEADINGS[:7], about=(12, 5)))
    assert_is_the_made_up_drift(drift_of(path, barge_about(tmp_path, point), reference_point=point))


def test_a_force_scales_with_wamits_length_and_a_moment_with_its_square(tmp_path):
    assert_is_the_made_up_drift(
        drift_of(saved(tmp_path / "hull.8", wamit_text(length=1.1)), length_scale=1.1)
    )


def test_short_waves_keep_the_last_drift_and_long_ones_have_none(tmp_path):
    drift = drift_of(saved(tmp_path / "hull.8", wamit_text()))
    longest, shortest = drift.at(np.array([1e-3, 30.0]))
    assert np.abs(longest).max() < 1e-4
    assert shortest == pytest.approx(drift.load[-1])


def capytaine_dataset(axis="omega", about=(0, 0), **settings):
    """As Capytaine 3 exports the result of far_field_mean_drift_force."""
    values = {"omega": OMEGA, "period": 2 * np.pi / OMEGA, "wavelength": 2 * np.pi * 9.81 / OMEGA**2}[axis]
    pairs = np.full((3, 2, OMEGA.size, HEADINGS.size, HEADINGS.size), 123.0)
    np.einsum("mwhh->whm", pairs[:, 0])[:] = 1000 * 9.81 * coefficients(HEADINGS, about)
    coords = {"complex": ["re", "im"], axis: values}
    coords |= dict.fromkeys(("wave_direction_k", "wave_direction_l"), np.radians(HEADINGS))
    names = ("drift_force_surge", "drift_force_sway", "drift_force_yaw")
    return xr.Dataset({name: (list(coords), pairs[k]) for k, name in enumerate(names)}, coords | settings)


@pytest.mark.parametrize(
    ("axis", "engine"), [("omega", "scipy"), ("period", "h5netcdf"), ("wavelength", "scipy")]
)
def test_capytaines_drift_is_about_its_meshs_origin_and_in_its_water(tmp_path, axis, engine):
    centre = ("space_coordinate", [4.0, -2.0, 0.5])
    dataset = capytaine_dataset(axis, about=(-4, 2), rho=1000.0, g=9.81, rotation_center=centre)
    dataset.transpose(..., "complex", axis).to_netcdf(tmp_path / "drift.nc", engine=engine)
    assert_is_the_made_up_drift(drift_of(tmp_path / "drift.nc"))


def test_capytaines_file_without_drift_or_density_says_so(tmp_path):
    with pytest.raises(ModelError, match=r"barge.nc: has no drift_force_surge.*far_field_mean_drift_force"):
        drift_of(BARGE / "barge.nc")
    capytaine_dataset().to_netcdf(tmp_path / "drift.nc")
    with pytest.warns(ModelWarning, match="does not say its density"):
        drift_of(tmp_path / "drift.nc")


TEXT = wamit_text()
REFUSED = [
    ("hull.8", TEXT[:-20], r"line 390: .*cut short"),
    ("hull.8", "".join(TEXT.splitlines(keepends=True)[:-12]), r"line \d+: period .* lacks rows"),
    ("hull.9", TEXT.replace("    -6 ", "   -12 "), "line 5: has a mode above 6"),
    ("hull.8", TEXT + wamit_text(length=2), r"line \d+: a later row gives this entry another value"),
    ("hull.8", (BARGE / "barge.3").read_text(), r"line \d: expected 8 numbers"),
    ("hull.8", "".join(TEXT.splitlines(keepends=True)[5::6]), "has no row for surge, sway or yaw"),
    ("hull.txt", TEXT, "is neither WAMIT's .7, .8 or .9"),
]


@pytest.mark.parametrize(("name", "text", "cause"), REFUSED, ids=[cause for *_, cause in REFUSED])
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, name, text, cause):
    with pytest.raises(ModelError, match=f"{name}: {cause}"):
        drift_of(saved(tmp_path / name, text))


def test_drift_against_the_waves_is_warned_of(tmp_path):
    rows = np.loadtxt(TEXT.splitlines())
    rows[:, 1:3] += 180
    np.savetxt(tmp_path / "hull.8", rows)
    with pytest.warns(ModelWarning, match="against the waves' travel"):
        drift_of(tmp_path / "hull.8")


@pytest.mark.parametrize("count", [30, pytest.param(150, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ["hull.9", "drift.nc"])
def test_a_damaged_file_gives_finite_loads_or_a_message(tmp_path, name, count):
    whole = TEXT.encode() if name == "hull.9" else bytes(capytaine_dataset(rho=1e3).to_netcdf(engine="scipy"))
    draw, messages = random.Random(count), []
    for _ in range(count):
        at = draw.randrange(draw.choice([900, len(whole)]))
        junk = draw.choice([b"\n", b"-", b"nan", b"9E+99", b"0", b"\x7f\xf0", b"\xff\xff", b" "])
        path = saved(tmp_path / name, draw.choice([whole[:at], whole[:at] + junk + whole[at + len(junk) :]]))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ModelWarning)
            try:
                assert np.isfinite(drift_of(path).at(np.array([0.01, 0.7, 9.0]))).all()
            except ModelError as error:
                messages.append(str(error))
    assert len(messages) > count / 3
    assert all(name in message for message in messages)


def test_the_semi_submersibles_drift_is_the_files():
    path = published("semisub/semisub.9")
    drift = drift_of(path, path.with_suffix(".1"), mass=2.7e7)
    for period, heading, _, mode, *_, real, _ in np.loadtxt(path)[::7]:
        if mode in (1, 2, 6):
            found = drift.load[np.abs(drift.omega - 2 * np.pi / period).argmin(), round(-heading / 5)]
            assert (found * [1, -1, -1])[(1, 2, 6).index(mode)] == pytest.approx(WEIGHT * real, abs=1e-3)


def test_the_hemisphere_drifts_along_the_waves_from_any_side_and_alike_by_two_methods():
    paths = [published(f"../outside/hemisphere/sphere.{suffix}") for suffix in "879"]
    momentum, surface, _ = (drift_of(path, path.with_suffix(".1"), mass=2125.0) for path in paths)
    omega = np.linspace(2, 5, 7)
    surge = momentum.at(omega)[:, 0, 0]
    assert momentum.at(omega)[:, 6, :2] == pytest.approx(
        np.outer(surge, [0.75**0.5, 0.5]), abs=1e-3 * surge.max()
    )
    assert surface.at(omega)[:, 0, 0] == pytest.approx(surge, abs=0.05 * surge.max())


def test_the_bundled_hull_reflects_short_waves_as_a_wall_on_its_waterline_would():
    along = np.linspace(0, 1, 500)
    run, entrance = np.clip(1 - along / 0.35, 0, 1), np.clip((along - 0.58) / 0.42, 0, 1)
    side = 82.8 * along - 40.1 + 9.6j * (1 - 0.12 * run**2) * (1 - entrance**2.3)
    line = np.r_[side.conj(), side[-2::-1], side[0].conj()]
    inward, middle = 1j * np.diff(line), (line[1:] + line[:-1]) / 2
    travel = np.exp(1j * np.radians(np.arange(0, 360, 5)))[:, None]
    force = WEIGHT / 2 * np.maximum((travel.conj() * inward).real / np.abs(inward), 0) ** 2 * inward
    wall = np.column_stack([force.real.sum(1), force.imag.sum(1), (middle.conj() * force).imag.sum(1)])
    found = drift_of(ROOT / "models/ship.8", SHIP, mass=6.3622e6).load[-1]
    # Waves of 7 m still bend round the hull, which rays do not.
    assert (np.abs(found - wall).max(axis=0) < [0.1, 0.05, 0.2] * np.abs(wall).max(axis=0)).all()
