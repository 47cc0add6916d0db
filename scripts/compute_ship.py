"""Compute models/ship.1, .3 and .hst with Capytaine 3: `python scripts/compute_ship.py`.

With the argument `drift` it computes the mean drift, models/ship.8, and leaves those three alone.

The hull has an offshore supply vessel's size and features: a transom, a bottom that rises aft, a
parallel midbody and a fine bow. Capytaine's axes are forward, port, up, with z = 0 on the water.
"""

import sys
import tomllib
from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr
from capytaine.io.wamit import export_to_wamit
from capytaine.post_pro import far_field_mean_drift_force, rao
from scipy.optimize import brentq

LENGTH, BEAM, DRAUGHT = 82.8, 19.2, 6.0
MASS, DENSITY, GRAVITY = 6.3622e6, 1025.0, 9.81
CG_HEIGHT = 1.0  # above the water; the centre of gravity is over the centre of buoyancy
CENTRE = (0, 0, CG_HEIGHT)
STEM = Path(__file__).parent.parent / "models" / "ship"

STATIONS, GIRTH_PANELS, DECK_PANELS = 64, 13, 6
FREQUENCIES = np.round(np.arange(0.1, 3.01, 0.05), 2)
HEADINGS = np.radians(np.arange(0, 181, 10))
# Drift is of second order, and needs more panels to a wavelength: frequencies by the mesh's refinement.
DRIFT_FREQUENCIES = {1: np.round(np.arange(0.2, 1.51, 0.05), 2), 1.5: [1.6, 1.8, 2.0, 2.25, 2.5, 2.75, 3.0]}
BEARINGS = np.radians(np.arange(-4, 729) / 2)


def sections(fullness, refinement=1):
    """Points (station, keel to waterline, xyz) of the port side. Each section is a superellipse."""
    along = np.linspace(0, 1, round(STATIONS * refinement) + 1)
    run = np.clip((0.35 - along) / 0.35, 0, 1)
    entrance = np.clip((along - 0.58) / 0.42, 0, 1)
    half_beam = BEAM / 2 * (1 - 0.12 * run**2) * (1 - entrance**2.3)
    depth = DRAUGHT * (1 - 0.8 * run**1.8) * (1 - 0.15 * entrance**8)
    exponent = 2 + (fullness - 2) * (1 - entrance) ** 2 * (1 - 0.4 * run)
    angle = np.linspace(0, np.pi / 2, 1000)
    points = []
    for x, b, d, n in zip(along * LENGTH, half_beam, depth, exponent, strict=True):
        radius = (np.sin(angle) ** n + np.cos(angle) ** n) ** (-1 / n)
        y, z = b * radius * np.sin(angle), -d * radius * np.cos(angle)
        girth = np.r_[0, np.cumsum(np.hypot(np.diff(y), np.diff(z)))]
        even = np.linspace(0, girth[-1], round(GIRTH_PANELS * refinement) + 1)
        points.append([np.full(even.size, x), np.interp(even, girth, y), np.interp(even, girth, z)])
    return np.transpose(points, (0, 2, 1))


def flattened(panels):
    """Each panel on its mean plane. A twisted one and its mirror image would get different normals."""
    normal = np.cross(panels[:, 2] - panels[:, 0], panels[:, 3] - panels[:, 1])[:, None]
    twist = ((panels - panels.mean(axis=1, keepdims=True)) * normal).sum(axis=2, keepdims=True)
    flat = panels - normal * twist / (normal**2).sum(axis=2, keepdims=True).clip(min=1e-12)
    return np.minimum(flat, [np.inf, np.inf, 0])


def both_sides(*grids):
    """A mesh of the quadrilaterals of each grid of points, and of their mirror images."""
    corners = [np.stack([g[:-1, :-1], g[:-1, 1:], g[1:, 1:], g[1:, :-1]], axis=2) for g in grids]
    vertices = flattened(np.concatenate([c.reshape(-1, 4, 3) for c in corners])).reshape(-1, 3)
    half = cpt.Mesh(vertices, np.arange(len(vertices)).reshape(-1, 4))
    return cpt.ReflectionSymmetricMesh(half, plane="xOz")


def hull_mesh(points):
    transom = np.array([points[0] * [1, 1, share] for share in (0, 0.5, 1)])
    return both_sides(points, transom)


def lid_mesh(points, refinement=1):
    """The water's surface inside the hull. Closing it removes the irregular frequencies."""
    waterline = points[:, -1]
    shares = np.linspace(0, 1, round(DECK_PANELS * refinement) + 1)
    return both_sides(np.stack([waterline * [1, share, 0] for share in shares], axis=1))


def drawn(fullness, refinement=1):
    """The sections, with the centre of buoyancy under the origin."""
    points = sections(fullness, refinement)
    points[..., 0] -= hull_mesh(points).center_of_buoyancy[0]
    return points


def floating(points, lid):
    dofs = cpt.rigid_body_dofs(rotation_center=CENTRE)
    return cpt.FloatingBody(hull_mesh(points), dofs, lid_mesh=lid, center_of_mass=CENTRE, mass=MASS)


def write_first_order(fullness):
    points = drawn(fullness)

    def solve(frequencies, lid, **problems):
        body = floating(points, lid)
        problems |= {"omega": frequencies, "radiating_dof": list(body.dofs), "rho": DENSITY, "g": GRAVITY}
        return cpt.BEMSolver(method="direct").fill_dataset(xr.Dataset(coords=problems), body)

    print(f"fullness {fullness:.2f}; transom at x = {points[0, 0, 0]:.2f} m", flush=True)
    waves = solve(FREQUENCIES, lid_mesh(points), wave_direction=HEADINGS)
    extremes = solve([0.0, np.inf], None)
    radiation = xr.concat([data[["added_mass", "radiation_damping"]] for data in (waves, extremes)], "omega")
    export_to_wamit(waves, str(STEM), exports=("3", "hst"))
    export_to_wamit(radiation, str(STEM), exports=("1",))


def far_field(body, omega):
    """Kochin's functions by Green's theorem, as Capytaine has them only for its less accurate method."""
    water = {"body": body, "omega": omega, "rho": DENSITY, "g": GRAVITY}
    problems = [cpt.RadiationProblem(radiating_dof=dof, **water) for dof in body.dofs]
    problems += [cpt.DiffractionProblem(wave_direction=heading, **water) for heading in HEADINGS]
    solver = cpt.BEMSolver(method="direct")
    results = [solver.solve(problem) for problem in problems]
    mesh = body.mesh_including_lid
    growth = omega**2 / GRAVITY * np.stack([-1j * np.cos(BEARINGS), -1j * np.sin(BEARINGS), 1 + 0 * BEARINGS])
    wave = np.exp(mesh.faces_centers @ growth) * mesh.faces_areas[:, None] / (4 * np.pi)
    flux = wave * (mesh.faces_normals @ growth)
    kochin = np.array([[r.problem.boundary_condition @ wave - r.potential @ flux for r in results]])
    return cpt.assemble_dataset(results, hydrostatics=False).assign(
        kochin_radiation=xr.DataArray(
            kochin[:, :6], {"omega": [omega], "radiating_dof": list(body.dofs), "theta": BEARINGS}
        ),
        kochin_diffraction=xr.DataArray(
            kochin[:, 6:], {"omega": [omega], "wave_direction": HEADINGS, "theta": BEARINGS}
        ),
    )


def mean_drift(fullness, refinement, frequencies):
    """Over ρ g A², as (frequency, heading, surge sway yaw), for the vessel of ship.toml floating freely."""
    points = drawn(fullness, refinement)
    body = floating(points, lid_mesh(points, refinement))
    data = xr.concat([far_field(body, omega) for omega in frequencies], "omega", data_vars="minimal")
    vessel = tomllib.loads(STEM.with_suffix(".toml").read_text())["vessel"]

    def matrix(values):
        return xr.DataArray(values, {"influenced_dof": list(body.dofs), "radiating_dof": list(body.dofs)})

    data["inertia_matrix"] = matrix(np.diag([MASS] * 3 + vessel["inertia"]))
    stiffness = np.loadtxt(STEM.with_suffix(".hst"))[:, 2].reshape(6, 6) * DENSITY * GRAVITY
    data["hydrostatic_stiffness"] = matrix(stiffness)
    motions = rao(data, dissipation=matrix(np.diag(vessel["damping"]))).transpose("omega", ...)
    loads = far_field_mean_drift_force(motions, data).to_dataarray().values.real
    return np.einsum("mwhh->whm", loads) / (DENSITY * GRAVITY)


def write_drift(fullness):
    rows = [
        (2 * np.pi / omega, heading, heading, mode, abs(load), 180 * (load < 0), load, 0)
        for refinement, frequencies in DRIFT_FREQUENCIES.items()
        for omega, table in zip(frequencies, mean_drift(fullness, refinement, frequencies), strict=True)
        for heading, loads in zip(np.degrees(HEADINGS), table, strict=True)
        for mode, load in zip((1, 2, 6), loads, strict=True)
    ]
    np.savetxt(STEM.with_suffix(".8"), rows, fmt="%.6e %5.1f %5.1f %d %.4e %3d % .4e %d")


if __name__ == "__main__":
    write = {(): write_first_order, ("drift",): write_drift}.get(tuple(sys.argv[1:])) or sys.exit(__doc__)
    write(brentq(lambda n: hull_mesh(sections(n)).volume - MASS / DENSITY, 2, 30))
