"""DC flows, and the rows that keep them within their limits. Only this folder imports SciPy."""
