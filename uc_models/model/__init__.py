"""The fleet as arrays, and one sparse description of all that joins its units."""
