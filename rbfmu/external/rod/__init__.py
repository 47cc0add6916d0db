"""A geometrically exact rod in Exudyn as the pipe's simulator. Needs the extra `rod`."""
