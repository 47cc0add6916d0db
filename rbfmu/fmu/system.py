"""The vessel and its pipe, connected: as an SSP archive, and as a system of the Open Simulation Platform."""

from collections.abc import Iterator, Mapping, Sequence
from urllib.parse import quote
from xml.etree.ElementTree import Element

import rbfmu
from rbfmu.fmu.archive import archive_of
from rbfmu.fmu.component import Component, FmuVariable
from rbfmu.fmu.description import add, add_units, as_bytes
from rbfmu.fmu.ports import groups_of

_SSP = "http://ssp-standard.org/SSP1/SystemStructure"
_OSP = "http://opensimulationplatform.com"
_OPENMODELICA = "https://raw.githubusercontent.com/OpenModelica/OMSimulator/master/schema/oms.xsd"
_WEATHER = "resources/weather.ssv"


def _named(part: Component, causality: str) -> dict[str, FmuVariable]:
    return {entry.name: entry for entry in part.entries if entry.causality == causality}


def _connections(vessel: Component, pipe: Component) -> Iterator[tuple[Component, Component, str]]:
    """The connections, from each output to the other part's input of that name."""
    for source, target in [(vessel, pipe), (pipe, vessel)]:
        outputs = _named(source, "output")
        yield from ((source, target, name) for name in _named(target, "input") if name in outputs)


def _weather(vessel: Component, pipe: Component) -> list[FmuVariable]:
    """The parameters that both have."""
    return [entry for name, entry in _named(pipe, "parameter").items() if name in _named(vessel, "parameter")]


def _add_type(parent: Element, prefix: str, entry: FmuVariable, **attributes: object) -> None:
    add(parent, f"{prefix}:{'Integer' if entry.limits else 'Real'}", **attributes, unit=entry.unit or None)


def _parameter_values(weather: Sequence[FmuVariable]) -> bytes:
    namespaces = {"xmlns:ssv": f"{_SSP}ParameterValues", "xmlns:ssc": f"{_SSP}Common"}
    root = Element("ssv:ParameterSet", namespaces, version="1.0", name="weather")
    parameters = add(root, "ssv:Parameters")
    for entry in weather:
        _add_type(add(parameters, "ssv:Parameter", name=entry.name), "ssv", entry, value=entry.start)
    add_units(root, (entry.unit for entry in weather), "ssv:Units", "ssc:")
    return as_bytes(root)


def _add_component(
    elements: Element, part: Component, other: Component, weather: Sequence[FmuVariable]
) -> list[FmuVariable]:
    """Returns its connectors. A loose input has none, since FMPy would feed it from another's connection."""
    attributes = {"type": "application/x-fmu-sharedlibrary", "source": f"resources/{part.kind}.fmu"}
    component = add(elements, "ssd:Component", name=part.kind, **attributes)
    connectors = add(component, "ssd:Connectors")
    fed = _named(other, "output")
    inputs = [v for v in _named(part, "input").values() if v.name in fed]
    entries = [*inputs, *_named(part, "output").values(), *weather]
    for entry in entries:
        _add_type(add(connectors, "ssd:Connector", name=entry.name, kind=entry.causality), "ssc", entry)
    if weather:
        add(add(component, "ssd:ParameterBindings"), "ssd:ParameterBinding", source=_WEATHER)
    return entries


def _add_annotation(parent: Element, kind: str) -> Element:
    return add(add(parent, "ssd:Annotations"), "ssc:Annotation", type=kind)


def _system_structure(vessel: Component, pipe: Component) -> bytes:
    """The annotations give the step to OMSimulator, which opens no system without one, and to libcosim."""
    namespaces = {
        "xmlns:ssd": f"{_SSP}Description",
        "xmlns:ssc": f"{_SSP}Common",
        "xmlns:oms": _OPENMODELICA,
        "xmlns:osp": f"{_OSP}/SSP/OSPAnnotations",
    }
    about = {"description": vessel.model.name, "generationTool": f"rbfmu {rbfmu.__version__}"}
    root = Element("ssd:SystemStructureDescription", namespaces | about, version="1.0", name="lay")
    system = add(root, "ssd:System", name="system")
    elements, weather = add(system, "ssd:Elements"), _weather(vessel, pipe)
    entries = [
        *_add_component(elements, vessel, pipe, weather),
        *_add_component(elements, pipe, vessel, weather),
    ]
    connections = add(system, "ssd:Connections")
    for source, target, name in _connections(vessel, pipe):
        start = {"startElement": source.kind, "startConnector": name}
        add(connections, "ssd:Connection", **start, endElement=target.kind, endConnector=name)
    settings = add(
        add(_add_annotation(system, "org.openmodelica"), "oms:Annotations"), "oms:SimulationInformation"
    )
    add(settings, "oms:FixedStepMaster", description="oms-ma", stepSize=pipe.step)
    add_units(root, (entry.unit for entry in entries), "ssd:Units", "ssc:")
    experiment = add(root, "ssd:DefaultExperiment", startTime=0.0, stopTime=vessel.model.run.duration)
    algorithm = add(_add_annotation(experiment, "com.opensimulationplatform"), "osp:Algorithm")
    add(algorithm, "osp:FixedStepAlgorithm", baseStepSize=pipe.step)
    return as_bytes(root)


def ssp_of(vessel: Component, pipe: Component, fmus: Mapping[str, bytes]) -> bytes:
    """The SSP archive. Both parts take their weather from one file."""
    members = {f"resources/{name}.fmu": data for name, data in fmus.items()}
    if weather := _weather(vessel, pipe):
        members[_WEATHER] = _parameter_values(weather)
    return archive_of(members | {"SystemStructure.ssd": _system_structure(vessel, pipe)})


def osp_system(vessel: Component, pipe: Component, folder: str) -> bytes:
    """The text of OspSystemStructure.xml. `folder` holds the FMUs, and is beside this file."""
    root = Element("OspSystemStructure", xmlns=f"{_OSP}/MSMI/OSPSystemStructure", version="0.1")
    for tag, value in [("StartTime", 0.0), ("BaseStepSize", pipe.step), ("Algorithm", "fixedStep")]:
        add(root, tag).text = str(value)
    simulators = add(root, "Simulators")
    for part in (vessel, pipe):
        source = quote(f"{folder}/{part.kind}.fmu", errors="surrogateescape")
        add(simulators, "Simulator", name=part.kind, source=source)
    connections = add(root, "Connections")
    for group in groups_of(pipe):
        connection = add(connections, "VariableGroupConnection")
        for part in (vessel, pipe):
            add(connection, "VariableGroup", simulator=part.kind, name=group.name)
    return as_bytes(root)
