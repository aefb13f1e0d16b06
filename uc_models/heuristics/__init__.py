"""Improve or repair a commitment by re-planning units one at a time. NumPy only."""
