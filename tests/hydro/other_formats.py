"""The barge as AQWA and Nemoh would write it, made from its WAMIT rows without the product's code."""

import numpy as np
from hull_files import barge_rows

RHO, G = 1025.0, 9.81
VOLUME, AREA, CG_HEIGHT = 8000.0, 1600.0, 1.0


def barge_in_si(every=4):
    """Rising frequencies, headings in degrees, A, B, loads for e^{iωt} and C, about the centre of gravity."""
    rows = barge_rows(every)
    radiation, loads = (rows[suffix] for suffix in (".1", ".3"))
    radiation = radiation[np.lexsort((radiation[:, 1], radiation[:, 2], -radiation[:, 0]))].reshape(
        -1, 6, 6, 5
    )
    omega = 2 * np.pi / radiation[:, 0, 0, 0]
    loads = loads[np.lexsort((loads[:, 2], loads[:, 1], -loads[:, 0]))].reshape(omega.size, -1, 6, 7)
    added_mass, damping = RHO * radiation[..., 3], RHO * radiation[..., 4] * omega[:, None, None]
    load = RHO * G * (loads[..., 5] + 1j * loads[..., 6])
    return omega, loads[0, :, 0, 1], added_mass, damping, load, RHO * G * rows[".hst"][:, 2].reshape(6, 6)


def _rows(values, form="{:15.7E}"):
    return ["".join(map(form.format, row)) for row in np.atleast_2d(values)]


def aqwa_text(*, metre=1.0, kilogram=1.0, old=False, every=4):
    """`metre` and `kilogram` are those in the file's units."""
    omega, headings, added_mass, damping, load, stiffness = barge_in_si(every)
    lever = np.repeat([1, metre], 3)
    matrix = kilogram * np.outer(lever, lever)

    def record(indices, values, form="{:15.7E}"):
        first, *rest = _rows(values, form)
        return ["".join(f"{n:4d}" for n in indices).ljust(12) + first, *(" " * 12 + row for row in rest)]

    def in_sixes(values):
        return [row for k in range(0, len(values), 6) for row in _rows(values[k : k + 6], "{:15.8f}")]

    first, *more = in_sixes(headings)
    general = f"{5000 * metre:.3f} {RHO * kilogram / metre**3:.9g} {G * metre:.9g}"
    lines = ["* DATE:01/02/24  TIME:12:00:00  RUN:BARGE", "*", f"  1{headings.size:3d}{omega.size:4d}{first}"]
    lines += [
        *more,
        *in_sixes(omega),
        "GENERAL",
        f"      {general}   1" if old else f"  1   {general}   0   0",
    ]
    lines += [
        "COG",
        *record([1], np.array([35.0, -2.0, CG_HEIGHT]) * metre),
        "DRAFT",
        f"  1  {5 * metre:.3f}",
    ]
    lines += [] if old else ["DISPLACEMENT", *record([1], [VOLUME * metre**3])]
    lines += ["HYDSTIFFNESS", *record([1], stiffness * matrix)]
    for name, matrices in (("ADDEDMASS", added_mass), ("DAMPING", damping)):
        lines += [name, *(row for k, m in enumerate(matrices, 1) for row in record([1, 1, k], m * matrix))]
    lines.append("FORCERAO")
    for j, k in np.ndindex(headings.size, omega.size):
        force = load[k, j] * kilogram * lever
        lines += record([1, j + 1, k + 1], [abs(force), -np.angle(force, deg=True)])
    return "\n".join(lines) + "\n"


def nemoh_texts(
    *, version=2, unit="w (rad/s)", centre=(0, 0, 0), order=range(6), mesher_density=RHO, every=4
):
    """By their names. The mesh is drawn from the stern, and `centre` is from the centre of gravity."""
    omega, headings, added_mass, damping, load, stiffness = barge_in_si(every)
    cg, measured, order = np.array([40.0, 0, CG_HEIGHT]), np.array([-7.0, 3.0]), list(order)
    x, y, z = centre
    move = np.eye(6)
    move[:3, 3:] = [[0, -z, y], [z, 0, -x], [-y, x, 0]]
    added_mass, damping = ((move.T @ m @ move)[:, order][:, :, order] for m in (added_mass, damping))
    along = (cg[:2] - measured) @ [np.cos(np.radians(headings)), np.sin(np.radians(headings))]
    load = ((load @ move) * np.exp(-1j * np.outer(omega**2 / G, along))[..., None])[..., order].conj()
    first = {"w": omega, "f": omega / 2 / np.pi, "T": 2 * np.pi / omega}[unit[0]]

    def tec(zones):
        lines = [f'VARIABLES="{unit}"', *(f'"A   1{k:4d}" "B   1{k:4d}"' for k in range(1, len(order) + 1))]
        for title, pairs in zones:
            table = np.column_stack([first, np.stack(pairs, axis=2).reshape(omega.size, -1)])
            lines += [f'Zone t="{title}",I={omega.size:6d},F=POINT', *_rows(table)]
        return "\n".join(lines) + "\n"

    directions = [
        f"{1 + k // 3} "
        + " ".join(f"{v:g}" for v in (*np.eye(3)[k % 3], *(k // 3 * (cg + centre))))
        + "\t! Mode"
        for k in order
    ]
    problem = ["--- Environment ---", f"{RHO}\t! RHO", f"{G}\t! G", "0.\t! DEPTH", "-7. 3.\t! XEFF YEFF"]
    problem += ["--- Bodies ---", "1\t! Number of bodies", "--- Body 1 ---", "barge.dat\t! Mesh", "900 800"]
    problem += [f"{len(order)}\t! Motions", *directions, f"{len(order)}\t! Forces", *directions, "0\t! More"]
    problem += ["--- Load cases ---", f"{'1 ' * (version == 3)}{omega.size} {omega[0]:g} {omega[-1]:g}\t! w"]
    problem += [f"{headings.size} 0. 180.\t! Directions", "--- Post processing ---", "0 0.1 10.\t! IRF"]
    centres = [
        f" {a}F = {b:7.3f} - {a}G = {g:7.3f}" for a, b, g in zip("XYZ", (40, 0, -2.5), cg, strict=True)
    ]
    return {
        "Nemoh.cal": "\n".join(problem) + "\n",
        "results/RadiationCoefficients.tec": tec(
            (f"Motion of body    1 in DoF{j + 1:4d}", (added_mass[..., j], damping[..., j]))
            for j in range(len(order))
        ),
        "results/ExcitationForce.tec": tec(
            (f"Diffraction force - beta = {beta:7.3f} deg", (abs(load[:, j]), np.angle(load[:, j])))
            for j, beta in enumerate(headings)
        ),
        "Mesh/KH.dat": "\n".join(_rows(stiffness * mesher_density / RHO)) + "\n",
        "Mesh/Hydrostatics.dat": "\n".join(centres)
        + f"\n Displacement = {VOLUME:14.7E}\n Waterplane area = {AREA:14.7E}\n",
    }


def written(folder, texts):
    """The first of the files. Each is text, or bytes."""
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return folder / next(iter(texts))
