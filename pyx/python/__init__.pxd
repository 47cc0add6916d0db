"""The door for Python: the extension modules of rbfmu.compiled."""
