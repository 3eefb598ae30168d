"""All that touches gRPC's own servers, channels, contexts and credentials."""
