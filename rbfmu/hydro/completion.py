"""The keys that a model leaves to its hull's file."""

from rbfmu.hydro.hull import Hull
from rbfmu.schema.document import Document


def completed(given: Document, hull: Hull) -> Document:
    """With the depth of the file's centre of gravity, unless the model gives its own."""
    if not hull.cg_depth or "cg_depth" in given.vessel.model_fields_set:
        return given
    changes: dict[str, object] = {"vessel": given.vessel.model_copy(update={"cg_depth": hull.cg_depth})}
    # Who gives no cg_depth, and a depth of 0, means a start at rest.
    if (position := given.initial.position) and position[2:] == (0,):
        changes["initial"] = given.initial.model_copy(update={"position": (*position[:2], hull.cg_depth)})
    return given.model_copy(update=changes)
