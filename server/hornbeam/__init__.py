"""Predict the missing links of a knowledge graph from Horn rules, and show why."""
