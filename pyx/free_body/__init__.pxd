"""A rigid body under no torque: Euler's equation, and its attitude by Magnus or by factorization."""
