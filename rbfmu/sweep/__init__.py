"""A grid of runs of one model: `rbfmu sweep`."""
