"""Rule indexes, grounding, aggregation and top-k."""
