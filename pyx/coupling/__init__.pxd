"""The coupled run: the exchange loop, its step control, its observers, and the lay."""
