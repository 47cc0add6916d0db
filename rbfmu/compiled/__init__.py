"""The extension modules, built from pyx/. Nothing here is public."""

from importlib.util import find_spec

if find_spec("rbfmu.compiled._simulator") is None:
    raise ImportError(
        f"{__path__[0]} is not compiled. In a clone, this folder hides an installed rbfmu: "
        "start Python elsewhere, or install with pip install -e ."
    )
