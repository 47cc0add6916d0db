"""Exporting a model as an FMU. The build puts the binaries and their C sources in native/."""
