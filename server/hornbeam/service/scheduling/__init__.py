"""Who gets the server, and when: places that bound what goes on at once, and lanes that take turns."""
