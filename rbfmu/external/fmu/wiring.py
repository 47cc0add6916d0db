"""Which of an FMU's variables take the points' motion and give their load, and in which axes and units."""

import re
from typing import Any, NamedTuple

import numpy as np

from rbfmu.errors import ModelError, suggestion, warn
from rbfmu.external.fmu.description import REAL_TYPES, Description, size_of
from rbfmu.external.fmu.signals import ANGLES, Signal, load_signals, motion_signals
from rbfmu.schema.pipe import Pipe
from rbfmu.support.arrays import Array


class VariableGroup(NamedTuple):
    """Variables of one type, set or read in one call. Their values are `matrix` times the motion, and the
    load is their values times `matrix`.
    """

    type: str
    references: list[int]
    matrix: Array


class Wiring:
    """The connections to an FMU's variables. One that has rbfmu's own name needs no entry in the map."""

    def __init__(self, pipe: Pipe, description: Description) -> None:
        self._description, self._map = description, pipe.variables
        motion, load = motion_signals(pipe.points, pipe.axes), load_signals(pipe.points, pipe.axes)
        lengths = [1 + max(signal.place for signal in signals.values()) for signals in (motion, load)]
        for name in self._map:
            if name not in motion and name not in load:
                hint = (
                    suggestion(name, motion | load) or f"; rbfmu's name comes first, as in {next(iter(load))}"
                )
                raise self._fault(name, f"is no motion or load of {', '.join(pipe.points)}{hint}")
        # A value in [pipe.parameters] holds an input that is no part of a point's path.
        held = {
            name for name in pipe.parameters if not re.search(r"\.(position|\w*velocity)\.|^attitude", name)
        }
        motion = {name: signal for name, signal in motion.items() if name not in held - self._map.keys()}
        motion, load = self._connected(motion, "input"), self._connected(load, "output")
        for point in pipe.points:
            for signals, example in ((motion, "position"), (load, "force")):
                if not any(name.startswith((f"{point}.", "attitude.", *ANGLES)) for name in signals):
                    raise self._fault(
                        f"{point}.{example}.z", "missing; name the FMU's variable for each component"
                    )
        self.inputs = self._groups(motion, "input", lengths[0])
        self.outputs = self._groups(load, "output", lengths[1])
        self.load_width = 6 if any(signal.unit == "N.m" for signal in load.values()) else 3
        given = {reference for group in self.inputs for reference in group.references}
        unfed = [
            name
            for name, (variable, _) in description.scalars.items()
            if variable.causality == "input" and variable.type in REAL_TYPES
            if variable.valueReference not in given and not {name, variable.name} & pipe.parameters.keys()
            if name
            not in ("pipe.pay_out_speed", "pipe.tension_setpoint")  # rbfmu's own, which may stay as they are
        ]
        if unfed:
            warn(
                f"{description.path}: nothing feeds the FMU's inputs {', '.join(unfed[:6])}; "
                "map them in [pipe.variables], or give them values in [pipe.parameters]"
            )

    def _fault(self, name: str, cause: str) -> ModelError:
        return ModelError(f"{self._description.path}: pipe.variables.{name}: {cause}")

    def _connected(self, signals: dict[str, Signal], causality: str) -> dict[str, Signal]:
        alike = set(self._description.names_of(causality))
        named = (alike - {name.removeprefix("-") for name in self._map.values()}) | self._map.keys()
        return {name: signal for name, signal in signals.items() if name in named}

    def _groups(self, signals: dict[str, Signal], causality: str, length: int) -> list[VariableGroup]:
        description, is_input = self._description, causality == "input"
        blocks: dict[str, dict[int, Array]] = {}
        fed: list[tuple[str, Any, Array]] = []
        for name, signal in signals.items():
            given, key = self._map.get(name, name), f"pipe.variables.{name}"
            variable, entry = description.find(given.removeprefix("-"), key)
            if variable.type not in REAL_TYPES or (variable.causality == "input") != is_input:
                kind = f"{variable.type} {variable.causality}"
                raise self._fault(
                    name, f"needs a real {causality}, but the FMU's {variable.name} is a {kind}"
                )
            block = blocks.setdefault(variable.type, {}).setdefault(
                variable.valueReference, np.zeros((size_of(variable), length))
            )
            if is_input and block[entry].any():
                raise self._fault(name, f"the FMU's {given} is fed twice")
            size = description.unit_size(variable, signal.unit, key)
            sign = -signal.sign if given.startswith("-") else signal.sign
            block[entry, signal.place] = sign / size if is_input else sign * size
            fed.append((name, variable, block))
        for name, variable, block in fed if is_input else ():
            if not block.any(axis=1).all():
                raise self._fault(
                    name, f"the FMU's array {variable.name} needs all its {len(block)} entries mapped"
                )
        return [
            VariableGroup(kind, list(rows), np.vstack(list(rows.values()))) for kind, rows in blocks.items()
        ]
