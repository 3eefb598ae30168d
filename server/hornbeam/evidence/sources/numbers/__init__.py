"""Numbers and dates as evidence, for a candidate and against a fact."""
