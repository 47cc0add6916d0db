"""A model as the core sees it."""

import hashlib
import json
from functools import cached_property
from typing import TYPE_CHECKING

from rbfmu.errors import ModelError
from rbfmu.model.packing import pack
from rbfmu.model.variables import Features, variables_for
from rbfmu.schema.document import Document

if TYPE_CHECKING:
    from rbfmu.hydro.hull import Hull


class Core:
    """`Model.core`: the package's own view of a model. It is not public."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.hull = _load_hull(document)
        self.packed = pack(document, self.hull)
        self.variables = variables_for(
            Features(
                document.vessel.motion == "full",
                tuple(document.points),
                bool(document.sea),
                bool(document.positioning),
            )
        )

    @cached_property
    def fingerprint(self) -> str:
        """Of what a saved state's meaning depends on. Defaults are left out, so new keys do not change it."""
        sections = {"vessel", "environment", "points", "sea", "current", "wind", "positioning"}
        given = self.document.model_dump(mode="json", include=sections, exclude_defaults=True)
        given["point_order"] = list(self.document.points)
        return hashlib.sha256(json.dumps(given, sort_keys=True).encode()).hexdigest()[:32]


def _load_hull(document: Document) -> "Hull | None":
    if document.hydrodynamics is None:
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
