"""Graphs and labels in the syntaxes of RDF."""
