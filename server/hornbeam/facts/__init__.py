"""The probability of a fact itself, and the search for the likeliest facts that a graph lacks."""
