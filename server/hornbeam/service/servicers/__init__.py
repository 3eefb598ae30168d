"""The RPCs: a module for each service, and what they need to turn messages into calls of the Python API."""
