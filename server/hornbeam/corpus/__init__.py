"""The texts of entities in the forms that evidence reads: an index of their words, and vectors."""
