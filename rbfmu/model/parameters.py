"""The variables that a master or an ensemble may set before the start. Each is named after its key."""

from collections.abc import Iterator, Sequence

from rbfmu.compiled import _layout as layout
from rbfmu.model.variable import WXYZ, XYZ, Features, Variable, vector
from rbfmu.schema.vessel import MOTIONS

# These may change between steps too.
TUNABLE = ("current.speed", "current.towards_deg", "wind.speed", "wind.towards_deg")

# By the number of rotations among a matrix entry's row and column.
_MASS_UNITS = ("kg", "kg.m", "kg.m2")
_DAMPING_UNITS = {(0, 0): "N.s/m", (0, 1): "N.s/rad", (1, 0): "N.s", (1, 1): "N.m.s/rad"}


def _named(key: str, unit: str, text: str, parts: Sequence[str] = ()) -> Iterator[Variable]:
    slot = layout.PARAMETERS[key.replace(".", "_") if key in TUNABLE else key.partition(".")[2]]
    if parts:
        yield from vector(key, "parameter", unit, text, slot, parts)
    else:
        yield Variable(key, "parameter", unit, text, slot)


def _matrices(features: Features) -> Iterator[Variable]:
    """A symmetric matrix has a parameter for each entry of its upper triangle."""
    at = layout.PARAMETERS
    for i in range(3):
        for j in range(i, 3):
            text = "Inertia about the centre of gravity, body frame"
            name = f"vessel.inertia.{XYZ[i]}{XYZ[j]}"
            yield Variable(name, "parameter", "kg.m2", text, at["inertia"] + 3 * i + j)
    motions = range(0 if features.full_motion else 3, 6)
    for i in motions:
        for j in range(i, 6):
            name, unit = f"vessel.added_mass.{MOTIONS[i]}.{MOTIONS[j]}", _MASS_UNITS[i // 3 + j // 3]
            yield Variable(name, "parameter", unit, "Added mass, body frame", at["added_mass"] + 6 * i + j)
    for i in motions:
        for j in motions:
            name, unit = f"vessel.damping.{MOTIONS[i]}.{MOTIONS[j]}", _DAMPING_UNITS[i // 3, j // 3]
            text = "Linear damping of the first motion by the second, body frame"
            yield Variable(name, "parameter", unit, text, at["damping"] + 6 * i + j)
    for i in motions:
        name, unit = f"vessel.quadratic_damping.{MOTIONS[i]}", "N.s2/m2" if i < 3 else "N.m.s2/rad2"
        yield Variable(name, "parameter", unit, "Quadratic damping, body frame", at["quadratic_damping"] + i)


def _vessel(features: Features) -> Iterator[Variable]:
    yield from _named("vessel.mass", "kg", "Mass")
    yield from _named("vessel.gm_transverse", "m", "Transverse metacentric height")
    yield from _named("vessel.gm_longitudinal", "m", "Longitudinal metacentric height")
    if features.full_motion:
        yield from _named("vessel.waterplane_area", "m2", "Waterplane area")
        yield from _named("vessel.flotation_centre", "m", "Centre of flotation, body frame", "xy")
        yield from _named("vessel.cg_depth", "m", "Depth of the centre of gravity at rest, world frame")
    yield from _matrices(features)
    yield from _named("environment.gravity", "m/s2", "Acceleration of gravity")


def _start_and_solver(features: Features) -> Iterator[Variable]:
    yield from _named("initial.attitude", "1", "Initial attitude, from body frame to world frame", WXYZ)
    if not features.prescribed:
        yield from _named("initial.angular_velocity", "rad/s", "Initial angular velocity, body frame", XYZ)
    yield from _named("initial.position", "m", "Initial position, world frame", XYZ)
    if features.full_motion:
        yield from _named("initial.velocity", "m/s", "Initial velocity, body frame", XYZ)
        yield from _named("environment.water_density", "kg/m3", "Density of the water")
    if not features.prescribed:
        yield from _named("solver.method", "", "Time-stepping scheme; 0 is automatic")
        text = "Method for the free body in a splitting scheme; 0 is automatic"
        yield from _named("solver.free_flow", "", text)
        yield from _named("solver.max_step", "s", "Longest internal step; 0 is automatic")
        yield from _named("solver.tolerance", "1", "Of the Taylor method, which it selects; 0 is the default")


def sea_parameters(kind: str, first_slot: int) -> Iterator[Variable]:
    """Those of a sea of this kind, whose `SeaParameters` start at that slot."""
    if kind == "regular":
        rows = [
            ("height", "height", "m", "Height of the waves, crest to trough"),
            ("period", "period", "s", "Period of the waves"),
        ]
    else:
        rows = [
            ("significant_height", "height", "m", "Significant height of the waves"),
            ("peak_period", "period", "s", "Period of the spectrum's peak"),
            *[("gamma", "gamma", "1", "Peak enhancement of the spectrum, 1 to 20")] * (kind == "jonswap"),
            ("seed", "seed", "", "Picks the waves' phases and frequencies"),
        ]
    rows.append(("towards_deg", "towards_deg", "deg", "Where the waves travel to, clockwise from north"))
    for key, field, unit, text in rows:
        yield Variable(f"sea.{key}", "parameter", unit, text, first_slot + layout.SEA[field])


def _surroundings(features: Features) -> Iterator[Variable]:
    if features.sea:
        yield from sea_parameters(features.sea, layout.PARAMETERS["sea"])
    for flow, acts in [
        ("current", features.full_motion),
        ("wind", features.wind and not features.prescribed),
    ]:
        if acts:
            yield from _named(f"{flow}.speed", "m/s", f"Speed of the {flow}")
            yield from _named(f"{flow}.towards_deg", "deg", f"Where the {flow} goes to, clockwise from north")
    if features.positioning:
        yield from _named("positioning.natural_period", "s", "Natural period of the positioning loop")
        yield from _named("positioning.damping_ratio", "1", "Damping ratio of the positioning loop")
        yield from _named("positioning.max_force", "N", "Limit on the size of the thrust")
        yield from _named("positioning.max_moment", "N.m", "Limit on the thrust's yaw moment")


def parameters_of(features: Features) -> Iterator[Variable]:
    if not features.prescribed:
        yield from _vessel(features)
    yield from _start_and_solver(features)
    for index, point in enumerate(features.points):
        slot = layout.PARAMETER_COUNT + 3 * index
        yield from vector(f"points.{point}", "parameter", "m", f"Place of {point}, body frame", slot)
    yield from _surroundings(features)
