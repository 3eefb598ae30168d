"""Miners: the plugins that find rules in a graph."""
