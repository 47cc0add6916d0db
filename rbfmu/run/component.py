"""The built-in pipe alone, as a component that a master steps."""

from typing import NamedTuple

import numpy as np

from rbfmu.compiled._pipe import PARAMETERS, WEATHER, WEATHER_COUNT, PipeComponent
from rbfmu.coupling.run import CoupledRun
from rbfmu.coupling.setup import prepare
from rbfmu.errors import ModelError
from rbfmu.model import Model
from rbfmu.model.saved_states import component_fields, pipe_fingerprint, with_tunables
from rbfmu.model.variables import Variable
from rbfmu.pipe.builtin import BuiltinPipe
from rbfmu.pipe.protocol import Profile
from rbfmu.pipe.variables import pipe_variables
from rbfmu.schema.surroundings import towards_deg
from rbfmu.state import FORMAT, Field, State, StateLayout
from rbfmu.support.arrays import Array


class PackedPipe(NamedTuple):
    """The pipe, packed for the core. `vessel` is the model as it starts in balance with it."""

    vessel: Model
    packed: Array
    variables: tuple[Variable, ...]
    fields: list[Field]
    longest_step: float


def in_balance(model: Model) -> Model:
    """The model as it starts trimmed against its pipe, with the thrust that holds it there."""
    if model.pipe is None or model.pipe.kind != "engineering":
        raise ModelError(
            f"{model.source}: pipe: balanced=True needs a [pipe] that is given by engineering data"
        )
    return prepare(model).model


def require_builtin(model: Model, use: str, otherwise: str) -> None:
    """Refuses another simulator's pipe for this `use`, and says what to do `otherwise`."""
    if not isinstance(model, Model):
        raise TypeError(f"expected a Model, as rbfmu.load gives, got {model!r}")
    if model.pipe is not None and model.pipe.simulator != "builtin":
        is_data = model.pipe.kind == "engineering"
        remedy = 'set simulator = "builtin"' if is_data else "describe the pipe by its engineering data"
        raise ModelError(
            f'{model.source}: pipe.simulator: only "builtin" can be {use}, and this pipe is '
            f'"{model.pipe.simulator}"; {remedy}, or {otherwise}'
        )


def packed_pipe(model: Model) -> PackedPipe:
    require_builtin(model, "exported, or stepped as rbfmu.Pipe", "export the vessel alone")
    setup = prepare(model)
    assert isinstance(setup.simulator, BuiltinPipe) and model.pipe is not None
    pipe, weather = setup.simulator.packed, np.zeros(WEATHER_COUNT)
    if model.current is not None:
        weather[WEATHER["current_speed"]] = model.current.speed
        weather[WEATHER["current_towards_deg"]] = towards_deg(model.current)
    if (waves := model.core.waves) is not None:
        weather[WEATHER["wave_count"]] = waves.count
        weather[WEATHER["sea"] :] = waves.parameters
    rollers = int(pipe[PARAMETERS["roller_count"]])
    variables = pipe_variables(setup.points[0], rollers, model.core.variables.features, model.pipe)
    packed = np.concatenate([weather, CoupledRun(model, setup, 0.0).assessment.packed, pipe])
    longest_step = float(pipe[PARAMETERS["longest_step"]])
    return PackedPipe(setup.model, packed, variables, component_fields(pipe, variables), longest_step)


class Pipe(PipeComponent):
    """A model's built-in pipe alone, at rest where the vessel holds it, with the methods of a `Simulator`.

    Its inputs are the vessel's motion as it is at each step's start, and `variables` lists them. A call that
    raises changes nothing.
    """

    def __init__(self, model: Model, start_time: float = 0.0) -> None:
        pipe = packed_pipe(model)
        fields = with_tunables(pipe.fields, pipe.variables)
        refusal = "the state is not of this pipe: only [solver], [run] and the pipe's limits may differ"
        self._layout = StateLayout(fields, pipe_fingerprint(model.core.given), refusal)
        super().__init__(pipe.packed, pipe.variables, model.source, self._layout, start_time)
        self.model, self.variables, self.packed = model, pipe.variables, pipe

    def profile(self) -> Profile:
        """The pipe now: its nodes' positions, tensions and curvatures."""
        return Profile(*self.compiled.profile())

    def set_state(self, state: State) -> None:
        """Return to a snapshot of this model's pipe, bit for bit."""
        self._layout.check(state)
        if state.version < FORMAT:
            from rbfmu.compat.states import named_pipe_state

            state = named_pipe_state(state, self.model, self.variables)
        super().set_state(state)
