"""Models from `build_model` as their users left them."""
