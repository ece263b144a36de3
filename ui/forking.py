"""The second core, for a process that is the command's own. Threads would share Python's lock."""

from __future__ import annotations

import contextlib
import os
import sys
import warnings
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def meanwhile(work: Callable[[], None], *, may_fork: bool) -> Iterator[None]:
    """Does the work beside the block where it can, and else after it. It may only write files.

    If it fails there it is done again here, where its error can be raised.
    """
    child = -1
    if may_fork and sys.platform == "linux":
        with contextlib.suppress(OSError), warnings.catch_warnings():
            # Of pyproj's idle thread, which the work does not use.
            warnings.simplefilter("ignore", DeprecationWarning)
            child = os.fork()
    if not child:
        try:
            work()
            os._exit(0)
        finally:
            os._exit(1)
    try:
        yield
    finally:
        undone = child < 0 or os.waitpid(child, 0)[1]
    if undone:
        work()
