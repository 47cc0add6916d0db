"""A value that is odd in SI units but usual in another unit, and the size of vessel that it is judged by."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from rbfmu.schema.document import Document

if TYPE_CHECKING:
    from rbfmu.hydro.hull import Hull

Units = dict[str, float]  # each in SI

LENGTH: Units = {"mm": 1e-3, "cm": 1e-2}
FORCE: Units = {"kN": 1e3, "tonnes": 9810.0, "MN": 1e6}
STRESS: Units = {"kPa": 1e3, "MPa": 1e6, "psi": 6894.76, "ksi": 6.89476e6}
PER_CENT: Units = {"per cent": 0.01}

_HEAVIEST_AFLOAT = 2e9  # kg
_SHIP = 1e5  # kg; lighter vessels, such as a tank's, are too varied to judge a load by


class Scale(NamedTuple):
    """The size of a vessel that floats and moves."""

    mass: float
    length: float  # of a cube of water of that mass

    @property
    def is_ship(self) -> bool:
        return self.mass >= _SHIP


def is_immovable(document: Document, hull: "Hull | None") -> bool:
    """Whether it is made far too heavy to move, which no mistaken unit does."""
    displacement = hull.displacement if hull else None
    return (document.vessel.mass or 0) >= min(_HEAVIEST_AFLOAT, 50 * (displacement or math.inf))


def scale_of(document: Document, hull: "Hull | None") -> Scale | None:
    vessel = document.vessel
    floats = hull or vessel.gm_transverse or vessel.gm_longitudinal or vessel.waterplane_area
    if not floats or vessel.mass is None or vessel.motion == "prescribed" or is_immovable(document, hull):
        return None
    mass = (hull.displacement if hull else None) or vessel.mass
    return Scale(mass, math.cbrt(mass / 1025))


def bad_unit(
    key: str, value: float | None, unit: str, usual: tuple[float, float], others: Units, what: str = ""
) -> Iterator[str]:
    """A warning if the value's size is not usual, but would be in another unit. Other extremes are meant."""
    lowest, highest = usual
    if not value or lowest <= abs(value) <= highest:
        return
    for name, factor in others.items():
        if lowest <= abs(value) * factor <= highest:
            size = "small" if abs(value) < lowest else "large"
            given, meant = (f"{number:.4g} {unit}".strip() for number in (value, value * factor))
            yield f"{key}: {what}{given} is unusually {size}; if it is in {name}, give it as {meant}"
            return


def in_radians(key: str, degrees: float | None) -> Iterator[str]:
    """A warning about a round angle in radians, such as 1.57."""
    if degrees and abs(degrees) < 6.3 and (meant := 15 * round(math.degrees(degrees) / 15)):
        radians = math.radians(meant)
        is_rounded = any(degrees == round(radians, digits) for digits in range(2, 7)) and degrees % 0.25 != 0
        if is_rounded or math.isclose(degrees, radians, rel_tol=1e-6):
            yield f"{key}: is in degrees, and {degrees:.4g} looks like {meant}° in radians"
