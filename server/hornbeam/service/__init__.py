"""The gRPC server: thin servicers over the Python API, and what it takes to run them for many callers."""
