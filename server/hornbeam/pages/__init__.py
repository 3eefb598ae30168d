"""Self-contained HTML pages: explanations, and the report on a model."""
