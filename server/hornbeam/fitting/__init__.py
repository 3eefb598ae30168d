"""Similarity, clusters, threshold search and learned weights."""
