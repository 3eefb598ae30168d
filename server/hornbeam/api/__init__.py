"""The Python API: building, fitting, asking and evaluating a model, by name."""
