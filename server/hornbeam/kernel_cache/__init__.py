"""Keeps compiled kernels on disk.

numba's own cache raises where no folder is writable, misses edits to callees in other files, and numbers its files
without a lock. This one names each file after all that went into its code, so a file is never stale and two processes
never want one name for different things.
"""
