"""MoorDyn as the pipe's simulator, from a user's deck or from engineering data."""
