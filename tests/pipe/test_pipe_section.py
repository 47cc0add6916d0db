"""The cross-section's properties and stresses."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rbfmu.pipe.protocol import Profile
from rbfmu.pipe.section import CrossSection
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


@settings(derandomize=True, max_examples=60)
@given(
    depth=st.floats(-20, 3000),
    tension=st.floats(-1e6, 5e6),
    curvature=st.floats(0, 0.02),
    wall=st.floats(0.005, 0.1),
    contents=st.sampled_from(["empty", "flooded"]),
)
def test_von_mises_is_the_largest_over_the_wall(depth, tension, curvature, wall, contents):
    outer, inner = 0.3239 / 2, 0.3239 / 2 - wall
    outside = 1025 * 9.81 * max(depth, 0)
    inside = outside if contents == "flooded" else 0
    wall_tension = tension + math.pi * (inside * inner**2 - outside * outer**2)
    radius, around = np.meshgrid(np.linspace(inner, outer, 9), np.linspace(0, 2 * math.pi, 13))
    axial = wall_tension / (math.pi * (outer**2 - inner**2)) + 207e9 * curvature * radius * np.cos(around)
    mean = (inside * inner**2 - outside * outer**2) / (outer**2 - inner**2)
    varying = (inside - outside) * (inner * outer / radius) ** 2 / (outer**2 - inner**2)
    hoop, radial = mean + varying, mean - varying
    expected = np.sqrt(((axial - hoop) ** 2 + (hoop - radial) ** 2 + (radial - axial) ** 2) / 2).max()
    profile = Profile(
        np.zeros(1), np.array([[0, 0, depth]]), np.array([tension]), np.array([curvature]), 3000
    )
    pipe = section(wall_thickness=wall, contents=contents)
    assert pipe.von_mises(profile) == pytest.approx([expected], abs=1.0)
    assert pipe.bending_strain(profile) == pytest.approx([curvature * outer])
