"""modelDescription.xml for FMI 2.0 and 3.0, and the latter's buildDescription.xml."""

import re
import unicodedata
from collections.abc import Sequence
from xml.etree.ElementTree import Element

import rbfmu
from rbfmu.fmu.markup import add, add_units, as_bytes
from rbfmu.fmu.table import Entry
from rbfmu.model import Model

_FRAMES = "World frame: north, east, down. Body frame: forward, starboard, down."

_LOG_CATEGORIES = {
    "logStatusError": "Why a call was refused",
    "logStatusWarning": "What a call left out",
    "logEvents": "Initialization, termination, resets and restored states",
}


def identifier_of(model: Model) -> str:
    """A C name that also serves as a file's, on any system."""
    plain = unicodedata.normalize("NFKD", model.name).encode("ascii", "ignore").decode()
    return "_".join(["rbfmu", *re.findall(r"[a-z0-9]+", plain.lower())])[:40].rstrip("_")


def model_description(model: Model, entries: Sequence[Entry], token: str, fmi: int) -> bytes:
    motions = "6 degrees of freedom" if model.vessel.motion == "full" else "roll, pitch and yaw"
    root = Element(
        "fmiModelDescription",
        {"guid" if fmi == 2 else "instantiationToken": token},
        fmiVersion=f"{fmi}.0",
        modelName=model.name,
        description=f"A vessel in {motions}. {_FRAMES}",
        generationTool=f"rbfmu {rbfmu.__version__}",
        variableNamingConvention="structured",
    )
    _add_capabilities(root, identifier_of(model), fmi)
    add_units(root, (entry.unit for entry in entries))
    categories = add(root, "LogCategories")
    for name, text in _LOG_CATEGORIES.items():
        add(categories, "Category", name=name, description=text)
    add(root, "DefaultExperiment", startTime=0.0, stopTime=model.run.duration, stepSize=model.run.output_step)
    variables = add(root, "ModelVariables")
    # FMI 2 may leave time out, and FMI Library logs an error if it is there. Its indices, which count from 1,
    # are then the value references.
    for entry in entries[1:] if fmi == 2 else entries:
        _add_variable(variables, entry, fmi)
    _add_structure(add(root, "ModelStructure"), entries, fmi)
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


def _add_variable(variables: Element, entry: Entry, fmi: int) -> None:
    role = {
        "name": entry.name,
        "valueReference": entry.reference,
        "description": entry.description,
        "causality": entry.causality,
        "variability": "fixed" if entry.causality == "parameter" else "continuous",
    }
    limits = {"min": 0, "max": entry.choices} if entry.choices else {"unit": entry.unit}
    if fmi == 2:
        scalar = add(variables, "ScalarVariable", **role)
        add(scalar, "Integer" if entry.choices else "Real", **limits, start=entry.start)
    else:
        add(variables, "Int32" if entry.choices else "Float64", **role, **limits, start=entry.start)


def _add_structure(structure: Element, entries: Sequence[Entry], fmi: int) -> None:
    """No output depends directly on an input, and the file says so lest a master see an algebraic loop."""
    key = "index" if fmi == 2 else "valueReference"
    outputs = [entry for entry in entries if entry.causality == "output"]
    by_point: dict[str | None, list[int]] = {}
    for entry in entries:
        family, *rest = entry.name.split(".")
        if entry.causality == "parameter" and family != "solver":
            by_point.setdefault(rest[0] if family == "points" else None, []).append(entry.reference)
    for tag, at_start in (("Output", False), ("InitialUnknown", True)):
        parent = add(structure, f"{tag}s") if fmi == 2 else structure
        for output in outputs:
            knowns = by_point[None] + by_point.get(output.name.partition(".")[0], []) if at_start else []
            attributes = {key: output.reference, "dependencies": " ".join(map(str, knowns))}
            add(parent, "Unknown" if fmi == 2 else tag, **attributes)


def build_description(identifier: str) -> bytes:
    root = Element("fmiBuildDescription", fmiVersion="3.0")
    configuration = add(root, "BuildConfiguration", modelIdentifier=identifier)
    add(add(configuration, "SourceFileSet", language="C99"), "SourceFile", name=f"{identifier}.c")
    return as_bytes(root)
