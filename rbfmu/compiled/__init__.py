"""The extension modules, built from pyx/. Nothing here is public."""
