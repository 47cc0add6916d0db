"""Exporting a model as FMUs. The build puts the binaries and their C sources in native/."""
