"""A study's limiting height as a function of period and direction, read from its folder."""

import csv
import json
import math
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from rbfmu import quaternion
from rbfmu.climate.hindcast import Hindcast
from rbfmu.climate.operability import SAME_PERIOD, period_ratio
from rbfmu.errors import ModelError, warn
from rbfmu.schema.waves import Sea
from rbfmu.support import files
from rbfmu.support.arrays import Array
from rbfmu.support.version import PHYSICS_REVISION

_DIRECTIONS = ("sea.from_deg", "sea.towards_deg")
_HEADINGS = ("initial.roll_pitch_yaw_deg", "initial.attitude")
_SAME_BEARING = 1e-6  # degrees
_WIDEST_SECTOR = 90.0  # between two bearings that were run, past which a line between their limits is a guess


@dataclass(frozen=True)
class StudyLimits:
    """A study's limiting `heights`, by bearing and period.

    A bearing is where the waves come from, clockwise from the bow. Bearings rise, and may pass 360°. With
    `is_mirrored` they lie from 0° to 180°, and hold for both sides.
    """

    bearings: Array
    periods: Array
    heights: Array
    is_mirrored: bool
    sea: Sea  # for its spectrum's shape
    remarks: tuple[str, ...] = ()

    def at(self, record: Hindcast, heading: float | None, nearest: bool) -> tuple[Array, list[str]]:
        """Each record's limit, and remarks. Outside what was run it is 0, or else that of the `nearest`."""
        periods = record.periods / period_ratio(record.kind, self.sea)
        bearings = (record.directions - (math.nan if heading is None else heading)) % 360
        if self.is_mirrored:
            bearings = np.minimum(bearings, 360 - bearings)
        else:
            start = (self.bearings[0] + self.bearings[-1]) / 2 - 180
            bearings = (bearings - start) % 360 + start
        by_bearing = _interpolated(self.bearings, self.heights[:, None, :], bearings[:, None])
        limits = _interpolated(self.periods, by_bearing.T, periods)

        remarks, total = list(self.remarks), len(limits)
        if heading is not None and self.is_mirrored:
            remarks.append("The study's headings lie on one side, and are mirrored to the other.")
        if heading is not None and (widest := np.diff(self.bearings).max(initial=0)) > _WIDEST_SECTOR:
            warn(f"the study's headings are up to {widest:g}° apart, and the limit between them may be lower")
        if record.kind != "Tp":
            remarks.append(f"{record.kind} is converted to the peak period by the study's spectrum.")
        for name, values, run, slack, unit in [
            ("period", periods, self.periods, SAME_PERIOD * self.periods[-1], " s"),
            ("direction", bearings, self.bearings, _SAME_BEARING, "° from the bow"),
        ]:
            ends = " to ".join(dict.fromkeys(f"{end:g}" for end in run[[0, -1]])) + unit
            if name == "direction" and heading is None:
                remarks.append(f"With no --heading-deg, each record has the worst direction of {ends}.")
            elif unknown := np.isnan(values).sum():
                remarks.append(f"{unknown} of {total} records have no {name}, and take the worst of {ends}.")
            if (is_outside := (values < run[0] - slack) | (values > run[-1] + slack)).any():
                fate = "take the nearest limit, which may be too high" if nearest else "are not workable"
                remarks.append(
                    f"{is_outside.sum()} of {total} records have a {name} outside the study's {ends}, "
                    f"and {fate}."
                )
                limits = limits if nearest else np.where(is_outside, 0, limits)
        return limits, remarks


def _interpolated(points: Array, values: Array, at: Array) -> Array:
    """Linear along the first axis of `values`, held beyond the ends, and the least where `at` is NaN."""
    total = sum(
        np.interp(at, points, weights) * row for weights, row in zip(np.eye(len(points)), values, strict=True)
    )
    return np.where(np.isnan(at), values.min(axis=0), total)


def read_limits(folder: Path) -> StudyLimits:
    """The limits of limiting.csv. Where the study varied other keys too, such as stages, the lowest holds."""
    if not files.is_file(folder / "sweep.json"):
        raise ModelError(f"--study {folder}: is not a sweep's folder: it has no sweep.json")
    if not files.is_file(path := folder / "limiting.csv"):
        raise ModelError(
            f"--study {folder}: has no limiting.csv; finish a sweep that has --find sea.significant_height"
        )
    description, table = files.read_text(folder / "sweep.json"), files.read_text(path)
    try:
        study = json.loads(description)
        reader = csv.DictReader(table.splitlines())
        rows = [_completed(row, study["model"]) for row in reader]
        varied = list(takewhile("highest_passed".__ne__, reader.fieldnames or ()))
        if any(row["sea.kind"] == "regular" for row in rows):
            raise ModelError(f"--study {folder}: is of regular waves, and a hindcast has significant heights")
        if any("sea.significant_height" in row for row in rows):
            raise ModelError(f"--study {folder}: has limits of the swell; search sea.significant_height")
        return _limits(rows, varied, study.get("physics") != PHYSICS_REVISION)
    except ModelError:
        raise
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise ModelError(f"{path}: is damaged ({error!r}); run the sweep's command again") from None


def _completed(row: dict[str, str], model: dict[str, Any]) -> dict[str, Any]:
    """A row with the model's keys. A direction in the row replaces the model's, in either of its forms."""
    cells = {key: cell for key, cell in row.items() if cell}
    replaced = [key for forms in (_DIRECTIONS, _HEADINGS) if cells.keys() & forms for key in forms]
    return {key: value for key, value in model.items() if key not in replaced} | cells


def _limits(rows: list[dict[str, Any]], varied: list[str], is_old: bool) -> StudyLimits:
    runs = np.array(
        [(_bearing(row), float(row["sea.peak_period"]), float(row.get("estimate", 0))) for row in rows]
    )
    if not np.isfinite(runs).all():
        raise ValueError("a number is not finite")
    folded = np.minimum(runs[:, 0], 360 - runs[:, 0])
    is_mirrored = bool((runs[:, 0] <= 180).all() or (runs[:, 0] % 360 >= 180)[folded > 0].all())
    bearings, by_bearing = np.unique(folded if is_mirrored else runs[:, 0], return_inverse=True)
    periods, by_period = np.unique(runs[:, 1], return_inverse=True)
    cells = set(zip(by_bearing, by_period, strict=True))
    heights = np.full((len(bearings), len(periods)), np.inf)
    np.minimum.at(heights, (by_bearing, by_period), runs[:, 2])
    heights[np.isinf(heights)] = 0  # a pair that was not run
    if not is_mirrored:
        bearings, heights = round_the_circle(bearings, heights)
        bearings = bearings - 360 * (bearings[-1] > 360)

    remarks = []
    if is_old:
        remarks.append(
            "A release with other physics began the study: its limits may be too high, unless the sweep has "
            "been run with --rerun."
        )
    if others := [key for key in varied if key not in ("sea.peak_period", *_DIRECTIONS, *_HEADINGS)]:
        remarks.append(f"The limit is the lowest over the study's {', '.join(others)}.")
        stages = [tuple(str(row.get(key)) for key in others if key.startswith("pipe.")) for row in rows]
        if len(set(zip(stages, by_bearing, by_period, strict=True))) < len(set(stages)) * len(cells):
            warn(
                "the study's stages did not all meet the same periods and directions, and one that was not "
                "run may have a lower limit; give those with --vary"
            )
    if any("lowest_not_passed" not in row for row in rows):
        remarks.append("Where the study reached no limit, its highest sea is taken as the limit.")
    if any(key.startswith("sea.swell.") for key in rows[0]):
        remarks.append(
            "The study's limit is that of the sea beside its swell, and is held against the total Hs."
        )
    shape = {key: rows[0][f"sea.{key}"] for key in ("kind", "gamma") if f"sea.{key}" in rows[0]}
    shape |= {"gamma": float(shape["gamma"])} if "gamma" in shape else {}
    shape |= {"significant_height": float(np.median(heights)), "peak_period": float(np.median(periods))}
    return StudyLimits(bearings, periods, heights, is_mirrored, Sea.model_construct(**shape), tuple(remarks))


def round_the_circle(bearings: Array, heights: Array) -> tuple[Array, Array]:
    """Rising bearings and their heights, clockwise from the widest sector. The bearings go on past 360°.

    A sector much wider than all the others was not run. With none, the first comes again to close the circle.
    """
    sectors = np.diff(bearings, append=bearings[0] + 360)
    is_closed = len(sectors) > 2 and sectors.max() < 1.5 * np.sort(sectors)[-2]
    turns, order = divmod(sectors.argmax() + 1 + np.arange(len(sectors) + is_closed), len(sectors))
    return bearings[order] + 360 * turns, heights[order]


def _bearing(row: dict[str, Any]) -> float:
    """Where a row's waves come from, in degrees clockwise from the bow."""
    direction = (
        float(row["sea.from_deg"]) if "sea.from_deg" in row else float(row.get("sea.towards_deg", 0)) + 180
    )
    angles, attitude = (json.loads(v) if isinstance(v, str) else v for v in map(row.get, _HEADINGS))
    heading = float(angles[2]) if angles else 0.0
    if attitude:
        heading = math.degrees(quaternion.to_roll_pitch_yaw(attitude)[2])
    return round(direction - heading, 6) % 360
