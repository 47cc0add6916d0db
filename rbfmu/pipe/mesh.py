"""Choosing a pipe's length and segments."""

import math

import numpy as np

from rbfmu.pipe.catenary import hanging_length
from rbfmu.pipe.lumped import LumpedPipe
from rbfmu.pipe.section import CrossSection
from rbfmu.schema.pipe import MOST_SEGMENTS, Pipe
from rbfmu.support.arrays import Array

_FEWEST = 20
_MOST_FOR_A_CLAMP = 300
_GRADING = 1.25


def segment_sizes(
    data: Pipe, section: CrossSection, drop: float, radius: float, current_speed: float
) -> Array:
    """For a top `drop` above the seabed, and a catenary whose smallest radius is `radius`."""
    # Even with no tension, a stiff pipe spans as far as a beam that sags by the drop.
    hanging = max(hanging_length(drop, radius), (24 * drop * section.bending_length**3) ** 0.25)
    drag = section.water_density / 2 * data.drag_coefficient * section.diameter * current_speed**2
    spare = 0.25 + min(drag / section.submerged_weight, 1)  # a current lifts more pipe off the seabed
    length = data.length or (1 + spare) * hanging + 2 * section.bending_length
    hanging = min(hanging, length)
    # Fine enough for the touchdown and the sag bend, but no finer than the pipe can bend.
    size = min(max(min(hanging / 100, radius / 15), section.bending_length / 6), hanging / 30)
    # A clamp bends the pipe over about three times this length.
    at_clamp = math.sqrt(section.bending_stiffness / (section.submerged_weight * (radius + drop))) / 3
    if data.top == "clamped" and data.simulator == "moordyn":  # whose segments are all alike
        size = min(size, max(at_clamp, length / _MOST_FOR_A_CLAMP))
    count = data.segments or min(max(math.ceil(length / size), _FEWEST), MOST_SEGMENTS)
    sizes: Array = np.full(count, length / count)
    if data.top == "clamped" and data.simulator == "rod" and at_clamp < sizes[0]:
        graded = at_clamp * _GRADING ** np.arange(math.log(sizes[0] / at_clamp, _GRADING))
        sizes = np.append(graded, sizes[round(graded.sum() / sizes[0]) :])
    sizes *= length / sizes.sum()
    return sizes


def clamp_resolution(pipe: LumpedPipe, tension: float) -> float:
    """The part of a clamp's true moment that straight segments give, exact for small turns under tension."""
    return 1 / math.sqrt(1 + pipe.sizes[0] ** 2 * max(tension, 0) / (4 * pipe.section.bending_stiffness))
