"""Static S-lays against those that OrcaFlex computed for Pyseas/pypelay. docs/validation.md has the result.

    python scripts/compare_orcaflex_s_lays.py PYPELAY/src/pypelay/s1200_configs.xlsx

It needs openpyxl. The table does not state the pipe or all of the geometry, so those are inferred from it.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

import rbfmu
from rbfmu.coupling.run import first_row

DIAMETER = 0.4064  # from the rollers' offsets
WALL = 0.0227  # fitted to the top tension
TENSIONER_ARC, TENSIONER_HEIGHT = 87.0, 4.08  # with which every row has one deck and one waterline
DECK_ROLLER_LEVEL = 1.685  # of the two rollers on deck, which are set in holes 125 mm apart
ROLLER_BOX = 1.7  # m between the two rollers of a box, from their offsets
TIP_SEPARATION = 0.2 / np.cos(np.radians(30))  # the clearance is measured to the faces of a V
SEGMENT = 2.5  # of OrcaFlex's mesh on the overbend


def rollers_of(row, as_built):
    """On the ideal path of a straight, a clothoid and an arc; or in pairs, and at their holes' heights."""
    arc = np.linspace(0, 220, 4401)
    curvature = np.clip((1e3 * arc - row.straight) / row.transition, 0, 1) * 1e3 / row.radius
    slope = cumulative_trapezoid(curvature, arc, initial=0)
    aft, down = (cumulative_trapezoid(part(slope), arc, initial=0) for part in (np.cos, np.sin))
    names = [key[:-4] for key, value in row.items() if key.endswith(" arc") and pd.notna(value)]
    for name in names:
        at, error = row[f"{name} arc"] / 1e3 - TENSIONER_ARC, 0.0
        if as_built and name.startswith("BR"):
            error = np.interp(at, arc, down) + (row[f"{name} y"] + row[f"{name} y_offset"]) / 1e3
            error -= DECK_ROLLER_LEVEL
        is_pair = as_built and name != names[-1]
        for place in at + ROLLER_BOX / 2 * np.array([-1, 1]) if is_pair else [at]:
            depth = np.interp(place, arc, down) - error - TENSIONER_HEIGHT
            yield [-float(np.interp(place, arc, aft)), 0.0, float(depth)]


def static_lay(row, as_built):
    pipe = {
        "point": "tensioner",
        "outer_diameter": DIAMETER,
        "wall_thickness": WALL,
        "yield_stress": 450e6,
        "tensile_strength": 535e6,
        "water_depth": float(int(8000 / (row.radius / 1e3 - 73))),
        "stinger": {"rollers": list(rollers_of(row, as_built)), "tip_separation": float(TIP_SEPARATION)},
        "code": {},
    }
    points = {"tensioner": [0.0, 0.0, -TENSIONER_HEIGHT]}
    pipe |= {"hardening_exponent": 20.0} if as_built else {}
    return first_row(
        rbfmu.Model.from_dict({"vessel": {"motion": "prescribed"}, "points": points, "pipe": pipe})
    )


def overbend_check(run):
    """OrcaFlex quotes the square of the utilisation."""
    return (
        next(check.utilisation for check in run.pipe.zones[0].checks if check.name == "local_buckling") ** 2
    )


def peak_kept_by_mesh(run):
    """The largest bending moment that nodes SEGMENT apart see, as a part of the peak."""
    still, end = run.pipe.lay.still, run.pipe.zones[0].end
    fine = np.arange(0, end + SEGMENT, 0.05)
    curvature = np.abs(np.interp(fine, still.arc_length, still.curvature))
    steel = run.pipe.lay.steel[0]
    moment = steel.yielding_moments(curvature / steel.yield_curvature)
    weights = np.maximum(1 - abs(fine - np.arange(0.5, end, SEGMENT)[:, None]) / SEGMENT, 0)
    return (weights @ moment / weights.sum(axis=1)).max() / moment.max()


def main(path):
    warnings.simplefilter("ignore", rbfmu.ModelWarning)
    table, found = pd.read_excel(path), []
    for _, row in table[table.radius > 80_000].iterrows():  # the depth of the tighter ones is not stated
        try:
            ideal, built = static_lay(row, False), static_lay(row, True)
        except rbfmu.ModelError as error:
            print(f"radius {row.radius / 1e3:g} m: {error}")
            continue
        ratio = overbend_check(built) / row.uc_ob
        found.append(
            {
                "radius": row.radius / 1e3,
                "top tension": built["pipe.top_tension"][0] / 1e3 / row.top_tension,
                "check, ideal": overbend_check(ideal) / row.uc_ob,
                "check, as built": ratio,
                "on OrcaFlex's mesh": ratio * peak_kept_by_mesh(built) ** 2,
            }
        )
    ratios = pd.DataFrame(found).set_index("radius")
    bands = pd.cut(ratios.index, [80, 100, 150, 250, 400, 540])
    print(ratios.groupby(bands, observed=True).agg(["min", "median", "max"]).round(2).to_string())
    errors = 100 * (ratios["top tension"] - 1).abs()
    print(
        f"{len(ratios)} lays; the top tension is {errors.mean():.1f} % off, and {errors.max():.1f} % at worst"
    )


if __name__ == "__main__":
    main(sys.argv[1])
