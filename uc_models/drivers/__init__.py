"""What runs a method: `solve`, rolling horizons, edited models, exact optima and exports."""
