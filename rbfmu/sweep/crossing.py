"""The height at which a utilisation reaches 1, foreseen from those at a few heights."""

import math
from collections.abc import Mapping

from rbfmu.sweep.verdict import Verdict

Curve = dict[float, float]
"""A limit's utilisation by the waves' height."""


def curves_of(verdicts: Mapping[float, Verdict]) -> dict[str, Curve]:
    curves: dict[str, Curve] = {}
    for height, verdict in verdicts.items():
        for name, load in verdict.loads.items():
            if math.isfinite(load.utilisation):
                curves.setdefault(name, {})[height] = load.utilisation
    return curves


def crossing(curve: Curve, level: float = 1.0) -> float:
    """Infinite if it does not rise. One point alone is taken to grow in proportion to the height."""
    points = sorted(curve.items())
    if len(points) == 1:
        ((height, used),) = points
        return height * level / used if height > 0 and used > 0 else math.inf
    over = next((i for i, (_, used) in enumerate(points) if used > level), len(points))
    upper = min(max(over, 1), len(points) - 1)
    (h0, u0), (h1, u1) = points[upper - 1 : upper + 1]
    if u1 <= u0:
        return math.inf if over else 0.0
    chord = h0 + (level - u0) * (h1 - h0) / (u1 - u0)
    if over != upper:
        return chord
    # Between two points, a chord creeps up on a curve that bends; the secant of the nearest two does not.
    (h2, u2), (h3, u3) = sorted(points, key=lambda point: abs(point[1] - level))[:2]
    if u2 != u3 and h0 <= (secant := h2 + (level - u2) * (h3 - h2) / (u3 - u2)) <= h1:
        return secant
    # Flat so far, as a roller's load is before the pipe meets it: the rise begins somewhere between.
    return max(chord, (h0 + h1) / 2) if max(h2, h3) <= h0 else chord
