"""The front end for masters: FMI 2 and 3, with no Python in it."""
