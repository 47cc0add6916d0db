"""What a run keeps of the pipe's profiles: envelopes along it, and where it leaves and lands."""

from dataclasses import replace

import numpy as np

from rbfmu.pipe import polyline
from rbfmu.pipe.protocol import Profile
from rbfmu.pipe.section import CrossSection
from rbfmu.results.envelope import Envelope, Shapes
from rbfmu.support.arrays import Array

LANDMARK_UNITS = {
    "pipe.departure_angle": "rad",
    "pipe.touchdown.x": "m",
    "pipe.touchdown.y": "m",
    "pipe.touchdown_distance": "m",
}
_BATCH = 64


def dip(directions: Array) -> Array:
    """The angle below the horizontal."""
    angle: Array = np.arctan2(directions[..., 2], np.hypot(directions[..., 0], directions[..., 1]))
    return angle


def _touchdowns(nodes: Array, depths: Array) -> Array:
    """Where each shape first reaches the seabed, between two nodes; its far end if it never does."""
    heights = depths[:, None] - nodes[..., 2]
    heights[:, -1] = np.minimum(heights[:, -1], 0)
    each, below = np.arange(len(nodes)), 1 + (heights[:, 1:] <= 0).argmax(axis=1)
    over, under = np.maximum(heights[each, below - 1], 1e-300), heights[each, below]
    share = (over / (over - under))[:, None]
    landing: Array = (1 - share) * nodes[each, below - 1, :2] + share * nodes[each, below, :2]
    return landing


def _landmarks(nodes: Array, profiles: tuple[Profile, ...]) -> Array:
    """A row of LANDMARK_UNITS for each profile."""
    directions = polyline.departure(nodes)
    for index, profile in enumerate(profiles):
        if profile.departure is not None:
            directions[index] = profile.departure
    landing = _touchdowns(nodes, np.array([profile.seabed_depth for profile in profiles]))
    return np.column_stack([dip(directions), landing, polyline.norm(landing - nodes[:, 0, :2])])


class Survey:
    """Takes profiles in batches, and writes their landmarks into the rows of `columns`."""

    def __init__(self, section: CrossSection | None, columns: Array) -> None:
        self._section, self._columns = section, columns
        self._pending: list[tuple[Profile, int]] = []
        self._extremes: list[tuple[float, Array]] = []
        self.envelopes: dict[str, Envelope] = {}

    def add(self, profile: Profile, row: int) -> None:
        """`row` is negative between the rows."""
        self._pending.append((profile, row))
        if len(self._pending) == _BATCH:
            self._reduce()

    def finish(self) -> tuple[Shapes, Envelope, Envelope]:
        """The shapes, and the envelopes of the departure angle and of the distance to touchdown."""
        self._reduce()
        angle, distance = (Envelope(*(part[index] for part in self._landmarks)) for index in (0, -1))
        first, ((_, nearest), (_, farthest)) = self._first, self._extremes
        return (
            Shapes(first.arc_length, first.seabed_depth, first.position, nearest, farthest),
            angle,
            distance,
        )

    def _reduce(self) -> None:
        if not self._pending:
            return
        profiles, rows = zip(*self._pending, strict=True)
        self._pending.clear()
        batch = replace(
            profiles[0],
            position=np.array([profile.position for profile in profiles]),
            effective_tension=np.array([profile.effective_tension for profile in profiles]),
            curvature=np.abs([profile.curvature for profile in profiles]),
        )
        landmarks, recorded = _landmarks(batch.position, profiles), np.array(rows) >= 0
        self._columns[np.array(rows)[recorded]] = landmarks[recorded]
        values = {"effective_tension": batch.effective_tension, "curvature": batch.curvature}
        if self._section is not None:
            values["bending_strain"] = self._section.bending_strain(batch)
            values["von_mises_stress"] = self._section.von_mises(batch)
        if not self.envelopes:
            self.envelopes = {name: Envelope.at(samples[0]) for name, samples in values.items()}
            self._first, self._landmarks = profiles[0], Envelope.at(landmarks[0])
        for name, samples in values.items():
            self.envelopes[name].widen(samples)
        self._landmarks.widen(landmarks)
        distances = landmarks[:, -1]
        found = [(distances[i], profiles[i].position) for i in (distances.argmin(), distances.argmax())]
        ranked = sorted(self._extremes + found, key=lambda entry: entry[0])
        self._extremes = [ranked[0], ranked[-1]]
