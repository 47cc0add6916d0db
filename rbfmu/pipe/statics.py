"""The shape of a lumped pipe at rest, by Newton's method."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.linalg import LinAlgError, solve_banded

from rbfmu.pipe.lumped import LumpedPipe
from rbfmu.pipe.polyline import departure, norm, unit
from rbfmu.support.arrays import Array

_REACH = 2  # bending ties a node to two on either side


class NoRestingShape(Exception):
    """Newton's method found no shape at rest."""


@dataclass(frozen=True)
class Conditions:
    """What holds the pipe. With a `pull`, the anchor slides to the north under that force."""

    top: Array
    anchor: Array
    current: Array = field(default_factory=lambda: np.zeros(3))
    clamp: Array | None = None
    pull: float | None = None


@dataclass(frozen=True)
class Shape:
    pipe: LumpedPipe
    conditions: Conditions
    nodes: Array
    tensions: Array

    @property
    def top_load(self) -> Array:
        """The force and the moment on the vessel."""
        clamp = self.conditions.clamp
        force = self.pipe.net_forces(self.nodes, self.tensions, self.conditions.current, clamp)[0]
        moment = (
            np.zeros(3) if clamp is None else self.pipe.clamp_moment(clamp, self.nodes[1] - self.nodes[0])
        )
        return np.concatenate([force, moment])

    @property
    def departure(self) -> Array:
        return departure(self.nodes)


def solve(guess: Shape, iterations: int = 200) -> Shape:
    pipe = guess.pipe
    force_scale = pipe.section.submerged_weight * pipe.sizes.max()
    # A node's unknowns are its position and the tension in the segment after it. With the tensions as
    # unknowns of their own, the steel's stiffness does not shrink the range from which Newton converges.
    unknowns = np.column_stack([guess.nodes, np.append(guess.tensions, 0) / force_scale])
    residual = _equations(pipe, guess.conditions, force_scale)
    for _ in range(iterations):
        with np.errstate(all="ignore"):
            value, bands = linearised(residual, unknowns)
        try:
            change = solve_banded((len(bands) // 2,) * 2, bands, -value.ravel()).reshape(unknowns.shape)
        except (LinAlgError, ValueError):
            break
        turn = (norm(np.diff(change[:, :3], axis=0)) / pipe.sizes).max()
        unknowns += change * (0.3 / max(turn, 0.3))
        if turn < 1e-8 and np.abs(change[:, 3]).max() < 1e-6 * np.abs(unknowns[:, 3]).max():
            return replace(guess, nodes=unknowns[:, :3].copy(), tensions=unknowns[:-1, 3] * force_scale)
    raise NoRestingShape


def moved(shape: Shape, **changes: Array | None) -> Shape:
    """The shape under other conditions, reached in as many stages as it takes to stay taut."""
    start, end = shape.conditions, replace(shape.conditions, **changes)  # type: ignore[arg-type]
    start_clamp = shape.departure if start.clamp is None else start.clamp
    done, stage = 0.0, 1.0
    while done < 1:
        part = min(done + stage, 1.0)
        conditions = Conditions(
            start.top + part * (end.top - start.top),
            start.anchor + part * (end.anchor - start.anchor),
            start.current + part * (end.current - start.current),
            None if end.clamp is None else unit(start_clamp + part * (end.clamp - start_clamp)),
        )
        try:
            reached = solve(replace(shape, conditions=conditions), iterations=25)
            if reached.tensions.min() <= 0:
                raise NoRestingShape
            shape, done, stage = reached, part, 2 * stage
        except NoRestingShape:
            stage = (part - done) / 3
            if stage < 3e-3:
                raise
    return shape


def _equations(pipe: LumpedPipe, conditions: Conditions, force_scale: float) -> Callable[[Array], Array]:
    def residual(unknowns: Array) -> Array:
        nodes, tensions = unknowns[..., :3], unknowns[..., :-1, 3] * force_scale
        forces = pipe.net_forces(nodes, tensions, conditions.current, conditions.clamp)
        value = np.empty_like(unknowns)
        value[..., :3] = forces / force_scale
        stretched = pipe.sizes * (1 + tensions / pipe.section.axial_stiffness)
        value[..., :-1, 3] = norm(nodes[..., 1:, :] - nodes[..., :-1, :]) - stretched
        value[..., -1, 3] = unknowns[..., -1, 3]
        value[..., 0, :3] = nodes[..., 0, :] - conditions.top
        value[..., -1, :3] = nodes[..., -1, :] - conditions.anchor
        if conditions.pull is not None:
            value[..., -1, 0] = (forces[..., -1, 0] + conditions.pull) / force_scale
        return value

    return residual


def linearised(function: Callable[[Array], Array], unknowns: Array) -> tuple[Array, Array]:
    """A function of the nodes' unknowns, flattened, and its Jacobian's diagonals from the uppermost down.

    Unknowns that are out of each other's reach are nudged together, so a few evaluations serve any length.
    """
    nudge, width = 1e-6, unknowns.shape[1]
    groups, band = width * (2 * _REACH + 1), width * (_REACH + 1) - 1
    columns = np.arange(unknowns.size)
    group = columns % groups
    trials = np.tile(unknowns.ravel(), (2 * groups + 1, 1))
    trials[group, columns] += nudge
    trials[groups + group, columns] -= nudge
    values = function(trials.reshape(-1, *unknowns.shape)).reshape(len(trials), -1)
    slopes = (values[:groups] - values[groups:-1]) / (2 * nudge)
    rows = columns + np.arange(-band, band + 1)[:, None]
    in_reach = np.abs(rows // width - columns // width) <= _REACH
    return values[-1], in_reach * slopes[group, np.clip(rows, 0, unknowns.size - 1)]
