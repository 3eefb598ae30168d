"""The operations that read a model."""
