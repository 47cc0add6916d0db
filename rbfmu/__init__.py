"""A vessel's rigid-body dynamics as a co-simulation component."""
from rbfmu.errors import ModelWarning as ModelWarning
