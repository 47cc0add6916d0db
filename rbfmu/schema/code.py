"""[pipe.code]: the factors of the design code's checks."""

from typing import Literal

from rbfmu.schema.fields import Section


class DesignCode(Section):
    safety_class: Literal["low", "medium", "high"] = "low"
