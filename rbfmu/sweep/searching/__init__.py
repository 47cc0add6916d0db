"""From the verdicts of cases to limits: extremes over seeds, the search, and the limiting height."""
