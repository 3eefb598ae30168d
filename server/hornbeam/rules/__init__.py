"""Rules: their types, their table, and the plugins that read them."""
