"""A vessel that heaves on a spring and a damper: a coupled pair with a known answer."""

import numpy as np
from scipy.linalg import expm

import rbfmu
from rbfmu.pipe.protocol import Profile

MASS, WATERPLANE, HEAVE_RATE = 1e6, 100.0, 0.5
BUOYANCY = 1025 * 9.81 * WATERPLANE  # N/m


def heaving(changes=None, **coupling):
    """Its point is at the centre of gravity, so the motion is exactly linear."""
    vessel = {"motion": "full", "mass": MASS, "inertia": [2e7, 2e8, 2e8], "waterplane_area": WATERPLANE}
    data = {
        "vessel": vessel | {"gm_transverse": 2, "gm_longitudinal": 40},
        "initial": {"velocity": [0, 0, HEAVE_RATE]},
        "points": {"hangoff": [0, 0, 0]},
        "solver": {"method": "split6", "max_step": 0.05},
        "coupling": coupling,
    }
    return rbfmu.Model.from_dict(data, source="pair.toml").replace(changes or {})


class Spring:
    """Holds each point to where it started."""

    def __init__(self, stiffness=2e6, damping=3e5, pull=0.0):
        self.stiffness, self.damping, self.pull = stiffness, damping, pull
        self.steps = self.closed = 0

    def start(self, time, ends):
        self.rest = ends.position
        return self.load(time, ends)

    def step(self, time, step, path):
        self.steps += 1
        return self.load(time + step, path.end)

    def load(self, time, ends):
        return [0, 0, self.pull] - self.stiffness * (ends.position - self.rest) - self.damping * ends.velocity

    def close(self):
        self.closed += 1


class RollingSpring(Spring):
    def get_state(self):
        return None

    def set_state(self, state):
        pass


def exact_heave(times, spring):
    """Depth and its rate."""
    system = np.array([[0, MASS, 0], [-BUOYANCY - spring.stiffness, -spring.damping, spring.pull], [0, 0, 0]])
    return np.array([expm(system / MASS * time) @ [0, HEAVE_RATE, 1] for time in times]).T[:2]


SHEET = {"point": "hangoff", "outer_diameter": 0.4064, "wall_thickness": 0.0159, "water_depth": 3000}
SHEET |= {"lay_angle_deg": 50, "yield_stress": 450e6, "tensile_strength": 535e6}


def level_line(depth, tension, curvature, turn=(0, 1)):
    """Five nodes with the same loads. They turn a little, east and down by `turn`."""
    arcs = np.arange(5.0)
    nodes = np.column_stack([-arcs, np.outer(1e-9 * arcs**2, turn) + np.array([0, depth])])
    return Profile(arcs, nodes, np.full(5, tension), np.full(5, curvature), 3000.0, np.array([-1.0, 0, 0]))


class Showing(Spring):
    """Loads nothing, and shows the profile that `profile_at` gives for the time."""

    def __init__(self, profile_at):
        super().__init__(0, 0)
        self.profile_at = profile_at

    def load(self, time, ends):
        self.time = time
        return super().load(time, ends)

    def profile(self):
        return self.profile_at(self.time)


def shown(first, later=None, **pipe):
    """`run.pipe` for a data sheet whose simulator shows one profile at the start, and then another."""
    simulator = Showing(lambda time: later if later and time else first)
    return rbfmu.simulate(heaving({"pipe": SHEET | pipe}, step=0.1), 0.1, pipe=simulator).pipe


def check_of(pipe, name):
    return next(check for check in pipe.checks if check.name == name)
