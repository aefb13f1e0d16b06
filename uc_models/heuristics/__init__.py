"""Repair and local search on a commitment. Nothing here needs Pyomo or a compile."""
