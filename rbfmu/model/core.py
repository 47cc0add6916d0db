"""A model as the core sees it."""

import hashlib
import json
from functools import cached_property

from rbfmu.model import seaway
from rbfmu.model.packing import pack, start_heading
from rbfmu.model.variables import Features, variables_for
from rbfmu.schema.document import Document
from rbfmu.state import State
from rbfmu.support.arrays import Array


class Core:
    """`Model.core`: the package's own view of a model. It is not public.

    `given` has the user's own keys, and `document` also those that the hull's file supplies.
    """

    def __init__(self, document: Document) -> None:
        self.given = document
        self.hull = seaway.hull_of(document)
        if self.hull is not None:
            from rbfmu.hydro.completion import completed

            document = completed(document, self.hull)
        self.document = document
        self.raos = seaway.raos_of(document)
        self.drift = seaway.drift_of(document, self.hull)
        self.waves = seaway.waves_of(document, self.hull, self.raos)
        self.sources = seaway.sources_of(self.hull, self.raos, self.drift) if document.sea else {}
        self.check_sea(document)
        self.packed = pack(document, self.hull, self.waves, self.sources)
        self.variables = variables_for(
            Features(
                document.vessel.motion,
                tuple(document.points),
                document.sea.kind if document.sea else None,
                bool(document.positioning) and document.vessel.motion == "full",
                bool(document.wind),
            )
        )

    def check_sea(self, document: Document) -> None:
        """That the data cover the sea of this model, or of one that differs from it only in its sea."""
        if document.sea and (waves := seaway.waves_of(document, self.hull, self.raos)):
            for source in self.sources.values():
                source.check(document.sea, waves, start_heading(document))

    @cached_property
    def fingerprint(self) -> str:
        """Of what a saved state's meaning depends on. Defaults are left out, so new keys do not change it."""
        sections = {"vessel", "environment", "points", "sea", "current", "wind", "positioning"}
        given = self.given.model_dump(mode="json", include=sections, exclude_defaults=True)
        given["point_order"] = list(self.given.points)
        return hashlib.sha256(json.dumps(given, sort_keys=True).encode()).hexdigest()[:32]

    def first_state(self, state: State, length: int, mass_matrix: Array) -> Array:
        """The values of a state of version 1, in the modes of the present fit of the hull's memory."""
        if self.hull is not None:
            from rbfmu.hydro.former_states import migration

            if change := migration(self.hull, self.given, mass_matrix):
                return state.unpack(1, self.fingerprint, length, change.applied)
        return state.unpack(1, self.fingerprint, length)
