"""modelDescription.xml for FMI 2.0 and 3.0, and the helpers that an export's XML files share."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import rbfmu
from rbfmu.fmu.component import Component, FmuVariable

_DERIVED_UNITS = {"N": {"kg": 1, "m": 1, "s": -2}, "J": {"kg": 1, "m": 2, "s": -2}, "deg": {"rad": 1}}


def add(parent: Element, tag: str, /, **attributes: object) -> Element:
    """An attribute that is None is left out."""
    return ElementTree.SubElement(parent, tag, {k: str(v) for k, v in attributes.items() if v is not None})


def as_bytes(root: Element) -> bytes:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'.encode()


def _base_powers(unit: str) -> dict[str, int]:
    """The powers of the base units in a unit such as N.m.s2/rad2."""
    powers: Counter[str] = Counter()
    for sign, side in zip((1, -1), unit.split("/"), strict=False):
        for symbol, power in re.findall(r"([A-Za-z]+)(\d*)", side):
            for base, count in _DERIVED_UNITS.get(symbol, {symbol: 1}).items():
                powers[base] += sign * int(power or 1) * count
    return {base: power for base, power in powers.items() if power}


def add_units(root: Element, units: Iterable[str], tag: str = "UnitDefinitions", prefix: str = "") -> None:
    definitions = add(root, tag)
    for unit in sorted(set(units) - {""}):
        factor = math.radians(1) if unit == "deg" else None
        add(
            add(definitions, f"{prefix}Unit", name=unit),
            f"{prefix}BaseUnit",
            **_base_powers(unit),
            factor=factor,
        )


_FRAMES = "World frame: north, east, down. Body frame: forward, starboard, down."

_LOG_CATEGORIES = {
    "logStatusError": "Why a call was refused",
    "logStatusWarning": "What a call left out, and warnings about the parameters",
    "logEvents": "Initialization, termination, resets and restored states",
}


def model_description(part: Component, token: str, fmi: int) -> bytes:
    entries = part.entries
    root = Element(
        "fmiModelDescription",
        {"guid" if fmi == 2 else "instantiationToken": token},
        fmiVersion=f"{fmi}.0",
        modelName=part.name,
        description=f"{part.summary}. {_FRAMES}",
        generationTool=f"rbfmu {rbfmu.__version__}, physics revision {rbfmu.PHYSICS_REVISION}",
        variableNamingConvention="structured",
    )
    _add_capabilities(root, part.identifier, fmi)
    add_units(root, (entry.unit for entry in entries))
    categories = add(root, "LogCategories")
    for name, text in _LOG_CATEGORIES.items():
        add(categories, "Category", name=name, description=text)
    add(root, "DefaultExperiment", startTime=0.0, stopTime=part.model.run.duration, stepSize=part.step)
    variables = add(root, "ModelVariables")
    # FMI 2 may leave time out, and FMI Library logs an error if it is there. Its indices, which count from 1,
    # are then the value references.
    for entry in entries[1:] if fmi == 2 else entries:
        _add_variable(variables, entry, fmi)
    _add_structure(add(root, "ModelStructure"), part, fmi)
    return as_bytes(root)


def _add_capabilities(root: Element, identifier: str, fmi: int) -> None:
    state = "FMUstate" if fmi == 2 else "FMUState"
    abilities = ["canHandleVariableCommunicationStepSize", f"canGetAndSet{state}", f"canSerialize{state}"]
    if fmi == 2:
        abilities += ["canInterpolateInputs", "canNotUseMemoryManagementFunctions"]
    interface = add(root, "CoSimulation", modelIdentifier=identifier, maxOutputDerivativeOrder=1)
    interface.attrib |= dict.fromkeys(abilities, "true")
    if fmi == 2:
        add(add(interface, "SourceFiles"), "File", name=f"{identifier}.c")


def _add_variable(variables: Element, entry: FmuVariable, fmi: int) -> None:
    role = {
        "name": entry.name,
        "valueReference": entry.reference,
        "description": entry.description,
        "causality": entry.causality,
        "variability": "continuous"
        if entry.causality != "parameter"
        else "tunable"
        if entry.is_tunable
        else "fixed",
    }
    limits = {"min": entry.limits[0], "max": entry.limits[1]} if entry.limits else {"unit": entry.unit}
    if fmi == 2:
        scalar = add(variables, "ScalarVariable", **role)
        add(scalar, "Integer" if entry.limits else "Real", **limits, start=entry.start)
    else:
        add(variables, "Int32" if entry.limits else "Float64", **role, **limits, start=entry.start)


def _starting_from(part: Component) -> Callable[[FmuVariable], list[int]]:
    """Gives what an output's initial value depends on. A pipe hangs from the pose in its inputs."""
    by_point: dict[str | None, list[int]] = {None: []}
    for entry in part.entries:
        family, *rest = entry.name.split(".")
        is_pose = part.kind == "pipe" and (family == "attitude" or rest[:1] == ["position"])
        if is_pose or (entry.causality == "parameter" and family != "solver"):
            by_point.setdefault(rest[0] if family == "points" and part.kind == "vessel" else None, []).append(
                entry.reference
            )
    return lambda output: sorted(by_point[None] + by_point.get(output.name.partition(".")[0], []))


def _add_structure(structure: Element, part: Component, fmi: int) -> None:
    """No output depends directly on an input, and the file says so lest a master see an algebraic loop."""
    key = "index" if fmi == 2 else "valueReference"
    outputs, knowns_of = (
        [entry for entry in part.entries if entry.causality == "output"],
        _starting_from(part),
    )
    for tag, at_start in (("Output", False), ("InitialUnknown", True)):
        parent = add(structure, f"{tag}s") if fmi == 2 else structure
        for output in outputs:
            knowns = knowns_of(output) if at_start else []
            attributes = {key: output.reference, "dependencies": " ".join(map(str, knowns))}
            add(parent, "Unknown" if fmi == 2 else tag, **attributes)


def build_description(identifier: str) -> bytes:
    root = Element("fmiBuildDescription", fmiVersion="3.0")
    configuration = add(root, "BuildConfiguration", modelIdentifier=identifier)
    add(add(configuration, "SourceFileSet", language="C99"), "SourceFile", name=f"{identifier}.c")
    return as_bytes(root)
