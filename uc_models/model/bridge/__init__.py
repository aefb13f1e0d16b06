"""The bridge between Pyomo models and matrices."""
