"""Memory: refusing a job that will not fit, before the system ends the process for it."""

from __future__ import annotations

import contextlib
import ctypes
import math
import os
import sys
from pathlib import Path

from .errors import NetAdjustError
from .language import tr

BYTES_A_ROW = 850  # of observations, from their cells to the results, without the factor; measured
SURELY_THERE = 2e8  # bytes


def memory_size() -> float:
    """In bytes: the machine's, or less if the process is limited. Infinite if it is unknown."""
    sizes = [math.inf]
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        if ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes)):
            sizes.append(1024 * kilobytes.value)
    else:
        import resource

        sizes.append(resource.getrlimit(resource.RLIMIT_AS)[0])
        with contextlib.suppress(OSError, ValueError):
            sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        with contextlib.suppress(OSError, ValueError):
            sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(size for size in sizes if size > 0)


def require_memory(needed: float) -> None:
    """``needed`` is in bytes."""
    if needed > SURELY_THERE and needed > (size := memory_size()):
        raise NetAdjustError(
            tr(
                "This job needs about {needed:.1f} GB of memory, and there are {size:.1f} GB. "
                "Adjust it in parts, or on a larger machine.",
                needed=needed / 1e9,
                size=size / 1e9,
            )
        )


def give_back() -> None:
    """Returns freed memory to the system, where the C library would keep it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
