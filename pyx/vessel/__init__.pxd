"""The vessel's parameters and its loads."""
