"""A study of many runs of one model: `rbfmu sweep`."""
