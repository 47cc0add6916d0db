"""A model as the core sees it: its data files read, its waves drawn, and all of it packed."""

import copy
from functools import cached_property
from typing import TYPE_CHECKING

from rbfmu.errors import ModelError
from rbfmu.model import saved_states
from rbfmu.model.packing import pack, start_heading
from rbfmu.model.variables import Features, variables_for
from rbfmu.schema.document import Document
from rbfmu.state import StateLayout

if TYPE_CHECKING:
    from rbfmu.hydro.hull import Hull
    from rbfmu.hydro.hull.drift import Drift
    from rbfmu.hydro.rao import Raos
    from rbfmu.hydro.sea import Source, Waves


def hull_of(document: Document) -> "Hull | None":
    if document.hydrodynamics is None or document.vessel.motion == "prescribed":
        return None
    from rbfmu.hydro.hull import load_hull
    from rbfmu.hydro.readers import is_wamit

    environment = document.environment
    assert document.vessel.mass is not None
    if environment.gravity == 0:
        raise ModelError(f"{document.hydrodynamics.file}: waves need an environment.gravity above zero")
    section = document.hydrodynamics
    if document.sea and document.sea.water_depth and not section.water_depth and is_wamit(section.file):
        section = section.model_copy(update={"water_depth": document.sea.water_depth})  # its files state none
    return load_hull(
        section,
        mass=document.vessel.mass,
        gravity=environment.gravity,
        water_density=environment.water_density,
    )


def drift_of(document: Document, hull: "Hull | None") -> "Drift | None":
    if hull is None or document.hydrodynamics is None or document.hydrodynamics.drift_file is None:
        return None
    from rbfmu.hydro.hull.drift import load_drift

    return load_drift(document.hydrodynamics, hull, water_density=document.environment.water_density)


def raos_of(document: Document) -> "Raos | None":
    if document.rao is None:
        return None
    from rbfmu.hydro.rao import load_raos

    return load_raos(document.rao, gravity=document.environment.gravity, water_depth=document.water_depth)


def waves_of(document: Document, hull: "Hull | None", raos: "Raos | None") -> "Waves | None":
    """The waves. Their lengths are for sea.water_depth, else the vessel's data's depth, else the pipe's."""
    if document.sea is None:
        return None
    from rbfmu.hydro.sea import sea_waves

    depth = hull.data.water_depth if hull else raos.water_depth if raos else document.water_depth
    depth = document.sea.water_depth or depth
    return sea_waves(document.sea, gravity=document.environment.gravity, water_depth=depth)


def sources_of(hull: "Hull | None", raos: "Raos | None", drift: "Drift | None") -> "dict[str, Source]":
    """The data on which a sea acts, by the core's names for their tables."""
    from rbfmu.hydro.sea import Source

    sources = {}
    if raos:
        sources["linear"] = Source(raos.excitation, raos.label, "motions", "give RAOs")
    elif hull and hull.excitation:
        sources["linear"] = Source(hull.excitation, hull.path.name)
    elif hull:
        raise ModelError(
            f"{hull.path}: has no wave loads, so the sea cannot load the hull; solve the diffraction "
            "problems too (give wave_direction), or remove [sea]"
        )
    if drift:
        sources["drift"] = Source(drift, drift.label, "drift loads", "compute the drift", is_vital=False)
    return sources


def _completed(given: Document, hull: "Hull | None") -> Document:
    if hull is None:
        return given
    from rbfmu.hydro.hull import completed

    return completed(given, hull)


class Core:
    """`Model.core`: the package's own view of a model. It is not public.

    `given` has the user's own keys, and `document` also those that the hull's file supplies.
    """

    def __init__(self, document: Document) -> None:
        self.given, self.hull = document, hull_of(document)
        self.document = document = _completed(document, self.hull)
        self.raos = raos_of(document)
        self.drift = drift_of(document, self.hull)
        self.waves = waves_of(document, self.hull, self.raos)
        self.sources = sources_of(self.hull, self.raos, self.drift) if document.sea else {}
        self._check_waves(document, self.waves)
        self.packed = pack(document, self.hull, self.waves, self.sources)
        self.variables = variables_for(
            Features(
                document.vessel.motion,
                tuple(document.points),
                document.sea.kind if document.sea else None,
                bool(document.positioning) and document.vessel.motion == "full",
                bool(document.wind),
                bool(document.sea and document.sea.swell),
            )
        )

    def with_start(self, given: Document) -> "Core":
        """The core of a document that differs from its own only in how the vessel starts."""
        core = copy.copy(self)
        vars(core).pop("fingerprint", None)
        vars(core).pop("state_layout", None)
        core.given, core.document = given, _completed(given, self.hull)
        core.packed = pack(core.document, self.hull, self.waves, self.sources)
        return core

    def check_sea(self, document: Document) -> None:
        """Warn or refuse unless the data cover the sea of a model that differs from this only in its sea."""
        self._check_waves(document, waves_of(document, self.hull, self.raos))

    def _check_waves(self, document: Document, waves: "Waves | None") -> None:
        if document.sea and waves:
            heading = start_heading(document)
            for source in self.sources.values():
                source.check(document.sea, waves, heading)

    @cached_property
    def fingerprint(self) -> str:
        return saved_states.vessel_fingerprint(self.given)

    @cached_property
    def tunable_slots(self) -> list[int]:
        return [variable.slot for variable in saved_states.tunables(self.variables.parameters)]

    @cached_property
    def state_layout(self) -> StateLayout:
        """The layout of a `Simulator`'s saved states."""
        fields = saved_states.with_tunables(
            saved_states.vessel_fields(self.packed), self.variables.parameters
        )
        refusal = "the state is of another model: only [initial], [solver] and [run] may differ"
        return StateLayout(fields, self.fingerprint, refusal)
