"""From a model's [pipe] to a simulator that is ready to start."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rbfmu.compiled._simulator import Simulator
from rbfmu.errors import ModelError, silenced, suggestion, warn
from rbfmu.external.moordyn import require_moordyn
from rbfmu.model import Model
from rbfmu.model.plausibility.hull import two_depths
from rbfmu.pipe.line import CrossSection
from rbfmu.pipe.protocol import HasProfile, PipeSimulator
from rbfmu.schema.pipe import Pipe
from rbfmu.schema.pipe_limits import PROFILE_LIMITS
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from rbfmu.pipe.line import LineProperties
    from rbfmu.pipe.shape import Shape, StaticConfiguration

_FAR = 3.0  # m, beyond what a vessel's first heel or trim moves a point


@dataclass(frozen=True)
class Setup:
    """A model and its pipe's simulator, ready to start.

    With engineering data, `model` starts from its equilibrium with the pipe, and there is a `lay`.
    """

    model: Model
    simulator: PipeSimulator
    points: tuple[str, ...]
    line: "LineProperties | None" = None
    lay: "StaticConfiguration | None" = None

    @property
    def section(self) -> CrossSection | None:
        """The steel's cross-section at the top."""
        return self.line.sections[0].steel if self.line else None

    def steel_at(self, arc_lengths: Array) -> tuple[CrossSection | None, ...]:
        return self.line.steel_at(arc_lengths) if self.line else (None,) * len(arc_lengths)


def prepare(model: Model) -> Setup:
    """The set-up for the model's [pipe]. Its simulator has not been started; `close` it after use."""
    pipe = model.pipe
    if pipe is None:
        raise ModelError(f"{model.source}: pipe: missing; the model has no [pipe]")
    if pipe.kind == "fmu":
        return _from_fmu(model, pipe)
    if pipe.moordyn_file is not None:
        return _from_deck(model, pipe.moordyn_file, pipe.points)
    return _from_data(model, pipe)


def adopt(model: Model, simulator: PipeSimulator) -> Setup:
    """The set-up for the user's own simulator.

    It hangs from its `points`, or else from the [pipe]'s, or else from all.
    """
    if isinstance(simulator, type) or not all(
        callable(getattr(simulator, n, None)) for n in ("start", "step")
    ):
        raise TypeError(f"pipe: expected an object with the methods start and step, got {simulator!r}")
    pipe = model.pipe
    named = getattr(simulator, "points", None) or (pipe.coupled_points if pipe else model.points)
    points = (named,) if isinstance(named, str) else tuple(named)
    if not points:
        raise ModelError(f"{model.source}: points: missing; a pipe needs a named point to hang from")
    for name in points:
        if name not in model.points or points.count(name) > 1:
            cause = (
                "twice"
                if name in model.points
                else f"but [points] does not{suggestion(str(name), model.points)}"
            )
            raise ModelError(f"{model.source}: the pipe's simulator lists the point {name!r} {cause}")
    if pipe is None:
        return Setup(model, simulator, points)
    for key in () if isinstance(simulator, HasProfile) else PROFILE_LIMITS:
        if getattr(pipe.limits, key) is not None:
            raise ModelError(
                f"{model.source}: pipe.limits.{key}: needs a simulator with a profile(); remove it"
            )
    if pipe.kind != "engineering":
        return Setup(model, simulator, points)
    if pipe.fatigue:
        raise ModelError(f"{model.source}: pipe.fatigue: is counted in the built-in pipe only; remove it")
    if pipe.stinger:
        raise ModelError(f"{model.source}: pipe.stinger: only the built-in pipe lies on a stinger; remove it")
    if pipe.code and not isinstance(simulator, HasProfile):
        raise ModelError(f"{model.source}: pipe.code: needs a simulator with a profile(); remove it")
    from rbfmu.pipe.line import LineProperties

    return Setup(model, simulator, points, LineProperties(model, pipe))


def _from_fmu(model: Model, pipe: Pipe) -> Setup:
    from rbfmu.external.fmu import FmuPipe

    simulator = FmuPipe(pipe)
    if simulator.fixed_step and model.coupling.step is None:
        with silenced():
            model = model.replace({"coupling.step": simulator.fixed_step, "coupling.max_step": None})
    return Setup(model, simulator, pipe.points)


def _from_deck(model: Model, path: Path, points: tuple[str, ...]) -> Setup:
    require_moordyn(f"{model.source}: pipe.moordyn_file")
    from rbfmu.external.moordyn.from_deck import DeckPipe

    simulator = DeckPipe(path)
    if len(points) != len(simulator.deck_positions):
        raise ModelError(
            f"{model.source}: pipe.points: lists {len(points)}, but {path.name} has "
            f"{len(simulator.deck_positions)} coupled; name one point for each, in the deck's order"
        )
    names = [f"{point}.position.{axis}" for point in points for axis in "xyz"]
    ours = np.reshape(Simulator(model).get_real(names), (-1, 3))
    for name, here, there in zip(points, ours, simulator.deck_positions, strict=True):
        if (distance := np.linalg.norm(here - there)) > _FAR:
            warn(
                f"{model.source}: points.{name} starts {distance:.1f} m from where {path.name} has it, and "
                "the lines will hang from the vessel's; (x, y, z) in a deck is (x, −y, −z) here"
            )
    if "seafloorfile" not in simulator.deck.options:
        depth = simulator.deck.option("wtrdpth", 0)
        for warning in two_depths(model.core, depth, "WtrDpth"):
            warn(f"{path}: {warning}")
    environment = model.environment
    for option, default, key in (("g", 9.80665, "gravity"), ("rho", 1025.0, "water_density")):
        theirs, own = simulator.deck.option(option, default), getattr(environment, key)
        if abs(theirs - own) > 0.01 * own:
            warn(
                f"{model.source}: environment.{key} is {own:g}, but the lines of {path.name} feel {theirs:g}"
            )
    if model.current is not None and model.current.speed and not simulator.deck.option("currents", 0):
        warn(f"{model.source}: current: acts on the vessel only; {path.name} needs a current of its own")
    return Setup(model, simulator, points)


def _from_data(model: Model, pipe: Pipe) -> Setup:
    from rbfmu.coupling.equilibrium import in_equilibrium
    from rbfmu.pipe.line import LineProperties

    make, line = _maker(model.source, pipe.simulator), LineProperties(model, pipe)
    balanced, shape, configuration = in_equilibrium(model, line, make if pipe.simulator == "rod" else None)
    return Setup(balanced, make(shape), pipe.coupled_points, line, configuration)


def _maker(source: str, simulator: str) -> Callable[["Shape"], PipeSimulator]:
    if simulator == "builtin":
        from rbfmu.pipe.builtin import BuiltinPipe

        return BuiltinPipe
    if simulator == "moordyn":
        require_moordyn(f"{source}: pipe.simulator")
        from rbfmu.external.moordyn.from_data import LaidPipe

        return LaidPipe
    if find_spec("exudyn") is None:
        raise ModelError(
            f'{source}: pipe.simulator: "rod" needs Exudyn, which is not installed; '
            'run pip install ".[rod]" in the project\'s folder'
        )
    from rbfmu.external.rod.simulator import RodPipe

    return RodPipe
