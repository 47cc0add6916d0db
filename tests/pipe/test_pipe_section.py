"""The cross-section's properties."""

import math

import pytest

from rbfmu.pipe.line import CrossSection
from rbfmu.schema.pipe import Pipe


def section(**keys):
    data = {"outer_diameter": 0.3239, "wall_thickness": 0.0254, "water_depth": 200, "lay_angle_deg": 60}
    return CrossSection.of(Pipe(point="hangoff", **data | keys), 1025.0, 9.81)


def test_twelve_inch_pipe_is_that_of_the_reference_deck():
    pipe = section()
    assert (pipe.mass, pipe.axial_stiffness, pipe.bending_stiffness) == pytest.approx(
        (186.981, 4.93058e9, 5.53134e7), rel=1e-5
    )


def test_coating_and_flooding_add_their_weight():
    bare = section().submerged_weight
    coated = section(coating_thickness=0.05, coating_density=3000).submerged_weight
    assert coated - bare == pytest.approx(9.81 * (3000 - 1025) * math.pi * 0.05 * (0.3239 + 0.05))
    steel_alone = 9.81 * 186.981 * (1 - 1025 / 7850)
    assert section(contents="flooded").submerged_weight == pytest.approx(steel_alone, rel=1e-5)
