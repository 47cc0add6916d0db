"""One step of the vessel: splitting, Runge–Kutta or Taylor, and the choice of its length."""
