"""Seeded lays from the bundled ship: 4 to 48 inches, 15 to 3000 m, J-lay and S-lay, in any weather."""

import math

import numpy as np

import rbfmu


def _pipe(random):
    diameter = 0.0254 * math.exp(random.uniform(math.log(4), math.log(48)))
    wall = diameter / random.uniform(12, 45)
    pipe = {"outer_diameter": diameter, "wall_thickness": wall, "point": "top"}
    pipe["water_depth"] = math.exp(random.uniform(math.log(15), math.log(3000)))
    steel, core = 7850 * math.pi * wall * (diameter - wall), math.pi / 4 * diameter**2
    gravity = random.uniform(1.15, 1.8)
    if random.random() < 0.2:
        return pipe | {"contents": "flooded"}, 9.81 * steel * (1 - 1025 / 7850)
    concrete = max((gravity * 1025 * core - steel) / (3040 - gravity * 1025), 0)
    pipe |= {
        "coating_thickness": math.sqrt((core + concrete) / math.pi) - diameter / 2 + 1e-3,
        "coating_density": 3040,
    }
    return pipe, 9.81 * (steel + 3040 * concrete - 1025 * (core + concrete))


def _stinger(random, pipe, weight):
    radius = max(pipe["outer_diameter"] / 2 / random.uniform(0.0012, 0.0025), 50)
    depth, ramp = pipe["water_depth"], random.uniform(0, 6)
    tip = min(math.acos(max(1 - (0.5 * depth + 6) / radius, 0.15)) - math.radians(ramp), 140 / radius)
    count = max(round(tip * radius / random.uniform(6, 11)), 3)
    stinger = {
        "radius": radius,
        "ramp_angle_deg": ramp,
        "rollers": (tip * radius * np.arange(1, count + 1) / count).tolist(),
    }
    if random.random() < 0.5:
        pipe["tensioner"] = {"dead_band": random.uniform(0.03, 0.2), "max_speed": random.uniform(0.3, 1)}
    if random.random() < 0.3:
        pipe |= {"yield_stress": 450e6, "hardening_exponent": random.uniform(10, 30)}
    if random.random() < 0.5:
        return {"stinger": stinger | {"tip_separation": random.uniform(0.1, 1)}}
    leaving = (tip + math.radians(ramp)) * random.uniform(0.7, 1.1)
    return {
        "stinger": stinger,
        "top_tension": weight * (0.7 * depth / (1 - math.cos(leaving)) + 0.3 * depth + 20),
    }


def random_lay(seed):
    random = np.random.default_rng(seed)
    pipe, weight = _pipe(random)
    if random.random() < 0.35:
        pipe |= _stinger(random, pipe, weight)
    else:
        pipe |= {"lay_angle_deg": random.uniform(10, 89), "azimuth_deg": random.uniform(90, 270)}
        pipe["top"] = random.choice(["pinned", "pinned", "clamped"]).item()
    height = random.uniform(0.2, 6)
    period = random.uniform(3.6, 5) * math.sqrt(height) + 3
    sea = {"significant_height": height, "peak_period": period, "seed": seed, "ramp": 20.0}
    sea |= {"kind": "jonswap", "from_deg": random.uniform(0, 360)}
    current = {"speed": random.uniform(0, 1.2), "towards_deg": random.uniform(0, 360)}
    if pipe["water_depth"] > 100 or random.random() < 0.5:
        current["profile"] = [[0, 1], [min(pipe["water_depth"], 300), random.uniform(0.1, 0.6)]]
    points = {"top": [-10.0 if "stinger" in pipe else -40.0, 0.0, -5.0]}
    changes = {"sea": sea, "current": current, "points": points, "pipe": pipe, "positioning": {}}
    return rbfmu.load("ship").replace(changes)
