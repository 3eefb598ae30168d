"""Names, adjacency arrays, and what is known about entities."""
