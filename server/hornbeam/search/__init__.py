"""Finding names by what a person types."""
