"""Readers of further rule formats. Each module is a plugin of its own, and uses `hornbeam.plugin` alone."""
