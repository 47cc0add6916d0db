"""From a model file to the core's numbers: `Model`, its packing and variables, and the bundled models."""

from rbfmu.model.model import Model, _unpickle, load

__all__ = ["Model", "_unpickle", "load"]  # pickles of format 1 look for _unpickle here
