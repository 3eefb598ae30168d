"""Long work: fits that outlive their callers, and the processes that builds and fits run in."""
