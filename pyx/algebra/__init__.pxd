"""Vectors, quaternions, elliptic functions and quadrature: mathematics that knows no physics."""
