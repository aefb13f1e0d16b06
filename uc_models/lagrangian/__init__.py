"""Prices on the system's rows give a bound, and say which units and periods are undecided."""
