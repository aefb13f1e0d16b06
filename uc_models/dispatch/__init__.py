"""Economic dispatch and marginal prices, for a commitment that is fixed."""
