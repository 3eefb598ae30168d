"""Who gets the server, and when: places that bound what goes on at once, and queues that take turns."""
