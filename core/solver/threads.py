"""Keeping OpenBLAS to one thread while we solve.

Our blocks are too small to share out, and its threads wait for each other by spinning: beside a map
that is being drawn, a factorisation took several times as long.
"""

from __future__ import annotations

import contextlib
import ctypes
import threading
from collections.abc import Iterator
from functools import cache
from typing import Any

from scipy.linalg import cython_lapack

_turn = threading.Lock()


@cache
def _controls() -> tuple[Any, Any] | None:
    """Its functions to get and to set the number; None where scipy has another library."""
    for prefix in ("", "scipy_"):
        with contextlib.suppress(OSError, AttributeError):
            library = ctypes.CDLL(cython_lapack.__file__)
            get, put = (library[f"{prefix}openblas_{verb}_num_threads"] for verb in ("get", "set"))
            return get, put
    return None


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Of runs that overlap, the first sets the number, and restores it."""
    with contextlib.ExitStack() as undo:
        if (controls := _controls()) and _turn.acquire(blocking=False):
            undo.callback(_turn.release)
            undo.callback(controls[1], controls[0]())
            controls[1](1)
        yield
