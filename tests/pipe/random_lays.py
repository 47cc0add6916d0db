"""Seeded lays from the bundled ship with any of FEATURES: 4 to 48 inches, 15 to 3000 m, in any weather."""

import math
import re
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from laid import plain, smooth_start
from scipy.integrate import cumulative_trapezoid

import rbfmu
from rbfmu.coupling.setup import prepare

DURATION = 45.0
# The first of each is the plain one, and is drawn most often.
FEATURES = {
    "top": ("pinned", "clamped", "stinger", "chute"),
    "tensioner": (False, True),
    "far_end": ("laid", "anchored", "free"),
    "set_by": ("angle", "top_tension", "bottom_tension", "layback"),
    "line": ("pipe", "two pipes", "wire and pipe", "cable"),
    "attachment": (None, "weight", "buoy"),
    "hardening": (False, True),
    "contents": ("empty", "flooded", "laid empty"),
    "seabed": ("flat", "falling", "rising", "profile"),
    "friction": (True, False),
    "current": (True, False),
    "feed": (None, "out", "in"),
    "vessel": ("hull", "raos", "record"),
    "swell": (False, True),
}
# Pairs that mean nothing: the first feature goes only with these values of the second.
_NEEDS = [
    ("top", "chute", "line", ("cable",)),
    ("line", "cable", "top", ("pinned", "clamped", "chute")),
    ("line", "cable", "hardening", (False,)),
    ("line", "cable", "contents", ("empty",)),
    ("far_end", "anchored", "set_by", ("angle",)),
    ("far_end", "free", "set_by", ("angle",)),
    ("far_end", "free", "contents", ("empty", "flooded")),
    ("far_end", "free", "attachment", (None, "weight")),
    ("top", "chute", "hardening", (False,)),
    ("top", "chute", "contents", ("empty",)),
]
# What each refusal offers as the nearest that works.
_REMEDY = re.compile(
    r"pipe\.([\w.]+): .*?(?:in tension up to|at least|shorten it to) ([\d.e+]+)|bears ([\d.]+) m/s"
)


class Case(NamedTuple):
    model: rbfmu.Model
    inputs: dict | None


def is_possible(features):
    return all(features.get(a) != x or features.get(b, ys[0]) in ys for a, x, b, ys in _NEEDS)


def drawn_features(random, given=None, plain_share=0.35):
    features = dict(given or {})
    for name in random.permutation([name for name in FEATURES if name not in features]).tolist():
        values = [value for value in FEATURES[name] if is_possible(features | {name: value})]
        if not values:
            return drawn_features(random, given, plain_share)
        features[name] = values[0 if random.random() < plain_share else random.integers(len(values))]
    return {name: features[name] for name in FEATURES}


def pairs_of(features):
    return set(combinations(features.items(), 2))


def possible_pairs():
    each = (
        ((a, x), (b, y)) for a, b in combinations(FEATURES, 2) for x, y in product(FEATURES[a], FEATURES[b])
    )
    return [pair for pair in each if is_possible(dict(pair))]


def matrix():
    """A few sets of features that between them hold every possible pair, chosen greedily."""
    random, left, rows = np.random.default_rng(0), possible_pairs(), []
    while left:
        tried = [drawn_features(random, dict(left[0]), 0) for _ in range(30)]
        rows.append(max(tried, key=lambda features, left=frozenset(left): len(left & pairs_of(features))))
        held = pairs_of(rows[-1])
        left = [pair for pair in left if pair not in held]
    return rows


def remedied(model, margin=1.0):
    """The model, changed as its refusals advise until it is laid. Advice must work at once."""
    tried = []
    while True:
        try:
            prepare(model)
        except rbfmu.ModelError as error:
            if not (found := _REMEDY.search(str(error))):
                raise
            key = f"pipe.{found[1]}" if found[1] else "current.speed"
            assert tried[-1:] != [key] and len(tried) < 6, error
            tried.append(key)
            is_most = key in ("current.speed", "pipe.lay_angle_deg")
            margin = 1.0 if key == "pipe.length" else margin
            model = model.replace({key: float(found[2] or found[3]) * (1 / margin if is_most else margin)})
        else:
            return model


def _steel(random, features, inches):
    """A data sheet, and its weight in water as it is laid."""
    diameter = 0.0254 * math.exp(random.uniform(*np.log(inches)))
    wall = diameter / random.uniform(12, 45)
    sheet = {"outer_diameter": diameter, "wall_thickness": wall}
    steel, core = 7850 * math.pi * wall * (diameter - wall), math.pi / 4 * diameter**2
    gravity = random.uniform(1.15, 1.8)
    sheet |= {"yield_stress": 450e6, "tensile_strength": 535e6, "code": {"safety_class": "low"}}
    if features["hardening"]:
        sheet |= {"hardening_exponent": random.uniform(10, 30)}
    if features["contents"] != "empty":
        sheet |= {"contents": "flooded", "contents_density": random.choice([850.0, 1025.0, 1200.0])}
    if features["contents"] == "flooded":
        inside = sheet["contents_density"] * (core - steel / 7850)
        if (weight := steel + inside - 1025 * core) > 0.2 * steel:
            return sheet, 9.81 * weight
        steel += inside
    concrete = max((gravity * 1025 * core - steel) / (3040 - gravity * 1025), 0)
    coating = math.sqrt((core + concrete) / math.pi) - diameter / 2 + 1e-3
    sheet |= {"coating_thickness": coating, "coating_density": 3040}
    return sheet, 9.81 * (steel + 3040 * concrete - 1025 * (core + concrete))


def _cable(random, depth):
    diameter = random.uniform(0.1, 0.25)
    mass = random.uniform(2, 3.5) * 1025 * math.pi / 4 * diameter**2
    cable = plain(4 * depth + 300, diameter, mass, 1e7 * mass, random.uniform(2, 8) * 1e6 * diameter**3)
    return cable, 9.81 * (mass - 1025 * math.pi / 4 * diameter**2)


def _stinger(random, diameter, depth, weight):
    radius = max(diameter / 2 / random.uniform(0.0012, 0.0025), 50)
    ramp = random.uniform(0, 6)
    tip = min(math.acos(max(1 - (0.5 * depth + 6) / radius, 0.15)) - math.radians(ramp), 140 / radius)
    count = max(round(tip * radius / random.uniform(6, 11)), 3)
    stinger = {
        "radius": radius,
        "ramp_angle_deg": ramp,
        "rollers": (tip * radius * np.arange(1, count + 1) / count).tolist(),
    }
    if random.random() < 0.5:
        return {"stinger": stinger | {"tip_separation": random.uniform(0.1, 1)}}
    leaving = (tip + math.radians(ramp)) * random.uniform(0.7, 1.1)
    return {
        "stinger": stinger,
        "top_tension": weight * (0.7 * depth / (1 - math.cos(leaving)) + 0.3 * depth + 20),
    }


def _seabed(random, kind, depth):
    if kind == "profile":
        distances = np.append(0, np.geomspace(depth, 60 * depth + 3000, 8))
        falls = np.clip(np.diff(distances) * random.uniform(-0.08, 0.08, 8), -0.08 * depth, 0.08 * depth)
        return {"seabed_profile": np.column_stack([distances, depth + np.append(0, falls.cumsum())])}
    return (
        {}
        if kind == "flat"
        else {"seabed_slope_deg": random.uniform(0.5, 6) * (1 if kind == "falling" else -0.5)}
    )


def _weather(random, features, depth, highest):
    height = random.uniform(0.2, highest)
    sea = {"kind": "jonswap", "significant_height": height, "seed": int(random.integers(1000)), "ramp": 15.0}
    sea |= {"peak_period": random.uniform(3.6, 5) * math.sqrt(height) + 3, "from_deg": random.uniform(0, 360)}
    swell = {"significant_height": height / 2, "peak_period": 14.0, "from_deg": random.uniform(0, 360)}
    current = {"speed": random.uniform(0, 1.2), "towards_deg": random.uniform(0, 360)}
    if depth > 100 or random.random() < 0.5:
        current["profile"] = [[0, 1], [min(depth, 300), random.uniform(0.1, 0.6)]]
    sea |= {"swell": swell} if features["swell"] else {}
    return {"sea": sea} | ({"current": current} if features["current"] else {})


def _plain_lay(random, features, rao_file, is_gentle):
    """One line on its seabed, set by an angle or on a support, and its weight per metre."""
    is_cable, top = features["line"] == "cable", features["top"]
    depths = (40, 600) if is_gentle or is_cable else (15, 3000)
    depth = math.exp(random.uniform(*np.log(depths)))
    if is_cable:
        cable, weight = _cable(random, depth)
        pipe = {"sections": [cable]}
    else:
        pipe, weight = _steel(random, features, (6, 20) if is_gentle else (4, 48))
    if top == "stinger":
        pipe |= _stinger(random, pipe["outer_diameter"], depth, weight)
    elif top == "chute":
        pipe |= {
            "stinger": {"radius": 5.0, "length": 8.5},
            "bottom_tension": weight * random.uniform(0.3, 1) * depth,
        }
    else:
        pipe |= {"lay_angle_deg": random.uniform(30 if is_cable else 10, 80 if is_gentle else 89), "top": top}
        # Steep enough that its tension alone stays far from yield.
        area = math.pi * pipe.get("outer_diameter", 1) * pipe.get("wall_thickness", 1)
        flattest = 6 + math.degrees(math.acos(max(1 - weight * depth / (2e8 * area), 0.2)))
        pipe["lay_angle_deg"] = max(pipe["lay_angle_deg"], flattest)
        pipe["azimuth_deg"] = random.uniform(90, 270)
    if features["tensioner"]:
        pipe["tensioner"] = {"dead_band": random.uniform(0.03, 0.2), "max_speed": random.uniform(0.3, 1)}
    pipe |= {"point": "top", "water_depth": depth} | _seabed(random, features["seabed"], depth)
    pipe |= {} if features["friction"] else {"seabed_friction": [0, 0]}
    pipe |= {"laid_empty": True} if features["contents"] == "laid empty" else {}
    keys = {"points": {"top": [-10.0 if top == "stinger" else -40.0, 0.0, -5.0]}, "pipe": pipe}
    keys |= _weather(random, features, depth, 1.5 if is_gentle else 6)
    if features["vessel"] == "hull":
        return rbfmu.load("ship").replace(keys | {"positioning": {}}), weight
    keys |= {"vessel": {"motion": "prescribed"}}
    if features["vessel"] == "raos":
        keys["rao"] = {"file": str(rao_file)}
    return rbfmu.Model.from_dict(keys), weight


def _sections(random, features, pipe, hanging, length, tension):
    """The line cut to `length`, with its joint in the hanging part."""
    if features["line"] == "cable":
        return {"pipe.sections": [pipe["sections"][0] | {"length": length}]}
    if features["line"] == "pipe":
        return {"pipe.length": length}
    lower = {key: pipe[key] for key in ("outer_diameter", "wall_thickness")}
    first = random.uniform(0.1, 0.9) * hanging
    upper = lower | {"wall_thickness": 1.2 * lower["wall_thickness"], "length": first}
    if features["line"] == "wire and pipe":
        diameter = max(math.sqrt(tension / 2.5e8), 0.04)
        upper = plain(first, diameter, 4300 * diameter**2, 5e10 * diameter**2)
    sections = [upper | {"name": "upper"}, lower | {"length": length - first}]
    return {"pipe.sections": sections, "pipe.outer_diameter": None, "pipe.wall_thickness": None}


def _attachment(random, kind, weight, hanging):
    load = weight * hanging * random.uniform(0.02, 0.1) / 9.81
    mass, volume = (1.15 * load, 0.15 * load / 1025) if kind == "weight" else (0.5 * load, 1.5 * load / 1025)
    part = {"name": "part", "at": random.uniform(0.05, 1.0) * hanging, "mass": mass, "volume": volume}
    return part | {"drag_area": 2 * volume ** (2 / 3), "added_mass": 700 * volume}


def _with_features(random, features, model, weight):
    """The plain lay gives the sizes of all else."""
    lay, pipe = prepare(model).lay, model.to_dict()["pipe"]
    hanging, length = lay.statics.hanging_length, lay.still.arc_length[-1]
    changes = {}
    if features["far_end"] == "free":
        support = lay.still.arc_length[lay.roller_nodes[-1]] if len(lay.roller_nodes) else 0
        hanging = length = support + random.uniform(0.3, 0.6) * (
            model.pipe.water_depth - _depth_at(lay, support)
        )
        changes["pipe.end"] = "free"
    elif features["far_end"] == "anchored":
        length = min(random.uniform(1.1, 2) * hanging, length)
        changes["pipe.anchor"] = [
            np.interp(length, lay.still.arc_length, lay.still.position[:, k]) for k in (0, 1)
        ]
        changes["pipe.azimuth_deg"] = None
    if features["far_end"] != "laid" or features["line"] != "pipe":
        changes |= _sections(random, features, pipe, hanging, length, lay.statics.top_tension)
    if features["attachment"]:
        changes["pipe.attachments"] = [_attachment(random, features["attachment"], weight, hanging)]
    if features["far_end"] == "laid" and (
        features["set_by"] != "angle" or features["line"] == "wire and pipe"
    ):
        key = features["set_by"].replace("angle", "bottom_tension")
        empty = (
            prepare(model.replace({"pipe.contents": "empty", "current": None})).lay
            if pipe.get("laid_empty")
            else lay
        )
        changes[f"pipe.{key}"] = getattr(empty.statics, key)
    return model.replace(changes)


def _depth_at(lay, arc_length):
    return np.interp(arc_length, lay.still.arc_length, lay.still.position[:, 2])


def _limits(model):
    """Every limit that the model can take. Only their values are compared, so any size serves."""
    limits = {"top_tension": 1e8, "minimum_effective_tension": 0.0}
    # A wire's curvature over a roller is that of a kink, and means nothing.
    limits |= {} if any(each.bending_stiffness == 0 for each in model.pipe.sections) else {"curvature": 0.5}
    has_steel = any(sheet.outer_diameter for sheet in model.pipe.sheets)
    limits |= {"bending_strain": 0.01, "von_mises_stress": 4e8} if has_steel else {}
    if model.pipe.stinger and has_steel:
        limits |= {"roller_load": 1e7, "overbend_strain": 0.01, "sagbend_strain": 0.01}
    return limits


def _inputs(random, features, model):
    """A record of the vessel's motion, and a feed that the vessel keeps pace with."""
    time, inputs = np.linspace(0, DURATION, 451), {}
    ramp, height = smooth_start(time, 15), model.sea.significant_height
    speed = {None: 0, "out": 1, "in": -1}[features["feed"]] * random.uniform(0.03, 0.1) * ramp
    if features["vessel"] == "record":
        for name, size in (("position.x", 0.1), ("position.y", 0.1), ("position.z", 0.2), ("pitch", 0.004)):
            period = random.uniform(0.8, 1.3) * model.sea.peak_period
            inputs[f"prescribed.{name}"] = size * height * ramp * np.sin(2 * np.pi * time / period)
    if features["feed"]:
        inputs["pipe.pay_out_speed"] = speed
        nodes = prepare(model).lay.still.position
        away = (nodes[0] - nodes[-1])[:2] / max(math.dist(nodes[0, :2], nodes[-1, :2]), 1e-9)
        moved = np.outer(away, cumulative_trapezoid(speed, time, initial=0)) * (features["far_end"] != "free")
        names = ("prescribed.position.x", "prescribed.position.y")
        names = ("setpoint.north", "setpoint.east") if features["vessel"] == "hull" else names
        inputs |= {name: inputs.get(name, 0) + each for name, each in zip(names, moved, strict=True)}
    return {"time": time} | inputs if inputs else None


def lay_with(features, seed, rao_file, is_gentle=False):
    """A gentle lay is one that a contractor would do: up to 20 inches, 600 m and Hs 1.5 m, and taut."""
    random = np.random.default_rng([seed, 1])
    model, weight = _plain_lay(random, features, rao_file, is_gentle)
    margin = 1.3 if is_gentle else 1.0
    model = remedied(_with_features(random, features, remedied(model, margin), weight), margin)
    model = model.replace({"pipe.limits": _limits(model)})
    return Case(model, _inputs(random, features, model))
