"""The stages. Each is a dataclass of its parameters, which is called with a `SearchState`."""
