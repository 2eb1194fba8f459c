"""Keeps glibc's allocator from holding memory that the daemon does not use.

Under another C library these functions do nothing.
"""

import ctypes

_M_ARENA_MAX = -8  # malloc.h


def share_among_threads() -> None:
    """Each thread would get a heap of its own, and keep its free space. Call it before any."""
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_M_ARENA_MAX, 1)


def give_back() -> None:
    """glibc would keep what a month's correction took, and double the daemon's size for good."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
