"""Phases from another origin, swapped limits, a forgotten scale or weight, and a spike above the waves."""

import numpy as np
import pytest
from hull_files import (
    BARGE,
    SHIP,
    VESSEL,
    as_texts,
    barge_about,
    barge_rows,
    hull_of,
    spiked_barge,
    write_set,
)

import rbfmu
from rbfmu import ModelWarning
from rbfmu.compiled._simulator import linear_model
from rbfmu.hydro.coefficients import Coefficients, WaveLoads, wavenumber
from rbfmu.hydro.headings import all_round
from rbfmu.hydro.hull.inference import apparent_run
from rbfmu.hydro.hull.response import response_error

OWN = {key: VESSEL[key] for key in ("motion", "mass", "inertia", "damping")}


def with_phases_at(folder, ahead, port):
    rows = barge_rows()
    loads = rows[".3"]
    k, heading = (2 * np.pi / loads[:, 0]) ** 2 / 9.81, np.radians(loads[:, 1])
    load = (loads[:, 5] + 1j * loads[:, 6]) * np.exp(
        1j * k * (ahead * np.cos(heading) + port * np.sin(heading))
    )
    loads[:, 3:] = np.column_stack([abs(load), np.angle(load, deg=True), load.real, load.imag])
    return write_set(folder, as_texts(rows))


def load_error(hull):
    got, expected = (each.excitation.load[:25] for each in (hull, hull_of(BARGE / "barge.1")))  # to 1.3 rad/s
    return (np.abs(got - expected).max(axis=(0, 1)) / np.abs(expected).max(axis=(0, 1))).max()


@pytest.mark.parametrize(("ahead", "port"), [(-40.0, 0.0), (12.0, 5.0)])
def test_the_origin_of_the_phases_is_found_or_given(ahead, port, tmp_path):
    path = with_phases_at(tmp_path, ahead, port)
    with pytest.warns(ModelWarning, match=rf"set hydrodynamics.phase_origin = \[{ahead}, {0 - port}\]"):
        assert load_error(hull_of(path)) < 0.002
    assert load_error(hull_of(path, phase_origin=(ahead, -port))) < 0.002


def test_a_wrong_origin_is_used_with_a_warning():
    with pytest.warns(ModelWarning, match=r"phase_origin, which is used, is \[-40.0, 0.0\]"):
        assert load_error(hull_of(BARGE / "barge.1", phase_origin=(-40, 0))) > 0.5


@pytest.mark.parametrize(
    "limits", [{"-1": "0", "0": "-1"}, {"-1": "0"}], ids=["both", "zero frequency alone"]
)
def test_the_two_limits_are_told_apart(limits, tmp_path):
    texts = {suffix: SHIP.with_suffix(suffix).read_text() for suffix in (".1", ".3", ".hst")}
    rows = [line.split() for line in texts[".1"].splitlines()]
    rows = [row if len(row) == 5 else [limits.get(f"{float(row[0]):g}"), *row[1:]] for row in rows]
    texts[".1"] = "".join(" ".join(row) + "\n" for row in rows if row[0])
    hull, ship = hull_of(write_set(tmp_path, texts)), hull_of(SHIP)
    np.testing.assert_allclose(hull.added_mass.diagonal(), ship.added_mass.diagonal(), rtol=0.02)
    assert ship.former_data is None and hull.former_data is not None


@pytest.mark.parametrize(("name", "mass"), [(BARGE / "barge.1", 8.2e6), (SHIP, 6.3622e6)])
def test_the_longest_waves_give_the_displacement(name, mass):
    assert hull_of(name).displacement == pytest.approx(mass, rel=0.002)


def test_a_forgotten_length_scale_is_found(tmp_path):
    rows = barge_rows(every=2)
    rows[".1"][:, 3:] /= 80.0 ** (3 + (rows[".1"][:, 1:3] > 3).sum(axis=1, keepdims=True))
    rows[".3"][:, [3, 5, 6]] /= 80.0 ** (2 + (rows[".3"][:, 2:3] > 3))
    rows[".hst"][:, 2] /= 80.0 ** (2 + (rows[".hst"][:, :2] > 3).sum(axis=1))
    with pytest.warns(ModelWarning, match=r"length_scale of about (7[5-9]|8[0-5]) m, not 1"):
        hull_of(write_set(tmp_path, as_texts(rows)))


@pytest.mark.parametrize("depth", [15.0, 60.0, np.inf])
def test_the_depth_is_found_from_a_small_buoy(depth):
    """Its damping is the power of the ring waves that it makes."""
    omega = np.linspace(0.1, 1.0, 19)
    k, force = wavenumber(omega, depth, 9.81), 1e5 * np.exp(-3 * omega**2)
    speed = omega / k / 2 * (1 + (2 * k * depth / np.sinh(2 * k * depth) if depth < np.inf else 0))
    damping = (k * force**2 / (4 * 1025 * 9.81 * speed))[:, None, None] * np.diag(np.eye(6)[2])
    added_mass = np.tile(np.diag([1e3, 1e3, 1e4, 1e3, 1e3, 0]), (19, 1, 1))
    waves = WaveLoads(omega, np.zeros(1), -force[:, None, None] * np.eye(6)[2] + 0j)
    data = Coefficients(omega, added_mass, damping, None, None, waves, np.inf, 9.81)
    assert apparent_run(data, all_round(data), 1025.0) == pytest.approx((1, depth), rel=0.1)


def test_a_stiffness_without_the_weight_is_named_with_the_right_heights(tmp_path):
    """As for OpenFAST: about the waterline, 1 m under the centre of gravity."""
    path = barge_about(tmp_path, (0, 0, 1.0))
    rows = np.loadtxt(path.with_suffix(".hst"))
    rows[[21, 28], 2] += 8000 * 1.0
    np.savetxt(path.with_suffix(".hst"), rows)
    keys = {"vessel": OWN, "hydrodynamics": {"file": path, "reference_point": [0, 0, 1.0]}}
    with pytest.warns(
        ModelWarning, match=r"hull\.hst gives .* too large.*leaves out the weight.*verse = 3\.1"
    ):
        rbfmu.Model.from_dict(keys)
    rbfmu.Model.from_dict(keys | {"vessel": VESSEL})


def test_a_negative_height_is_blamed_on_the_file(tmp_path):
    rows = barge_rows(every=3)
    rows[".hst"][21, 2] *= -1
    keys = {"vessel": OWN, "hydrodynamics": {"file": write_set(tmp_path, as_texts(rows))}}
    with pytest.warns(
        ModelWarning, match=r"^model: hydrodynamics\.file: the stiffness in hull\.hst"
    ) as caught:
        rbfmu.Model.from_dict(keys)
    assert len(caught) == 1


@pytest.mark.filterwarnings("ignore:.*spikes at:rbfmu.ModelWarning")
@pytest.mark.parametrize(
    ("strength", "place"),
    [
        (1.0, 3.42),
        *(pytest.param(*case, marks=pytest.mark.slow) for case in [(0.2, 3.42), (3, 4.13), (-1, 2.77)]),
    ],
)
def test_a_spike_far_above_the_waves_leaves_the_response_right(strength, place, tmp_path):
    keys, omega, heave = spiked_barge(tmp_path, strength, place)
    model = rbfmu.Model.from_dict(keys)
    hull, (mass, damping, stiffness) = model.core.hull, linear_model(rbfmu.Simulator(model))
    added_mass, radiation = hull.added_mass_at(omega)[:, 2, 2], hull.damping_at(omega)[:, 2, 2]
    system = stiffness[2, 2] - omega**2 * (keys["vessel"]["mass"] + added_mass) + 1j * omega * radiation
    error = np.abs(np.abs(hull.excitation.load[:, 0, 2] / system) - heave)
    assert error[omega < 2].max() < 0.015 * heave.max()
    # This counts from the file, whose pole the fit rightly leaves out. One at 2.77 rad/s reaches into the
    # waves, and is 11 % of the added mass at their edge.
    assert response_error(hull, mass - hull.added_mass, damping, stiffness)[0] < (
        0.015 if place > 3 else 0.03
    )


@pytest.mark.slow
def test_a_fit_that_changes_the_response_is_reported(tmp_path):
    rows = barge_rows(every=2)
    rows[".1"][(rows[".1"][:, 1:3] == 3).all(axis=1), 4] *= 0.3  # a damping that the added mass cannot have
    sea = {"kind": "regular", "height": 1.0, "period": 8.0, "from_deg": 0}
    keys = {"vessel": OWN, "hydrodynamics": {"file": write_set(tmp_path, as_texts(rows))}, "sea": sea}
    with pytest.warns(ModelWarning) as caught:
        rbfmu.Model.from_dict(keys)
    assert any("changes heave by up to" in str(each.message) for each in caught)
