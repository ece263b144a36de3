"""The CRS of a GeoTIFF grid. PROJ reads its cells, but does not tell which frame they are for."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import BinaryIO

# By GeoTIFF 1.1: the TIFF tag GeoKeyDirectoryTag, and in it the key GeodeticCRSGeoKey.
_KEY_DIRECTORY, _GEODETIC_CRS = 34735, 2048
_BYTE_ORDERS = {b"II*\0": "<", b"MM\0*": ">"}


def geographic_code(path: Path) -> int | None:
    """The EPSG code of its geographic CRS; None for another kind of file, or if it names none."""
    try:
        with path.open("rb") as file:
            order = _BYTE_ORDERS.get(file.read(4))
            return _code_in(file, order) if order else None
    except (OSError, struct.error):
        return None


def _code_in(file: BinaryIO, order: str) -> int | None:
    def read(layout: str) -> tuple[int, ...]:
        return struct.unpack(order + layout, file.read(struct.calcsize(order + layout)))

    file.seek(read("I")[0])
    # Each tag has its number, type and count, and where its values are.
    tags = [read("HHII") for _ in range(read("H")[0])]
    for tag, _, _, offset in tags:
        if tag == _KEY_DIRECTORY:
            file.seek(offset)
            # Each key has its number, where its value is (0 for here), its count, and the value.
            keys = [read("HHHH") for _ in range(read("HHHH")[3])]
            return next((key[3] for key in keys if key[:2] == (_GEODETIC_CRS, 0)), None)
    return None
