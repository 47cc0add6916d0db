"""The [environment], [current], [wind] and [positioning] sections of a model file."""

from typing import Self

from pydantic import model_validator

from rbfmu.schema.fields import Directed, KeyProblem, NonNegative, Positive, Section, Vector2, Vector3

_LARGEST_PART = 20


def towards_deg(section: Directed) -> float:
    """Where it travels to, whichever key says so."""
    return (section.towards_deg or 0.0) if section.from_deg is None else section.from_deg + 180


class Environment(Section):
    gravity: NonNegative = 9.81
    water_density: Positive = 1025.0
    air_density: Positive = 1.225


class Current(Directed):
    """[current]. Its `profile`, which acts on the pipe, has rows of a depth and the part of `speed` there."""

    speed: NonNegative
    profile: tuple[Vector2, ...] = ()

    @model_validator(mode="after")
    def _downward(self) -> Self:
        depths = [depth for depth, _ in self.profile]
        if depths != sorted(set(depths)) or min(depths, default=0) < 0:
            raise KeyProblem(
                "profile", "expected rows of [depth, part of the speed], at depths that grow from 0"
            )
        if any(abs(part) > _LARGEST_PART for _, part in self.profile):
            raise KeyProblem(
                "profile", "its second column is the part of current.speed, such as 0.3, not per cent"
            )
        return self


class Wind(Directed):
    speed: NonNegative
    frontal_area: NonNegative
    lateral_area: NonNegative
    frontal_drag_coefficient: NonNegative = 0.7
    lateral_drag_coefficient: NonNegative = 0.9
    centre: Vector3 = (0.0, 0.0, 0.0)


class Positioning(Section):
    natural_period: Positive = 100.0
    damping_ratio: Positive = 1.0
    max_force: NonNegative | None = None
    max_moment: NonNegative | None = None
    wave_period: NonNegative | None = None
    initial_thrust: Vector3 = (0.0, 0.0, 0.0)
