"""The miner `paths`. It is part of Hornbeam and uses its internals, so it is no model for a plugin."""
