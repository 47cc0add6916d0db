"""Input that is legal but probably a slip: of unit, of scale, or against other keys and files."""
