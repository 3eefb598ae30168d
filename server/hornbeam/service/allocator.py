"""Keeping a server's memory level."""

import ctypes
import platform

_M_MMAP_THRESHOLD, _LARGE_BYTES = -3, 128 << 10


def return_large_blocks() -> None:
    """Have the process give each large block back to the system when it is freed.

    glibc starts out that way, but raises its threshold to the largest block that it has seen freed, up to 32 MiB. The
    arrays of each version of a model then come from the heaps of many threads, where small blocks pin the holes that
    they leave. Setting the threshold stops it from moving.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)
