"""Version 1 of the API. It can only grow."""
