"""The geometric methods on their own: the free body, and attitude from a record of rates."""

from rbfmu.support.method_table import FREE_FLOWS, METHODS, Method

__all__ = ["FREE_FLOWS", "METHODS", "Method"]
