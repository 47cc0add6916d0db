"""Any FMI 2 or 3 co-simulation FMU as the pipe's simulator, through FMPy."""

from rbfmu.external.fmu.simulator import FmuPipe

__all__ = ["FmuPipe"]
