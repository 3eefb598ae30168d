"""Rule indexes, grounding, top-k and proofs."""
