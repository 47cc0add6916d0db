"""The front end for Python: the extension modules of rbfmu.compiled."""
