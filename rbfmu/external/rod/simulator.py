"""The rod behind the pipe protocol."""

import math

import numpy as np

from rbfmu.errors import ModelError, SimulationError
from rbfmu.external.rod.assembly import Assembly
from rbfmu.external.rod.integrator import Integrator, Motion
from rbfmu.pipe import polyline
from rbfmu.pipe.protocol import EndPath, Ends, Profile
from rbfmu.pipe.shape import SEABED_DAMPING, Shape
from rbfmu.support.arrays import Array

_LONGEST_STEP = 0.02
_CATCH_UP = 0.1  # s, in which the top, driven by its velocity, makes up an error in its position
_MOST_HALVINGS = 5
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class RodPipe:
    """The rod as a pipe simulator. Its steel is implicit; drag and the seabed act on the predicted motion."""

    def __init__(self, shape: Shape) -> None:
        line = shape.mesh.line
        self._shape, self._source, self._section = shape, line.source, line.sections[0]
        self._running: tuple[Assembly, Integrator] | None = None
        self._at_rest: Motion | None = None
        self._closed_seconds = 0.0
        bedded = self._section.mass / self._section.diameter
        bounce = math.sqrt(bedded / line.data.seabed_stiffness)
        self._longest_step = min(_LONGEST_STEP, 0.35 * bedded / SEABED_DAMPING, 0.5 * bounce)

    @property
    def external_seconds(self) -> float:
        return self._running[1].seconds if self._running else self._closed_seconds

    @property
    def _parts(self) -> tuple[Assembly, Integrator]:
        if self._running is None:
            raise SimulationError(f"{self._source}: the pipe has not been started, or has been closed")
        return self._running

    def close(self) -> None:
        self._closed_seconds, self._running = self.external_seconds, None

    def start(self, time: float, ends: Ends) -> Array:
        assembly = Assembly(self._shape.hung_from(ends))
        self._running = (assembly, Integrator(assembly)) if assembly.settle() else None
        still = ends._replace(velocity=0 * ends.velocity, angular_velocity=0 * ends.angular_velocity)
        if self._running is None or not self._move_to(still, self._longest_step):
            raise ModelError(f"{self._source}: pipe: the rod found no shape at rest; use more segments")
        self._at_rest = self._running[1].motion
        return self._load()

    def step(self, time: float, step: float, path: EndPath) -> Array:
        if not 0 < step < math.inf:
            raise SimulationError(f"{self._source}: the step must be positive and finite, not {step}")
        if self._parts[1].motion is self._at_rest and path.start.velocity.any():
            # In a short step, the jump from rest to the vessel's velocity would show as a huge force.
            self._move_to(path.start, self._longest_step)
        pieces = max(1, math.ceil(step / self._longest_step - 1e-6))
        for piece in range(pieces):
            if not self._advance(path, (piece + 1) / pieces, 1 / pieces, step, _MOST_HALVINGS):
                raise SimulationError(
                    f"{self._source}: the rod did not converge at t = {time + step:.3f} s: the top "
                    "moves too violently for this pipe; check the vessel's motion, or change pipe.segments"
                )
        return self._load()

    def get_state(self) -> object:
        assembly, integrator = self._parts
        return assembly, integrator.motion

    def set_state(self, state: object) -> None:
        assembly, integrator = self._parts
        match state:
            case (owner, Motion() as motion) if owner is assembly:
                integrator.restore(motion)
            case _:
                raise ValueError("this state was not taken from this pipe since it was started")

    def profile(self) -> Profile:
        assembly, integrator = self._parts
        mesh, load = self._shape.mesh, self._load()[0]
        coordinates = assembly.reference + integrator.motion.displacement.reshape(-1, 6)
        nodes, slopes, arcs = coordinates[:, :3], coordinates[:, 3:], mesh.arc_lengths
        # The strain at a node is far less accurate than its mean over an element.
        mean_tensions = self._section.axial_stiffness * (_mean_stretch(nodes, slopes, mesh.sizes) - 1)
        tensions = np.interp(arcs, arcs[:-1] + mesh.sizes / 2, mean_tensions)
        tensions[0] = load[:3] @ polyline.unit(slopes[0])
        curvatures = polyline.curvatures(nodes)
        curvatures[0] = polyline.norm(load[3:]) / self._section.bending_stiffness
        return Profile(arcs, nodes, tensions, curvatures, mesh.line.depth, polyline.unit(slopes[0]))

    def _advance(self, path: EndPath, until: float, part: float, step: float, halvings: int) -> bool:
        """Whether it converges over `part` of the step, up to the fraction `until`, halving if need be."""
        return self._move_to(path.end if until == 1 else path.at(until), part * step) or (
            halvings > 0
            and self._advance(path, until - part / 2, part / 2, step, halvings - 1)
            and self._advance(path, until, part / 2, step, halvings - 1)
        )

    def _move_to(self, ends: Ends, duration: float) -> bool:
        assembly, integrator = self._parts
        motion = integrator.motion
        top, rates = ends.position[0], ends.velocity[0]
        if (clamp := self._shape.clamp(ends.attitude)) is not None:
            slope = clamp * assembly.top_stretch
            top, rates = np.append(top, slope), np.append(rates, polyline.cross(ends.angular_velocity, slope))
        velocity = motion.velocity + duration * motion.filtered_acceleration
        velocity[: len(rates)] = rates
        displacement = motion.displacement + duration / 2 * (motion.velocity + velocity)
        predicted = assembly.reference + displacement.reshape(-1, 6)
        loads = assembly.loads(predicted, velocity.reshape(-1, 6)[:, :3])
        return integrator.advance(duration, rates + (top - predicted[0, : len(top)]) / _CATCH_UP, loads)

    def _load(self) -> Array:
        assembly, integrator = self._parts
        motion = integrator.motion
        if self._shape.body_clamp is None:
            return motion.reactions[None, :3].copy()
        slope = assembly.reference[0, 3:] + motion.displacement[3:6]
        return np.append(motion.reactions[:3], polyline.cross(slope, motion.reactions[3:6]))[None]


def _mean_stretch(nodes: Array, slopes: Array, sizes: Array) -> Array:
    """Each cubic element's stretch, weighted as it is in the force between the element's two nodes."""
    s = ((_POINTS + 1) / 2)[:, None, None]
    chords = (nodes[1:] - nodes[:-1]) / sizes[:, None]
    derivative = 6 * s * (1 - s) * chords + (1 - s) * (1 - 3 * s) * slopes[:-1] + s * (3 * s - 2) * slopes[1:]
    return 3 * (_WEIGHTS * (s * (1 - s)).ravel()) @ polyline.norm(derivative)
