"""One unit's variables and rows, in each formulation."""
