"""The four ways to set a lay. Each says where to search, how far off a shape is, and why none serves."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.optimize import brentq

from rbfmu.errors import ModelError
from rbfmu.pipe.catenary import hang, hanging_length
from rbfmu.pipe.makeup import Makeup
from rbfmu.pipe.shape import Mesh, Pose, Rest


class OutOfReach(ModelError):
    """No lay meets `key`. The message names the `nearest` value that might, rounded safely by `step`."""

    def __init__(self, form: str, key: str, nearest: float, step: float) -> None:
        self.form, self.key, self.step = form, key, step
        self.nearest = math.ceil(nearest / step) * step
        super().__init__(self.naming(self.nearest))

    def naming(self, value: float) -> str:
        return f"{value:g}".join(self.form.rsplit("{}", 1))


class Aim(ABC):
    key: str

    def __init__(self, makeup: Makeup) -> None:
        self.makeup, self.data = makeup, makeup.data
        self.hanging = 0.0

    @abstractmethod
    def first_radius(self, pose: Pose) -> float:
        """The sag radius if the pipe had no stiffness; refuses a length that cannot be right."""

    @abstractmethod
    def excess(self, rest: Rest) -> float:
        """Positive if the shape has too much tension."""

    @abstractmethod
    def too_slack(self, slackest: Rest) -> ModelError: ...

    def _out_of_reach(self, cause: str, nearest: float, step: float) -> ModelError:
        return OutOfReach(str(self.makeup.fault(self.key, cause)), f"pipe.{self.key}", nearest, step)

    def too_taut(self, tautest: Rest) -> ModelError:
        if self.data.total_length and self.data.anchor is None and tautest.is_lifted:
            return self.too_short(self.data.total_length)
        return self.makeup.fault(
            self.key, "it would stretch the pipe by over 10 %; check its unit and the pipe's data"
        )

    def too_short(self, length: float) -> ModelError:
        remedy = "lengthen the last section" if self.data.sections else "leave length out to have it chosen"
        return self.makeup.fault(
            "sections" if self.data.sections else "length",
            f"{length:g} m is too short to reach the seabed in this lay, which takes more than "
            f"{max(self.hanging, length):.0f} m; {remedy}",
        )


class Unanchored(Aim):
    """The far end lies wherever the pull leaves it."""

    def first_radius(self, pose: Pose) -> float:
        drop, length = self.makeup.depth - float(pose.position[2]), self.data.total_length
        radius = max(self._radius(pose, drop), 1e-3 * drop)
        self.hanging = hanging_length(drop, radius)
        if length is not None and length <= drop:
            raise self.too_short(length)
        return radius

    @abstractmethod
    def _radius(self, pose: Pose, drop: float) -> float: ...


class Angle(Unanchored):
    key = "lay_angle_deg"

    def _radius(self, pose: Pose, drop: float) -> float:
        cosine = math.cos(math.radians(self.data.lay_angle_deg or 0))
        return drop * cosine / (1 - cosine)

    def excess(self, rest: Rest) -> float:
        return (self.data.lay_angle_deg or 0) - math.degrees(rest["departure_angle"])

    def too_slack(self, slackest: Rest) -> ModelError:
        return self._out_of_reach(
            f"{self.data.lay_angle_deg:g}° from the horizontal is too steep for so stiff a pipe in this "
            f"depth; it stays in tension up to {{}}°",
            math.degrees(slackest["departure_angle"]),
            -0.1,
        )


class Tension(Unanchored):
    key = "top_tension"

    def _radius(self, pose: Pose, drop: float) -> float:
        makeup, dry = self.makeup, max(-float(pose.position[2]), 0)
        in_air = dry * makeup.pieces[0].mass * makeup.gravity
        radius = ((self.data.top_tension or 0) - in_air) / makeup.weight - (drop - dry)
        if radius * makeup.weight > 0.1 * makeup.pieces[0].axial_stiffness:
            raise makeup.fault(self.key, "it would stretch the pipe by over 10 %; give it in N")
        return max(radius, 0.2 * drop)

    def excess(self, rest: Rest) -> float:
        return rest["top_tension"] - (self.data.top_tension or 0)

    def too_slack(self, slackest: Rest) -> ModelError:
        least = slackest["top_tension"]
        return self._out_of_reach(
            f"{self.data.top_tension:g} N is too low to hold the pipe, whose sag bend would be in "
            f"compression; it takes at least {{}} N",
            least,
            10.0 ** (math.floor(math.log10(max(least, 1e-9))) - 2),
        )


class Separation(Unanchored):
    key = "stinger.tip_separation"

    def _radius(self, pose: Pose, drop: float) -> float:
        assert self.makeup.rollers is not None
        rollers = self.makeup.rollers
        cosine = min(math.sqrt(max(1 - rollers.track(rollers.distances[-1], 1)[2] ** 2, 0.01)), 0.999)
        return float(drop - rollers.offsets[-1, 2]) * cosine / (1 - cosine)

    def excess(self, rest: Rest) -> float:
        assert self.data.stinger is not None
        return rest["tip_separation"] - (self.data.stinger.tip_separation or 0)

    def too_slack(self, slackest: Rest) -> ModelError:
        cause = "any tension that holds the pipe keeps it at least {} m off the tip"
        return self._out_of_reach(cause, slackest["tip_separation"], 0.01)

    def too_taut(self, tautest: Rest) -> ModelError:
        most = math.floor(100 * tautest["tip_separation"]) / 100
        return self.makeup.fault(
            self.key, f"no tension lifts the pipe more than {most:g} m off the last roller"
        )


class Anchor(Aim):
    key = "length"

    def first_radius(self, pose: Pose) -> float:
        makeup, length = self.makeup, self.data.total_length
        assert self.data.anchor is not None and length is not None
        span = math.dist(self.data.anchor[:2], pose.position[:2])
        distance = math.hypot(span, self.data.far_depth - pose.position[2])
        # A rope may be set up stretched; steel is never meant to be.
        if length * (1.1 if any(piece.steel is None for piece in makeup.pieces) else 1) <= distance:
            raise makeup.fault(
                "sections" if self.data.sections else self.key,
                f"{length:g} m is too short to reach the anchor, {distance:.1f} m from {self.data.point} "
                "in a straight line",
            )
        mesh = Mesh(makeup, np.full(400, length / 400))
        least, most = 1e-4 * distance, max(piece.axial_stiffness for piece in makeup.pieces) / makeup.weight

        def excess(logarithm: float) -> float:
            return (
                float(hang(mesh, float(pose.position[2]), makeup.weight * math.exp(logarithm))[0][-1]) - span
            )

        if excess(math.log(least)) < 0:
            return math.exp(brentq(excess, math.log(least), math.log(most + 1e3 * least), xtol=1e-6))
        if makeup.ends_on_seabed and length > distance:
            raise self._too_long(span + makeup.depth - float(pose.position[2]))
        return least

    def excess(self, rest: Rest) -> float:
        assert self.data.anchor is not None
        top, end = rest.shape.nodes[[0, -1], :2]
        return math.dist(end, top) - math.dist(self.data.anchor[:2], top)

    def too_slack(self, slackest: Rest) -> ModelError:
        return self._too_long((self.data.total_length or 0) - self.excess(slackest))

    def _too_long(self, longest: float) -> ModelError:
        cause = (
            f"{self.data.total_length:g} m is too long: the pipe would lie slack; move the anchor away, or "
        )
        if self.data.sections:
            return self.makeup.fault("sections", f"{cause}shorten it to under {longest:.1f} m")
        return self._out_of_reach(cause + "shorten it to {} m", longest, -0.1)


def aim_of(makeup: Makeup) -> Aim:
    data = makeup.data
    kind = Anchor if data.anchor else Tension if data.top_tension else Separation if data.stinger else Angle
    return kind(makeup)
