"""Many isolated runs under one gap and time limit, and the tables that compare them."""
