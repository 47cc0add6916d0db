"""MoorDyn on a deck written from engineering data, started from the pipe's static shape."""

import math
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError, warn
from rbfmu.external.moordyn.checks import LONGEST_STEP
from rbfmu.external.moordyn.deck import deck_text
from rbfmu.external.moordyn.modes import mode_rates, stable_step
from rbfmu.external.moordyn.stepping import MoorDynPipe, Stretch
from rbfmu.external.moordyn.system import System, flipped
from rbfmu.pipe.line import LineProperties
from rbfmu.pipe.mesh import clamp_resolution
from rbfmu.pipe.polyline import bend, norm
from rbfmu.pipe.protocol import EndPath, Ends, Profile
from rbfmu.pipe.shape import SEABED_DAMPING, Shape, shelter_height
from rbfmu.support.arrays import Array

# Of the fastest axial mode. With more, a slack segment would need a shorter step than a taut one.
_DAMPING_RATIO = 0.5
_REMEDY = "the top moves too violently for this pipe; check the vessel's motion, or change pipe.segments"


class LaidPipe(MoorDynPipe):
    """MoorDyn as the simulator of a pipe from engineering data.

    A clamp is a coupled rod without mass, whose end A holds the line and which points back up it.
    """

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape.mesh.line.source, [Stretch.leaving(1, "B")], _REMEDY)
        self._shape, self._stiffness = shape, shape.mesh.line.sections[0].bending_stiffness
        self._clamp: Array | None = None
        self._went_slack = False

    def start(self, time: float, ends: Ends) -> Array:
        shape = self._shape.hung_from(ends).shape
        clamp = shape.clamp(shape.attitude)
        coordinates = flipped(shape.nodes[0]).tolist() + ([] if clamp is None else _rod_angles(clamp))
        self.close()
        try:
            self._running = System(lambda folder: write_deck(shape, folder), coordinates, LONGEST_STEP)
            load = self._running.load(coordinates, [0.0] * len(coordinates))
        except RuntimeError as error:
            raise ModelError(f"{self._source}: pipe: {error}") from None
        return flipped([load]) if clamp is None else self._clamped_load(clamp)

    def step(self, time: float, step: float, path: EndPath) -> Array:
        pieces, end = self._pieces(step), path.end
        positions, velocity = flipped(path.positions(pieces)[:, 0]), flipped(end.velocity[0])
        first, last = self._shape.clamp(path.start.attitude), self._shape.clamp(end.attitude)
        if first is None or last is None:
            return flipped([self._follow(time, step, positions, velocity)])
        # Only the rod's direction matters to the line, not its rate of turn.
        angles = np.array([_rod_angles(first), _rod_angles(last)])
        between = angles[0] + np.arange(pieces + 1)[:, None] / pieces * (angles[1] - angles[0])
        self._follow(time, step, np.hstack([positions, between]), np.append(velocity, np.zeros(3)))
        return self._clamped_load(last)

    def get_state(self) -> object:
        return super().get_state(), self._clamp

    def set_state(self, state: object) -> None:
        inner, clamp = state if isinstance(state, tuple) and len(state) == 2 else (None, None)
        super().set_state(inner)
        self._clamp = clamp

    def profile(self) -> Profile:
        profile = super().profile()
        if not self._went_slack and profile.effective_tension.min() <= 0:
            self._went_slack = True
            warn(
                f"{self._source}: pipe: part of the pipe lost its tension. MoorDyn's segments cannot push, "
                'so it misses the compression and overstates the snap that follows; use simulator = "builtin"'
            )
        if self._clamp is None:
            return profile
        moment = norm(self._clamp_moment(self._clamp, profile.position[1] - profile.position[0]))
        resolution = clamp_resolution(self._shape.mesh, profile.effective_tension[0])
        profile.curvature[0] = moment / resolution / self._stiffness
        return replace(profile, departure=self._clamp)

    def _seabed_depth(self, nodes: Array) -> float:
        return self._shape.mesh.line.depth

    def gaps(self) -> list[str]:
        slack = "part of the pipe lost its tension, and MoorDyn cannot follow it into compression"
        return [slack] * self._went_slack

    def _clamp_moment(self, clamp: Array, first_chord: Array) -> Array:
        """The moment as MoorDyn has it, from the turn between the clamp's axis and the first segment."""
        length = norm(first_chord)
        return self._stiffness * bend(clamp, first_chord / length, length / 2)

    def _clamped_load(self, clamp: Array) -> Array:
        """MoorDyn bends the line at a clamp, but leaves that moment out of the load it returns."""
        below, top = self._system.nodes(1, "pos", slice(-2, None))
        self._clamp, moment = clamp, self._clamp_moment(clamp, flipped(below - top))
        return np.append(flipped(self._system.nodes(1, "force", slice(-1, None))), moment)[None]


def _rod_angles(clamp: Array) -> list[float]:
    """MoorDyn's x-y-z angles that turn an upright rod against the clamp's axis."""
    north, east, down = clamp.tolist()
    return [math.atan2(-east, down), math.atan2(-north, math.hypot(east, down)), 0.0]


def write_deck(shape: Shape, folder: Path) -> Path:
    """The deck, with the shape as its initial condition and the current's profile beside it."""
    line, sizes, is_pinned = shape.mesh.line, shape.mesh.sizes, shape.body_clamp is None
    section = line.sections[0]
    anchor, top = (_cells(*flipped(end)) for end in shape.nodes[[-1, 0]])
    stiffness = section.axial_stiffness, -_DAMPING_RATIO, section.bending_stiffness
    kind = _cells(
        section.diameter, section.mass, *stiffness, section.drag, section.added_mass, section.axial_drag, 0
    )
    tables = {"LINE TYPES": [f"pipe {kind}"], "POINTS": [f"1 Fixed {anchor} 0 0 0 0"]}
    if is_pinned:
        tables["POINTS"].append(f"2 Coupled {top} 0 0 0 0")
    else:
        tables["ROD TYPES"] = ["clamp 1e-6 1e-9 0 0 0 0"]
        tables["RODS"] = [
            f"1 clamp Coupled {top} {_cells(*flipped(shape.nodes[0] - np.array([0, 0, 1])))} 1 -"
        ]
    tables["LINES"] = [f"1 pipe 1 {2 if is_pinned else 'R1A'} {_cells(sizes.sum())} {len(sizes)} -"]
    options = {
        **_integration(shape),
        "WtrDpth": line.depth,
        "rho": line.water_density,
        "g": line.gravity,
        "kBot": line.data.seabed_stiffness,
        "cBot": SEABED_DAMPING,
        "fileIC": "shape.ic",
        "Currents": int(line.current.any()),
    }
    (folder / "shape.ic").write_bytes(_initial_condition(shape))
    (folder / "current_profile.txt").write_text(_current_profile(line))
    (folder / "deck.txt").write_text(deck_text(tables, options))
    return folder / "deck.txt"


def _current_profile(line: LineProperties) -> str:
    sheltered = line.depth - shelter_height(line.depth)
    given = line.current_profile if line.current_profile.size else np.array([[0.0, 1.0]])
    depths = np.array([line.depth, sheltered, *given[given[:, 0] < sheltered, 0][::-1], -1000])
    parts = np.interp(depths, *given.T) * (depths < line.depth)
    rows = (
        _cells(-depth, *flipped(np.append(part * line.current, 0)))
        for depth, part in zip(depths, parts, strict=True)
    )
    return "\n".join(["Steady current", "", "z ux uy uz", *rows])


def _cells(*values: float) -> str:
    return " ".join(repr(float(value)) for value in values)


def _initial_condition(shape: Shape) -> bytes:
    """MoorDyn's state file: a matrix for each object, in which only the line's inner nodes count."""
    inner = flipped(shape.nodes[-2:0:-1])
    holder = [np.zeros((1, 6))] if shape.body_clamp is None else [np.eye(1, 13, 6)]
    matrices = [*holder, np.zeros((1, 6)), np.hstack([inner, np.zeros_like(inner)])]
    # MoorDyn's own decoding of doubles knows no negative zero.
    body = b"".join(struct.pack("<QQ", *m.shape) + (m + 0.0).astype("<f8").tobytes() for m in matrices)
    return b"MoorDyn" + struct.pack("<BBQQ", 2, 7, len(body) // 8 + 1, len(matrices)) + body


def _integration(shape: Shape) -> dict[str, object]:
    """The cheaper scheme, at a step stable for the fastest axial mode, and for the fastest bending mode."""
    section, size = shape.mesh.line.sections[0], shape.mesh.sizes[0]
    axial = 4 * section.axial_stiffness / size**2
    damping = 2 * _DAMPING_RATIO * math.sqrt(axial * section.mass)
    bending = 16 * section.bending_stiffness / size**4 + 4 * shape.tensions.max() / size**2
    seabed = shape.mesh.line.data.seabed_stiffness * section.diameter, SEABED_DAMPING * section.diameter
    rates = mode_rates(section.mass, axial, damping) + mode_rates(section.mass, 0, damping)
    rates += mode_rates(section.mass, bending + seabed[0], seabed[1]) + mode_rates(section.mass, bending, 0)
    # Nothing but drag damps a bending mode, so next to no growth can pass.
    steps = {order: min(0.85 * stable_step(rates, order, growth=0.003), LONGEST_STEP) for order in (2, 4)}
    order = min(steps, key=lambda stages: stages / steps[stages])
    return {"tScheme": f"RK{order}", "dtM": steps[order]}
