"""The fit is close, stable and passive, and the hull does not depend on how its files were written."""

import numpy as np
import pytest
from hull_files import (
    BARGE,
    ELLIPSOID_CAPYTAINE,
    ELLIPSOID_WAMIT,
    REFERENCE,
    SEMISUB,
    SHIP,
    as_texts,
    barge_about,
    barge_matrices,
    barge_rows,
    hull_of,
    published,
    write_set,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigvals

from rbfmu.errors import ModelWarning
from rbfmu.hydro.coefficients import Coefficients
from rbfmu.hydro.fit import fit_memory, impedance
from rbfmu.hydro.hull.hydrostatics import hydrostatic_quantities, terms_left_out
from rbfmu.hydro.hull.response import response_operators


@pytest.fixture(params=[BARGE / "barge.1", SHIP, SEMISUB, ELLIPSOID_WAMIT, ELLIPSOID_CAPYTAINE], ids=str)
def hull(request):
    path = published(request.param) if isinstance(request.param, str) else request.param
    return hull_of(path, water_density=1000.0 if "ellipsoid" in path.name else 1025.0)


def state_space(modes):
    """A, B, C of the documented equations, with the load −C x."""
    n = len(modes)
    system = np.block([[np.zeros((n, n)), np.eye(n)], [-np.diag(modes[:, 0]), -np.diag(modes[:, 1])]])
    return system, np.vstack([np.zeros((n, 6)), modes[:, 2:8]]), np.vstack([modes[:, 8:14], modes[:, 14:]]).T


def assert_passive(modes):
    """Exactly, not on a grid: K(s) + K(−s)ᵀ is positive at one frequency and singular at none."""
    assert (modes[:, :2] > 0).all()
    system, drive, load = state_space(modes)
    used = drive.any(axis=0)
    drive, load = drive[:, used], load[used]
    typical = np.sqrt(np.median(modes[:, 0]))
    damping = (load @ np.linalg.solve(1j * typical * np.eye(len(system)) - system, drive)).real
    scale = np.sqrt(damping.diagonal())
    assert np.linalg.eigvalsh(damping / np.outer(scale, scale)).min() > 0
    balance = np.abs(drive / scale).sum(axis=1)[len(modes) :]
    balance = np.tile(balance, 2)
    drive, load = drive / scale / balance[:, None], load / scale[:, None] * balance
    assert np.abs(load @ np.linalg.solve(system, drive)).max() < 1e-10  # no load in steady motion
    zero = np.zeros_like(system)
    pencil = np.block([[system, zero, drive], [zero, -system.T, -load.T], [load, drive.T, 0 * load @ drive]])
    zeros = eigvals(pencil, np.diag(1.0 * (np.arange(len(pencil)) < 2 * len(system))))
    zeros = zeros[(np.abs(zeros) > 1e-3 * typical) & (np.abs(zeros) < 1e3 * typical)]
    assert (np.abs(zeros.real) > 1e-7 * np.abs(zeros)).all()


def test_fit_is_passive_and_small(hull):
    assert_passive(hull.modes)
    assert len(hull.modes) <= 60
    assert np.abs(np.linalg.eigvals(state_space(hull.modes)[0])).max() <= 1.31 * hull.data.omega[-1]
    np.testing.assert_array_equal(hull.added_mass, hull.added_mass.T)


def test_modes_reproduce_the_file(hull):
    system, drive, load = state_space(hull.modes)
    data = hull.data
    rows = np.linspace(0, data.omega.size - 1, 25).astype(int)
    omega = data.omega[rows]
    memory = load @ np.linalg.solve(1j * omega[:, None, None] * np.eye(len(system)) - system, drive[None])
    added_mass = hull.added_mass + memory.imag / omega[:, None, None]
    np.testing.assert_allclose(hull.damping_at(omega), memory.real, atol=1e-9 * np.abs(memory).max())
    np.testing.assert_allclose(hull.added_mass_at(omega), added_mass, atol=1e-9 * np.abs(added_mass).max())
    for k in range(5):
        for fitted, measured in ((memory.real, data.damping), (added_mass, data.added_mass)):
            misfit = fitted[:, k, k] - measured[rows, k, k]
            assert np.sqrt(np.mean(misfit**2)) < 0.03 * measured[:, k, k].max()
    assert hull.fit_error < 0.03


@settings(max_examples=5, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 1000), scale=st.sampled_from([0.3, 1.0, 10.0]))
def test_known_system_is_recovered_from_noisy_data_with_no_limit_given(seed, scale):
    random = np.random.default_rng(seed)
    natural = random.uniform(0.5, 1.5, 4) * scale
    shape = random.normal(size=(4, 6)) * [1, 0, 1, 0, 20, 0] * 1e3
    modes = np.column_stack(
        [natural**2, natural * random.uniform(0.3, 1, 4), shape, 0 * shape, shape * scale**2]
    )
    limit = np.diag([1e7, 1e7, 1e7, 1e9, 1e9, 1e9])
    omega = np.linspace(0.05, 3, 60) * scale
    exact = impedance(0 * limit, modes, omega)
    noisy = exact * (1 + 0.003 * random.normal(size=exact.shape))
    added_mass = limit + noisy.imag / omega[:, None, None]
    fit = fit_memory(Coefficients(omega, added_mass, noisy.real, None, None, None, np.inf, 9.81), 1025.0)
    assert_passive(fit.modes)
    fitted = impedance(fit.added_mass - limit, fit.modes, omega)
    for k in (0, 2, 4):
        assert np.abs(fitted - exact)[:, k, k].max() < 0.03 * np.abs(exact[:, k, k]).max()
    np.testing.assert_allclose(fit.added_mass.diagonal(), limit.diagonal(), rtol=0.01)


def test_scatter_in_the_tail_does_not_spoil_the_fit_in_waves():
    shape = np.eye(6)[2] * 3e3
    modes = np.array([[w**2, w, *shape, *0 * shape, *shape * w] for w in (0.3, 0.5, 0.8)])
    omega = np.append(np.linspace(0.05, 1.5, 30), np.linspace(1.7, 6, 20))
    exact = impedance(np.zeros((6, 6)), modes, omega)
    scatter = np.random.default_rng(0).normal(size=(50, 2)) @ [1, 1j] * (omega > 2.5)
    noisy = exact + 0.2 * scatter[:, None, None] * np.abs(exact).max(axis=0)
    limit = 1e8 * np.eye(6)
    added_mass = limit + noisy.imag / omega[:, None, None]
    fit = fit_memory(Coefficients(omega, added_mass, noisy.real, limit, None, None, np.inf, 9.81), 1025.0)
    misfit = impedance(fit.added_mass - limit, fit.modes, omega) - exact
    assert np.abs(misfit[:30]).max() < 0.02 * np.abs(exact).max()


@pytest.mark.parametrize("name", ["barge.nc", "barge.1"])
@pytest.mark.parametrize("fitted", [False, True])
def test_response_operators_match_capytaine(name, fitted):
    """The sway–roll added mass is unsymmetric, and transposed in barge.1: that is 3.5 % of the roll."""
    cases = REFERENCE["response"]
    omega = np.array([case["omega"] for case in cases])
    directions = [case["towards_deg"] // 5 for case in cases]
    motions = response_operators(hull_of(BARGE / name), *barge_matrices(), omega, fitted=fitted)
    for k, motion in enumerate(("position.z", "roll", "pitch"), start=2):
        expected = np.array([case[motion][0] * np.exp(1j * case[motion][1]) for case in cases])
        error = np.abs(motions[np.arange(omega.size), directions, k] - expected).max()
        assert error < 0.01 * np.abs(expected).max()


def test_reference_point_changes_nothing(tmp_path):
    """Off the centre plane too, where the file's one side of headings must be mirrored about the hull's."""
    point = (-12.0, 3.0, 5.0)
    plain = hull_of(barge_about(tmp_path / "plain", (0, 0, 0)))
    moved = hull_of(barge_about(tmp_path / "moved", point), reference_point=point)
    omega = np.linspace(0.2, 2, 30)
    expected, got = (response_operators(each, *barge_matrices(), omega) for each in (plain, moved))
    assert (np.abs(got - expected).max(axis=(0, 1)) < 1e-6 * np.abs(expected).max(axis=(0, 1))).all()
    for key, value in plain.hydrostatics.items():
        assert moved.hydrostatics[key] == pytest.approx(value, abs=1e-9)


def test_hydrostatics_of_an_off_centre_waterplane():
    """A 10 × 4 m waterplane of springs, centred 2 m ahead of the centre of gravity and 1 m to starboard."""
    x, y = np.meshgrid(2 + 5 * np.array([-1, 1]) / 3**0.5, 1 + 2 * np.array([-1, 1]) / 3**0.5)
    sinkage = np.array([0 * x, 0 * x, 1 + 0 * x, y, -x, 0 * x]).reshape(6, 4)
    stiffness = 1e4 * 10 * sinkage @ sinkage.T
    found = hydrostatic_quantities(stiffness, weight=1e4 * 80, water_weight=1e4)
    assert found.pop("flotation_centre") == pytest.approx((2, 1))
    expected = {"waterplane_area": 40, "gm_transverse": 10 * 4**3 / 12 / 80, "gm_longitudinal": 4e3 / 12 / 80}
    assert found == pytest.approx(expected)
    assert terms_left_out(stiffness) == []


def test_submerged_body_has_no_waterplane(tmp_path):
    rows = barge_rows(every=3)
    rows[".hst"][:, 2] = np.random.default_rng(1).normal(size=36) * 1e-12
    found = hull_of(write_set(tmp_path, as_texts(rows))).hydrostatics
    assert (found["waterplane_area"], found["flotation_centre"]) == (0, (0, 0))


def test_spike_and_mooring_are_left_out_with_warnings_also_from_the_cache(tmp_path):
    rows = barge_rows()
    table = rows[".1"]
    table[np.isclose(2 * np.pi / table[:, 0], 1.5) & (table[:, 1] == 3) & (table[:, 2] == 3), 3:] = 4e4, -3e4
    rows[".hst"][0, 2] = 500
    path = write_set(tmp_path, as_texts(rows))
    hulls = []
    for mass in (8.2e6, 4.1e6):
        with pytest.warns(ModelWarning) as caught:
            hulls.append(hull_of(path, mass=mass))
        assert "spikes at 1.5 rad/s" in str(caught[0].message)
        assert "stiffness in surge–surge is left out" in str(caught[1].message)
    assert hulls[0].modes is hulls[1].modes
    assert hulls[1].hydrostatics["gm_transverse"] == 2 * hulls[0].hydrostatics["gm_transverse"]
    omega = np.linspace(0.3, 2, 200)
    spiked, clean = (each.damping_at(omega)[:, 2, 2] for each in (hulls[0], hull_of(BARGE / "barge.1")))
    assert np.abs(spiked - clean).max() < 0.02 * clean.max()


def test_negative_damping_gives_a_warning_and_still_a_passive_fit(tmp_path):
    path = write_set(tmp_path, as_texts(rows := barge_rows(every=3)))
    hull_of(path)  # a changed file must not be answered from the cache
    rows[".1"][(rows[".1"][:, 1:3] == 3).all(axis=1), 4] *= -1
    with pytest.warns(ModelWarning, match=r"fit of the fluid memory is poor, \d+% off in heave; see it"):
        hull = hull_of(write_set(tmp_path, as_texts(rows)))
    assert_passive(hull.modes)
