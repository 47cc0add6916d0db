"""The sections and keys of a model file, and their validation."""
