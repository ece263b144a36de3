"""NetAdjust: least-squares adjustment of survey networks, for QGIS and for Python.

The names in ``__all__`` are the public API. Everything else is private, and may change.
"""

from __future__ import annotations

__all__ = ["NetAdjustError", "adjust", "adjust_combined"]

_HOMES = {
    "NetAdjustError": ".core.errors",
    "adjust": ".ui.api",
    "adjust_combined": ".core.classical.combined",
}


def __getattr__(name: str) -> object:
    """Imported on demand, so that QGIS starts without scipy."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module(_HOMES[name], __name__), name)


def classFactory(iface: object) -> object:
    from .plugin import NetAdjustPlugin

    return NetAdjustPlugin(iface)
