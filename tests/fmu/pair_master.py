"""A master for the exported system, in which the vessel and the pipe each have their own step."""

from ctypes import c_double, c_size_t, c_uint

import fmpy
import numpy as np
from fmpy.fmi2 import fmi2CallbackFunctions, fmi2CallbackLoggerTYPE

import rbfmu


class Pair:
    def __init__(self, model, folder):
        rbfmu.export(model, folder / "lay.ssp")
        self.log, self._callbacks = [], fmi2CallbackFunctions()
        self._callbacks.logger = fmi2CallbackLoggerTYPE(lambda *entry: self.log.append(entry[-1].decode()))
        (self.vessel, self._of_vessel), (self.pipe, self._of_pipe) = (
            self._load(folder / f"lay_fmus/{name}.fmu") for name in ("vessel", "pipe")
        )

    def _load(self, path):
        description = fmpy.read_model_description(path, validate=False)
        fmu = fmpy.fmi2.FMU2Slave(
            guid=description.guid,
            modelIdentifier=description.coSimulation.modelIdentifier,
            unzipDirectory=fmpy.extract(path, path.with_suffix("")),
        )
        fmu.instantiate(callbacks=self._callbacks)
        return fmu, {(v.causality, v.name): v.valueReference for v in description.modelVariables}

    def _wire(self, source, of_source, target, of_target, accelerations=True):
        """Returns the functions that read the one's outputs, and that set the other's inputs to them."""
        names = [name for kind, name in of_target if kind == "input" and ("output", name) in of_source]
        names = [name for name in names if accelerations or "acceleration" not in name]
        values, count = (c_double * len(names))(), c_size_t(len(names))
        outputs = (c_uint * len(names))(*(of_source["output", name] for name in names))
        inputs = (c_uint * len(names))(*(of_target["input", name] for name in names))
        return (
            lambda: source.fmi2GetReal(source.component, outputs, count, values),
            lambda: target.fmi2SetReal(target.component, inputs, count, values),
        )

    def run(self, duration, vessel_step, pipe_step, accelerations=True):
        """The top tension after each of the pipe's steps, and whether that step returned a warning.

        An error ends the run.
        """
        vessel, pipe, tension = self.vessel, self.pipe, [self._of_pipe["output", "pipe.top_tension"]]
        for fmu in (vessel, pipe):
            fmu.reset(), fmu.enterInitializationMode(), fmu.exitInitializationMode()
        self.log.clear()
        read_motion, give_motion = self._wire(vessel, self._of_vessel, pipe, self._of_pipe, accelerations)
        read_load, give_load = self._wire(pipe, self._of_pipe, vessel, self._of_vessel)
        tick, rows = min(vessel_step, pipe_step), []
        for i in range(round(duration / tick)):
            vessel_is_due, pipe_is_due = (i % round(step / tick) == 0 for step in (vessel_step, pipe_step))
            if pipe_is_due:
                read_load()
            if vessel_is_due:
                read_motion(), give_load(), vessel.doStep(i * tick, vessel_step)
            if pipe_is_due:
                give_motion()
                try:
                    status = pipe.fmi2DoStep(pipe.component, i * tick, pipe_step, True)
                except fmpy.fmi1.FMICallException:
                    break
                rows.append((*pipe.getReal(tension), status))
        values, statuses = np.transpose(rows)
        return values, statuses != 0
