"""The sub-MILP that large neighbourhood search solves round an incumbent."""
