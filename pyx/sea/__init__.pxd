"""The waves, which the vessel and the pipe share."""
