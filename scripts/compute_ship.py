"""Compute models/ship.1, .3 and .hst with Capytaine 3: `python scripts/compute_ship.py`.

The hull has an offshore supply vessel's size and features: a transom, a bottom that rises aft, a
parallel midbody and a fine bow. Capytaine's axes are forward, port, up, with z = 0 on the water.
"""

from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr
from capytaine.io.wamit import export_to_wamit
from scipy.optimize import brentq

LENGTH, BEAM, DRAUGHT = 82.8, 19.2, 6.0
MASS, DENSITY, GRAVITY = 6.3622e6, 1025.0, 9.81
CG_HEIGHT = 1.0  # above the water; the centre of gravity is over the centre of buoyancy

STATIONS, GIRTH_PANELS, DECK_PANELS = 64, 13, 6
FREQUENCIES = np.round(np.arange(0.1, 3.01, 0.05), 2)
HEADINGS = np.radians(np.arange(0, 181, 10))


def sections(fullness):
    """Points (station, keel to waterline, xyz) of the port side. Each section is a superellipse."""
    along = np.linspace(0, 1, STATIONS + 1)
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
        even = np.linspace(0, girth[-1], GIRTH_PANELS + 1)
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


def lid_mesh(points):
    """The water's surface inside the hull. Closing it removes the irregular frequencies."""
    waterline = points[:, -1]
    shares = np.linspace(0, 1, DECK_PANELS + 1)
    return both_sides(np.stack([waterline * [1, share, 0] for share in shares], axis=1))


def main():
    fullness = brentq(lambda n: hull_mesh(sections(n)).volume - MASS / DENSITY, 2, 30)
    points = sections(fullness)
    points[..., 0] -= hull_mesh(points).center_of_buoyancy[0]
    centre = (0, 0, CG_HEIGHT)

    def solve(frequencies, lid, **problems):
        dofs = cpt.rigid_body_dofs(rotation_center=centre)
        body = cpt.FloatingBody(hull_mesh(points), dofs, lid_mesh=lid, center_of_mass=centre, mass=MASS)
        problems |= {"omega": frequencies, "radiating_dof": list(dofs), "rho": DENSITY, "g": GRAVITY}
        return cpt.BEMSolver(method="direct").fill_dataset(xr.Dataset(coords=problems), body)

    print(f"fullness {fullness:.2f}; transom at x = {points[0, 0, 0]:.2f} m", flush=True)
    waves = solve(FREQUENCIES, lid_mesh(points), wave_direction=HEADINGS)
    extremes = solve([0.0, np.inf], None)
    radiation = xr.concat([data[["added_mass", "radiation_damping"]] for data in (waves, extremes)], "omega")
    stem = str(Path(__file__).parent.parent / "models" / "ship")
    export_to_wamit(waves, stem, exports=("3", "hst"))
    export_to_wamit(radiation, stem, exports=("1",))


if __name__ == "__main__":
    main()
