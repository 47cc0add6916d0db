"""A site's wave climate, and how much of it lies under a limiting height."""
