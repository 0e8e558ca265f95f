"""Keeping another GIS's data files and plugins away from the GDAL in rasterio's wheel.

PostGIS, QGIS and conda point environment variables at their own, which suit their version alone.
This module loads no GDAL, and does nothing unless one of those variables is set.
"""

import os
import sys
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

_PROJ_VARIABLES = ("PROJ_DATA", "PROJ_LIB")
# A plugin is linked to the GDAL that it was built with, which is never a wheel's.
_PLUGIN_VARIABLES = ("GDAL_DRIVER_PATH", "GDAL_PYTHON_DRIVER_PATH")
_VARIABLES = (*_PROJ_VARIABLES, "GDAL_DATA", *_PLUGIN_VARIABLES)


def drop_unusable_variables() -> None:
    """Unset, in this process, the variables that name data which our GDAL cannot use.

    rasterio reads them anew for every file, so overriding them once would not last. An install
    from conda or a Linux distribution has no data of its own, and is left as it is.
    """
    present = [name for name in _VARIABLES if name in os.environ]
    spec = find_spec("rasterio") if present else None
    if spec is None or spec.origin is None:
        return
    wheel = Path(spec.origin).parent
    if not (wheel / "proj_data").is_dir():
        return
    unusable = [name for name in present if not _is_usable(name, Path(os.environ[name]), wheel)]
    for name in unusable:
        del os.environ[name]
    if unusable and "rasterio" in sys.modules:
        from rasterio.env import set_proj_data_search_path

        remaining = (os.environ[name] for name in _PROJ_VARIABLES if name in os.environ)
        set_proj_data_search_path(next(remaining, str(wheel / "proj_data")))


def _is_usable(variable: str, folder: Path, wheel: Path) -> bool:
    if variable in _PROJ_VARIABLES:
        theirs, ours = _layout(folder / "proj.db"), _layout(wheel / "proj_data" / "proj.db")
        # This is PROJ's own rule for the databases that it opens.
        return bool(theirs and ours and theirs[0] == ours[0] and theirs[1] >= ours[1])
    if variable in _PLUGIN_VARIABLES:
        return folder.name == "disable"
    try:
        return {f.name for f in folder.iterdir()} >= {f.name for f in wheel.glob("gdal_data/*")}
    except OSError:
        return False


def _layout(database: Path) -> tuple[int, int] | None:
    """Return the version of a PROJ database's layout, or None if it cannot even give WGS 84."""
    import sqlite3

    from _godfrey_base.files import read_only_uri

    try:
        with closing(sqlite3.connect(read_only_uri(database), uri=True)) as connection:
            ((_,),) = connection.execute(
                "SELECT name FROM geodetic_crs WHERE auth_name = 'EPSG' AND code = '4326'"
            )
            about = dict(connection.execute("SELECT key, value FROM metadata"))
        major, minor = (about[f"DATABASE.LAYOUT.VERSION.{part}"] for part in ("MAJOR", "MINOR"))
        return int(major), int(minor)
    except (sqlite3.Error, KeyError, ValueError):
        return None
