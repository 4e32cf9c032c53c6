"""`check`: when a model can be trusted. Each test returns a `Finding` that words itself."""
