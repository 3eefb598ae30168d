"""Edges and nodes that come as records: JSON, GraphML and NetworkX. Their edges take the path of any table."""
