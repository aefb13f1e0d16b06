"""A run, and the methods that work on it until the gap is proven or the time is up."""
