"""Whole runs: `simulate`, `simulate_many`, and the inputs that drive them."""
