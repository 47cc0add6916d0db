"""Seeded random sequences of calls, good and bad, against the standard's state machine."""

import math
import random
from ctypes import c_double, c_int

import numpy as np
import pytest
from raw_fmi import ERROR, OK, WARNING, Unit, array

ABSURD = [0.0, -1.0, 1e-300, 5e-324, 1e9, -1e154, 1e300, math.inf, math.nan]
BEFORE_STEPPING = {"instantiated", "initializing"}


class Walk:
    """Each move gives its outcome, the phases that allow it, and the phase that it leads to."""

    def __init__(self, fmu, seed):
        self.fmu, self.unit, self.random = fmu, Unit(fmu), random.Random(seed)
        self.phase, self.saved, self.steps = "instantiated", [], 0
        variables = fmu.description.modelVariables
        self.settable = [v for v in variables if v.start is not None and v.name != "solver.max_step"]
        # A set-point that was never set follows the initial pose when an output is first asked for.
        reals = [v.name for v in self.settable if "Int" not in v.type]
        self.knowns = ["time", *(name for name in reals if "setpoint" not in name)]

    def number(self, usual):
        return self.random.choice(ABSURD) if self.random.random() < 0.1 else usual

    def enter(self):
        return self.unit.enter(self.number(self.random.uniform(-9, 9))), {"instantiated"}, "initializing"

    def leave(self):
        return self.unit.call("ExitInitializationMode"), {"initializing"}, "stepping"

    def step(self):
        step = self.random.choice(
            [0.0, -1.0, 1e300, math.nan, 1e-9, *[10 ** self.random.uniform(-3, 0)] * 30]
        )
        outcome = self.unit.step(self.number(self.unit.get(["time"])[0]), step)
        outcome = OK if outcome == WARNING else outcome  # of inputs that jump
        self.steps += outcome == OK
        return outcome, {"stepping"}, "stepping"

    def change(self):
        variable = self.random.choice(self.settable)
        usual = float(variable.start) + self.random.gauss(0, 0.01)
        value = self.random.randint(-1, 9) if "Int" in variable.type else self.number(usual)
        is_fixed = variable.variability == "fixed"
        allowed = BEFORE_STEPPING if is_fixed else {*BEFORE_STEPPING, "stepping"}
        return self.unit.set({variable.name: value}), allowed, self.phase

    def read(self):
        names = self.random.sample(self.fmu.outputs, 5)
        values, orders = (c_double * 5)(), array(c_int, [1] * 5)
        call = self.random.choice(
            [("GetReal", names, values), ("GetRealOutputDerivatives", names, orders, values)]
        )
        outcome = self.unit.access(*call)
        assert np.isfinite(values).all()
        return outcome, {"initializing", "stepping", "terminated", "failed"}, self.phase

    def terminate(self):
        return self.unit.call("Terminate"), {"stepping", "failed"}, "terminated"

    def reset(self):
        assert self.unit.call("Reset") == OK
        return OK, {self.phase}, "instantiated"

    def save(self):
        self.saved.append((self.unit.save(), self.phase))
        return OK, {self.phase}, self.phase

    def restore(self):
        data, phase = self.random.choice(self.saved or [(self.unit.save(), self.phase)])
        assert self.unit.restore(data) == OK and self.unit.save() == data
        return OK, {self.phase}, phase

    def take_a_move(self):
        """Mostly one that the phase allows, so that the walk gets somewhere."""
        onward = {"instantiated": [self.enter], "initializing": [self.leave], "stepping": [self.step]}
        usual = onward.get(self.phase)
        moves = [*usual, *usual, self.change, self.change, self.save] if usual else [self.reset, self.restore]
        every = [self.enter, self.leave, self.step, self.change, self.terminate, self.reset, self.restore]
        move = self.random.choice(self.random.choices([moves, [self.read], every], [8, 1, 1])[0])
        before = self.unit.get(self.knowns)
        self.unit.log.clear()
        outcome, allowed, phase = move()
        if outcome == OK:
            assert self.phase in allowed, move
        else:
            assert outcome == ERROR and self.unit.refused(outcome, ": ")
            assert (self.phase in allowed) <= (b"not allowed" not in self.unit.log[-1][2])
            assert (self.unit.get(self.knowns) == before).all(), move
        self.phase = phase if outcome == OK else "failed"


@pytest.mark.parametrize("walks", [range(2), pytest.param(range(2, 30), marks=pytest.mark.slow)], ids=len)
def test_no_sequence_of_calls_breaks_a_promise(each_part, walks):
    steps = 0
    for seed in walks:
        walk = Walk(each_part, 2 * seed + each_part.fmi)
        for _ in range(200):
            walk.take_a_move()
        steps += walk.steps
    assert steps > 5 * len(walks)
