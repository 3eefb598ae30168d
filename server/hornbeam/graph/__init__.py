"""Names, triple readers and adjacency arrays."""
