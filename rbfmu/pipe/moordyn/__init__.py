"""MoorDyn as the pipe's simulator, from a user's deck or from engineering data."""

import numpy as np

FLIP = np.array([1.0, -1.0, -1.0])
"""Turns a vector between north-east-down and MoorDyn's axes, in which z is up."""
