"""Which rules infer the same triples."""
