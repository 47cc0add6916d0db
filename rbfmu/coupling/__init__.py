"""The vessel and an external simulator, stepped in turn."""
