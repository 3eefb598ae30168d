"""Filtered ranks, tie policies and metrics."""
