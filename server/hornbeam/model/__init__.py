"""A graph, its rules and its fits: how they are stored, and the Python API."""
