"""The [environment], [current], [wind] and [positioning] sections of a model file."""

from rbfmu.schema.fields import Directed, NonNegative, Positive, Section, Vector3


class Environment(Section):
    gravity: NonNegative = 9.81
    water_density: Positive = 1025.0
    air_density: Positive = 1.225


class Current(Directed):
    speed: NonNegative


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
    max_force: Positive | None = None
    max_moment: Positive | None = None
    wave_period: NonNegative | None = None
    initial_thrust: Vector3 = (0.0, 0.0, 0.0)
