"""Capytaine's files in their several layouts, against the same barge in WAMIT's format."""

import h5py
import numpy as np
import pytest
import xarray as xr
from hull_files import BARGE, VESSEL, hull_of

import rbfmu
from rbfmu.errors import ModelError, ModelWarning
from rbfmu.hydro.coefficients import Water
from rbfmu.hydro.readers.capytaine import parse_capytaine

ORIGINAL = xr.load_dataset(BARGE / "barge.nc", engine="h5netcdf").drop_encoding()
DOFS = ("influenced_dof", "radiating_dof")


def saved(dataset, folder, engine="scipy"):
    dataset.to_netcdf(folder / "hull.nc", engine=engine)
    return folder / "hull.nc"


def read(path, gravity=9.81, water_density=1025.0):
    said = []
    return parse_capytaine(path, path.read_bytes(), Water(water_density, gravity), said), said


def assert_same(data, expected, tolerance):
    for name in ("omega", "added_mass", "damping", "infinite_added_mass", "stiffness", "waves"):
        ours, theirs = (getattr(each, name) for each in (data, expected))
        ours, theirs = (ours.load, theirs.load) if name == "waves" else (ours, theirs)
        if name in ("added_mass", "damping", "infinite_added_mass"):  # Capytaine's WAMIT export transposes
            ours, theirs = ours + ours.swapaxes(-1, -2), theirs + theirs.swapaxes(-1, -2)
        np.testing.assert_allclose(
            ours, theirs, rtol=tolerance, atol=1e-12 * np.abs(theirs).max(), err_msg=name
        )


def test_both_formats_hold_the_same_barge():
    hull = hull_of(BARGE / "barge.nc")
    assert_same(hull.data, hull_of(BARGE / "barge.1").data, 1e-5)
    assert hull.hydrostatics["waterplane_area"] == pytest.approx(VESSEL["waterplane_area"])
    assert hull.hydrostatics["gm_transverse"] == pytest.approx(VESSEL["gm_transverse"], rel=0.03)
    assert hull.hydrostatics["gm_longitudinal"] == pytest.approx(VESSEL["gm_longitudinal"], rel=0.002)


LAYOUTS = {
    "NetCDF 3": lambda d: d,
    "dimensions reversed": lambda d: d.transpose(),
    "by period": lambda d: d.swap_dims(omega="period").sortby("period"),
    "motions shuffled": lambda d: d.isel(radiating_dof=[2, 0, 1, 5, 4, 3], complex=[1, 0]),
    "named after the body": lambda d: d.assign_coords(
        {k: [f"barge__{n}" for n in d[k].values] for k in DOFS}
    ),
    "forces apart": lambda d: d.drop_vars("excitation_force"),
    "one density as a dimension": lambda d: d.expand_dims("rho"),
    "version 2": lambda d: d.drop_vars(["rotation_center", "center_of_mass", "forward_speed"]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_gives_the_same_values(layout, tmp_path):
    data, said = read(saved(LAYOUTS[layout](ORIGINAL), tmp_path))
    assert_same(data, read(BARGE / "barge.nc")[0], 1e-12)
    assert not said


def test_phase_refers_to_the_mesh_origin(tmp_path):
    """The same barge, meshed 30 m ahead of the origin and 7 m to port."""
    lag = (
        ORIGINAL.omega**2
        / 9.81
        * (30 * np.cos(ORIGINAL.wave_direction) + 7 * np.sin(ORIGINAL.wave_direction))
    )
    force = ORIGINAL.excitation_force
    force = (force.sel(complex="re") + 1j * force.sel(complex="im")) * np.exp(
        1j * lag.where(np.isfinite(lag))
    )
    moved = ORIGINAL.assign(excitation_force=xr.concat([force.real, force.imag], ORIGINAL.complex))
    moved = moved.assign_coords({k: moved[k] + [30, 7, 0] for k in ("rotation_center", "center_of_mass")})
    assert_same(read(saved(moved, tmp_path))[0], read(BARGE / "barge.nc")[0], 1e-9)


def test_other_water_scales_the_data_with_a_warning():
    data, said = read(BARGE / "barge.nc", gravity=4 * 9.81, water_density=2050.0)
    plain = read(BARGE / "barge.nc")[0]
    np.testing.assert_allclose(data.omega, 2 * plain.omega)
    np.testing.assert_allclose(data.added_mass, 2 * plain.added_mass)
    np.testing.assert_allclose(data.damping, 4 * plain.damping)
    np.testing.assert_allclose(data.waves.load, 8 * plain.waves.load)
    assert "water_density = 1025" in said[0]
    assert "gravity = 9.81" in said[1]


def test_failed_frequencies_are_left_out_with_a_warning(tmp_path):
    data, said = read(
        saved(ORIGINAL.assign(added_mass=ORIGINAL.added_mass.where(ORIGINAL.omega > 0.12)), tmp_path)
    )
    assert data.omega[0] == pytest.approx(0.15)
    assert "NaN) at 1 frequencies" in said[0]


def test_rotation_centre_away_from_the_centre_of_mass_gives_the_reference_point(tmp_path):
    moved = ORIGINAL.assign_coords(center_of_mass=ORIGINAL.center_of_mass + np.array([1, 0, 2]))
    path = saved(moved, tmp_path)
    found, given = hull_of(path), hull_of(path, reference_point=(-1, 0, 2))
    assert (found.reference_point.tolist(), found.cg_depth) == ([-1, 0, 2], -3)
    np.testing.assert_array_equal(found.modes, given.modes)
    with pytest.warns(ModelWarning, match=r"reference_point is \[-1.0, 0.0, 2.0\], not \[0.0, 0.0, 0.0\]"):
        hull_of(path, reference_point=(0, 0, 0))


def test_heave_alone_without_stiffness_or_wave_loads(tmp_path):
    heave = ORIGINAL[["added_mass", "radiation_damping"]].sel(
        radiating_dof=["Heave"], influenced_dof=["Heave"]
    )
    with pytest.warns(ModelWarning, match="no added mass in surge, sway, roll, pitch, yaw"):
        hull = hull_of(saved(heave, tmp_path))
    assert hull.hydrostatics == {}
    assert np.count_nonzero(hull.damping_at(0.7)) == 1
    assert hull.damping_at(0.7)[2, 2] == pytest.approx(
        heave.radiation_damping.interp(omega=0.7).item(), rel=0.01
    )
    sea = {"kind": "regular", "height": 1, "period": 9, "towards_deg": 0}
    with pytest.warns(ModelWarning), pytest.raises(ModelError, match="no wave loads, so the sea cannot load"):
        rbfmu.Model.from_dict({"vessel": VESSEL, "hydrodynamics": {"file": hull.path}, "sea": sea})


def at_two_depths_by_wavelength(dataset):
    dataset = dataset.swap_dims(omega="wavelength").drop_vars("water_depth").expand_dims(water_depth=[30, 50])
    return dataset.assign_coords(omega=dataset.omega.expand_dims(water_depth=[30, 50]))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.drop_vars("added_mass"), "has no added_mass"),
        (lambda d: d.isel(omega=5), "1 wave frequencies"),
        (lambda d: d.assign_coords(forward_speed=3.0), "forward speed"),
        (lambda d: d.assign_coords(wave_direction=np.degrees(d.wave_direction)), "radians, not degrees"),
        (lambda d: d.drop_vars("rho").expand_dims(rho=[1000.0, 1025.0]), "2 values of rho"),
        (lambda d: d.assign_coords(radiating_dof=[*d.radiating_dof.values[:5], "Bend"]), "Bend; keep only"),
        (at_two_depths_by_wavelength, "2 values of water_depth"),
        (lambda d: d.assign_coords(complex=["a", "b"]), "not laid out as"),
        (lambda d: d.assign_coords(water_depth=0.0), "water_depth is 0"),
        (
            lambda d: d.assign(hydrostatic_stiffness=d.hydrostatic_stiffness * np.nan),
            "stiffness is not finite",
        ),
    ],
)
def test_unusable_dataset(change, cause, tmp_path):
    with pytest.raises(ModelError, match=f"hull.nc: .*{cause}"):
        hull_of(saved(change(ORIGINAL), tmp_path))


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize("share", [0.001, 0.5, 0.9999])
def test_truncated_file(engine, share, tmp_path):
    path = saved(ORIGINAL, tmp_path, engine)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ModelError, match=r"hull\.nc: .*cut short"):
        hull_of(path)


def test_other_kind_of_file():
    with pytest.raises(ModelError, match="neither a NetCDF file nor"):
        hull_of(BARGE / "response.json")


def test_huge_array_in_a_small_file_is_refused_unread(tmp_path):
    with h5py.File(tmp_path / "hull.nc", "w") as file:
        omega = file.create_dataset("omega", shape=(10**11,), dtype=float, chunks=(1000,))
        omega.make_scale("omega")
    with pytest.raises(ModelError, match="the limit of"):
        hull_of(tmp_path / "hull.nc")
