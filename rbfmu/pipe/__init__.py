"""The pipe: its simulators, and its static equilibrium with the vessel."""
