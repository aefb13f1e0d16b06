"""Lagrangian relaxation: the units' subproblems, the dual function, dives and probing."""
