"""The built-in pipe: segments, water, seabed, rollers, tensioner, statics, and one step."""
