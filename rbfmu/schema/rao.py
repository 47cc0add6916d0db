"""The [rao] section of a model file."""

from typing import Annotated, Literal

from pydantic import Field

from rbfmu.schema.fields import DataFile, Positive, Section, Vector3

Motion = Literal["surge", "sway", "heave", "roll", "pitch", "yaw"]


class Rao(Section):
    """Where a prescribed vessel's response amplitude operators are, and what their file leaves unsaid."""

    file: DataFile
    reference_point: Vector3 | None = None
    vessel: Annotated[str, Field(strict=True)] | Annotated[int, Field(strict=True)] | None = None
    draught: Annotated[str, Field(strict=True)] | None = None
    length_scale: Positive | None = None
    first_column: Literal["s", "rad/s", "Hz"] | None = None
    water_depth: Positive | None = None

    phase: Literal["lag", "lead"] | None = None
    phase_zero: Literal["crest", "trough", "up-crossing", "down-crossing"] | None = None
    heading_0: Literal["following", "head"] | None = None
    heading_90: Literal["from starboard", "from port"] | None = None
    rotations: Literal["deg/m", "rad/m", "deg/ft", "rad/ft", "deg/deg"] | None = None
    reversed: Annotated[tuple[Motion, ...], Field(max_length=6)] | None = None
