"""Pictures, and the page that gathers them."""
