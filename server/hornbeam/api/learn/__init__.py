"""The operations that make a model, or learn from its graph."""
