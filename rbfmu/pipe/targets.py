"""The ways to set a lay. Each gives a first guess, the error of a shape, and the message if none serves."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.optimize import brentq

from rbfmu.errors import ModelError
from rbfmu.pipe.catenary import elastic_catenary, hanging_length
from rbfmu.pipe.line import LineProperties
from rbfmu.pipe.shape import Mesh, Pose, StaticShape


class Infeasible(ModelError):
    """No lay meets `key`. The message names the `nearest` value that might, rounded safely by `step`."""

    def __init__(self, form: str, key: str, nearest: float, step: float) -> None:
        self.form, self.key, self.step = form, key, step
        self.nearest = math.ceil(nearest / step) * step
        super().__init__(self.naming(self.nearest))

    def naming(self, value: float) -> str:
        return f"{value:g}".join(self.form.rsplit("{}", 1))


class LayTarget(ABC):
    """What the user's `key` asks of the static shape."""

    key: str

    def __init__(self, line: LineProperties) -> None:
        self.line, self.data = line, line.data
        self.hanging = 0.0

    @abstractmethod
    def first_radius(self, pose: Pose) -> float:
        """The sag radius if the pipe had no stiffness; refuses a length that cannot be right."""

    @abstractmethod
    def excess(self, rest: StaticShape) -> float:
        """The shape's error against the target: positive if it has too much tension."""

    @abstractmethod
    def too_slack(self, slackest: StaticShape) -> ModelError: ...

    def refusal_of(self, slackest: StaticShape) -> ModelError:
        """`too_slack`, unless it is the laid pipe that has no tension left, as it slides down a slope."""
        refusal, shape = self.too_slack(slackest), slackest.shape
        is_laid = (shape.clearances[: shape.tensions.argmin()] <= 0).any()
        slides = is_laid and shape.tensions.min() < 0.5 * slackest["bottom_tension"]
        if self.line.seabed.is_flat or not slides or not isinstance(refusal, Infeasible):
            return refusal
        remedy = refusal.form.rpartition(f"pipe.{self.key}: ")[2].rpartition("; ")[2]
        cause = (
            "the laid pipe would slide down the seabed into compression; raise pipe.seabed_friction, or give "
            f"a profile that levels off. As it is, {remedy}"
        )
        return self._infeasible(cause, refusal.nearest - refusal.step / 2, refusal.step)

    def _infeasible(self, cause: str, nearest: float, step: float) -> ModelError:
        return Infeasible(str(self.line.error(self.key, cause)), f"pipe.{self.key}", nearest, step)

    def too_taut(self, tautest: StaticShape) -> ModelError:
        if self.data.total_length and self.data.anchor is None and tautest.is_lifted:
            return self.too_short(self.data.total_length)
        return self.line.error(
            self.key, "it would stretch the pipe by over 10 %; check its unit and the pipe's data"
        )

    def too_short(self, length: float) -> ModelError:
        remedy = "lengthen the last section" if self.data.sections else "leave length out to have it chosen"
        return self.line.error(
            "sections" if self.data.sections else "length",
            f"{length:g} m is too short to reach the seabed in this lay, which takes more than "
            f"{max(self.hanging, length):.0f} m; {remedy}",
        )


class UnanchoredTarget(LayTarget):
    """A target for a line whose far end lies wherever the pull leaves it."""

    def first_radius(self, pose: Pose) -> float:
        drop, length = self.line.depth - float(pose.position[2]), self.data.total_length
        radius = max(self._radius(pose, drop), 1e-3 * drop)
        self.hanging = hanging_length(drop, radius)
        if length is not None and length <= drop:
            raise self.too_short(length)
        return radius

    @abstractmethod
    def _radius(self, pose: Pose, drop: float) -> float: ...


class AngleTarget(UnanchoredTarget):
    key = "lay_angle_deg"

    def _radius(self, pose: Pose, drop: float) -> float:
        angle, slope = self.data.lay_angle_deg or 0, self.data.seabed_slope_deg or 0
        if angle <= slope:
            raise self.line.error(
                self.key, f"at {angle:g}° the pipe never meets a seabed that falls at {slope:g}°"
            )
        cosine = math.cos(math.radians(angle))
        return drop * cosine / (1 - cosine)

    def excess(self, rest: StaticShape) -> float:
        return (self.data.lay_angle_deg or 0) - math.degrees(rest["departure_angle"])

    def too_slack(self, slackest: StaticShape) -> ModelError:
        return self._infeasible(
            f"{self.data.lay_angle_deg:g}° from the horizontal is too steep for so stiff a pipe in this "
            f"depth; it stays in tension up to {{}}°",
            math.degrees(slackest["departure_angle"]),
            -0.1,
        )


class TensionTarget(UnanchoredTarget):
    """An effective tension, whose key is also the name of its output."""

    @property
    def _tension(self) -> float:
        return float(getattr(self.data, self.key))

    def _checked(self, radius: float, drop: float) -> float:
        if radius * self.line.weight > 0.1 * self.line.sections[0].axial_stiffness:
            raise self.line.error(self.key, "it would stretch the pipe by over 10 %; give it in N")
        return max(radius, 0.2 * drop)

    def excess(self, rest: StaticShape) -> float:
        return rest[self.key] - self._tension

    def too_slack(self, slackest: StaticShape) -> ModelError:
        least = slackest[self.key]
        return self._infeasible(
            f"{self._tension:g} N is too low to hold the pipe, whose sag bend would be in "
            f"compression; it takes at least {{}} N",
            least,
            10.0 ** (math.floor(math.log10(max(least, 1e-9))) - 2),
        )


class TopTensionTarget(TensionTarget):
    key = "top_tension"

    def _radius(self, pose: Pose, drop: float) -> float:
        line, dry = self.line, max(-float(pose.position[2]), 0)
        in_air = dry * line.sections[0].mass * line.gravity
        return self._checked((self._tension - in_air) / line.weight - (drop - dry), drop)


class BottomTensionTarget(TensionTarget):
    key = "bottom_tension"

    def _radius(self, pose: Pose, drop: float) -> float:
        return self._checked(self._tension / self.line.weight, drop)


class LaybackTarget(UnanchoredTarget):
    key = "layback"

    def _radius(self, pose: Pose, drop: float) -> float:
        """A catenary's layback is radius × arcosh(1 + drop / radius), which grows with the radius."""
        layback = self.data.layback or 0
        if (length := self.data.total_length) and length <= math.hypot(layback, drop):
            self.hanging = math.hypot(layback, drop)
            raise self.too_short(length)
        least, most = 1e-3 * drop, drop + layback**2 / drop

        def excess(radius: float) -> float:
            return radius * math.acosh(1 + drop / radius) - layback

        radius = brentq(excess, least, most) if excess(least) < 0 else least
        if radius * self.line.weight > 0.1 * self.line.sections[0].axial_stiffness:
            raise self.line.error(self.key, "it would stretch the pipe by over 10 %; give it in metres")
        return radius

    def excess(self, rest: StaticShape) -> float:
        return rest["touchdown_distance"] - (self.data.layback or 0)

    def too_slack(self, slackest: StaticShape) -> ModelError:
        return self._infeasible(
            f"{self.data.layback:g} m is too short for the pipe to stay in tension; it takes at least {{}} m",
            slackest["touchdown_distance"],
            0.1,
        )


class SeparationTarget(UnanchoredTarget):
    key = "stinger.tip_separation"

    def _radius(self, pose: Pose, drop: float) -> float:
        assert self.line.rollers is not None
        rollers = self.line.rollers
        cosine = min(math.sqrt(max(1 - rollers.track(rollers.distances[-1], 1)[2] ** 2, 0.01)), 0.999)
        return float(drop - rollers.offsets[-1, 2]) * cosine / (1 - cosine)

    def excess(self, rest: StaticShape) -> float:
        assert self.data.stinger is not None
        return rest["tip_separation"] - (self.data.stinger.tip_separation or 0)

    def too_slack(self, slackest: StaticShape) -> ModelError:
        cause = "any tension that holds the pipe keeps it at least {} m off the tip"
        return self._infeasible(cause, slackest["tip_separation"], 0.01)

    def too_taut(self, tautest: StaticShape) -> ModelError:
        most = math.floor(100 * tautest["tip_separation"]) / 100
        return self.line.error(
            self.key, f"no tension lifts the pipe more than {most:g} m off the last roller"
        )


class AnchorTarget(LayTarget):
    key = "length"

    def first_radius(self, pose: Pose) -> float:
        line, length = self.line, self.data.total_length
        assert line.anchor is not None and length is not None
        span = math.dist(line.anchor[:2], pose.position[:2])
        distance = math.hypot(span, line.anchor[2] - pose.position[2])
        # A rope may be set up well stretched; steel only until it yields.
        if length * (1.1 if any(section.steel is None for section in line.sections) else 1.0025) <= distance:
            raise line.error(
                "sections" if self.data.sections else self.key,
                f"{length:g} m is too short to reach the anchor, {distance:.1f} m from {self.data.point} "
                "in a straight line",
            )
        mesh = Mesh(line, np.full(400, length / 400))
        least, most = 1e-4 * distance, max(section.axial_stiffness for section in line.sections) / line.weight

        def excess(logarithm: float) -> float:
            nodes, _ = elastic_catenary(
                mesh, pose.position, line.seabed.bearing, line.weight * math.exp(logarithm)
            )
            return math.dist(nodes[-1, :2], pose.position[:2]) - span

        if excess(math.log(least)) < 0:
            return math.exp(brentq(excess, math.log(least), math.log(most + 1e3 * least), xtol=1e-6))
        if line.ends_on_seabed and length > distance:
            raise self._too_long(
                math.hypot(span, line.anchor[2] - line.depth) + line.depth - pose.position[2]
            )
        return least

    def excess(self, rest: StaticShape) -> float:
        assert self.data.anchor is not None
        top, end = rest.shape.nodes[[0, -1], :2]
        return math.dist(end, top) - math.dist(self.data.anchor[:2], top)

    def too_slack(self, slackest: StaticShape) -> ModelError:
        return self._too_long((self.data.total_length or 0) - self.excess(slackest))

    def _too_long(self, longest: float) -> ModelError:
        cause = (
            f"{self.data.total_length:g} m is too long: the pipe would lie slack; move the anchor away, or "
        )
        if self.data.sections:
            return self.line.error("sections", f"{cause}shorten it to under {longest:.1f} m")
        return self._infeasible(cause + "shorten it to {} m", longest, -0.1)


def target_of(line: LineProperties) -> LayTarget:
    data = line.data
    if data.anchor:
        return AnchorTarget(line)
    for kind in (TopTensionTarget, BottomTensionTarget, LaybackTarget):
        if getattr(data, kind.key):
            return kind(line)
    return SeparationTarget(line) if data.stinger else AngleTarget(line)
