"""The gRPC listener: all that touches gRPC's own servers, contexts and credentials."""
