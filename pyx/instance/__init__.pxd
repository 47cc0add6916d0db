"""A vessel's state across a master's steps, and its outputs."""
