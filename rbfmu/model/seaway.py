"""What a model reads from its data files, and the waves in which it lies."""

from typing import TYPE_CHECKING

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.schema.document import Document

if TYPE_CHECKING:
    from rbfmu.hydro.drift import Drift
    from rbfmu.hydro.hull import Hull
    from rbfmu.hydro.rao.raos import Raos
    from rbfmu.hydro.sea import Source, Waves


def _pipe_depth(document: Document) -> float:
    return (document.pipe and document.pipe.water_depth) or np.inf


def hull_of(document: Document) -> "Hull | None":
    if document.hydrodynamics is None or document.vessel.motion == "prescribed":
        return None
    from rbfmu.hydro.hull import load_hull

    environment = document.environment
    assert document.vessel.mass is not None
    if environment.gravity == 0:
        raise ModelError(f"{document.hydrodynamics.file}: waves need an environment.gravity above zero")
    return load_hull(
        document.hydrodynamics,
        mass=document.vessel.mass,
        gravity=environment.gravity,
        water_density=environment.water_density,
    )


def drift_of(document: Document, hull: "Hull | None") -> "Drift | None":
    if hull is None or document.hydrodynamics is None or document.hydrodynamics.drift_file is None:
        return None
    from rbfmu.hydro.drift import load_drift

    return load_drift(document.hydrodynamics, hull, water_density=document.environment.water_density)


def raos_of(document: Document) -> "Raos | None":
    if document.rao is None:
        return None
    from rbfmu.hydro.rao.raos import load_raos

    return load_raos(document.rao, gravity=document.environment.gravity, water_depth=_pipe_depth(document))


def waves_of(document: Document, hull: "Hull | None", raos: "Raos | None") -> "Waves | None":
    """Their lengths are those of the depth that the vessel's data are for, or else of the pipe's."""
    if document.sea is None:
        return None
    from rbfmu.hydro.sea import sea_waves

    depth = hull.data.water_depth if hull else raos.water_depth if raos else _pipe_depth(document)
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
