"""[coupling]: how the vessel and the pipe exchange motion and load."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rbfmu.schema.fields import KeyProblem, Number, Section

Step = Annotated[Number, Field(ge=1e-6)]


class Coupling(Section):
    mode: Literal["explicit", "iterated"] = "explicit"
    tolerance: Annotated[Number, Field(ge=1e-10, le=0.05)] = 1e-3
    max_step: Step = 0.1
    step: Step | None = None

    @model_validator(mode="after")
    def _fixed_or_adaptive(self) -> Self:
        if self.step is not None and "max_step" in self.model_fields_set:
            raise KeyProblem("step", "fixes the exchange step, and max_step bounds an adaptive one; give one")
        return self
