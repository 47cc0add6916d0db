"""The rod in Exudyn against PyElastica's, on the steel pipe of `pipelay`.

PyElastica is spared the water, the seabed and the vessel: its pipe only sags between two fixed ends.
"""

import time

import elastica
import numpy as np

import rbfmu
from benchmarks.report import Row, duration
from rbfmu.coupling.setup import prepare


class _System(elastica.BaseSystemCollection, elastica.Constraints, elastica.Forcing):
    pass


def _elastica_cost(section, arcs, step: float, rotary_scale: float) -> float | None:
    """Processor time for a simulated second, or None if the step is unstable."""
    # A solid rod with the tube's radius of gyration, thinned to the tube's stiffness and mass.
    radius = np.hypot(section.outer_radius, section.inner_radius)
    area = np.pi * radius**2
    modulus, (north, _, down) = section.axial_stiffness / area, np.eye(3)
    rod = elastica.CosseratRod.straight_rod(
        len(arcs) - 1,
        np.zeros(3),
        north,
        down,
        arcs[-1],
        radius,
        section.mass / area,
        youngs_modulus=modulus,
        shear_modulus=modulus / 2.6,
    )
    rod.mass_second_moment_of_inertia *= rotary_scale
    rod.inv_mass_second_moment_of_inertia /= rotary_scale
    system, stepper = _System(), elastica.PositionVerlet()
    system.append(rod)
    system.constrain(rod).using(elastica.FixedConstraint, constrained_position_idx=(0, -1))
    system.add_forcing_to(rod).using(
        elastica.GravityForces, acc_gravity=section.submerged_weight / section.mass * down
    )
    system.finalize()
    now = stepper.step(system, 0.0, step)  # compiles
    began, count = time.process_time(), 2000
    for _ in range(count):
        now = stepper.step(system, now, step)
    cost = (time.process_time() - began) / (count * step)
    return cost if np.abs(rod.velocity_collection).max() < 100 else None


def rows() -> list[Row]:
    setup, seconds = prepare(rbfmu.load("pipelay").replace({"pipe.simulator": "rod"})), 30
    began = time.process_time()
    run = rbfmu.simulate(setup.model, seconds, pipe=setup.simulator)
    ours = (time.process_time() - began) / seconds
    found = []
    for against, scale, step in [("PyElastica", 1, 4e-4), ("PyElastica, rotary inertia × 1000", 1000, 4e-3)]:
        while (theirs := _elastica_cost(setup.section, run.pipe.shapes.arc_length, step, scale)) is None:
            step *= 0.8
        detail = f"{duration(ours)} and {duration(theirs)} a simulated second; its step {duration(step)}"
        found.append(Row("pipelay with the rod", against, ours / theirs, "< 1", detail))
    return found
