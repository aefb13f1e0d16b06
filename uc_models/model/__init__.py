"""The problem as the methods see it: the fleet as arrays, and the rows that couple its units."""
