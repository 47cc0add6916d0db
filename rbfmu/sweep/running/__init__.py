"""Running a study's cases: which come next, where they run, and the folder that keeps them."""
