"""Ensembles: many vessels stepped side by side."""
