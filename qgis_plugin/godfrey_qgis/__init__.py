"""GODFREY in QGIS. All the work is done by the `godfrey` command, in a process of its own."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin. QGIS calls this by name, with None where it has no window."""
    from .plugin import Plugin

    return Plugin(iface)
