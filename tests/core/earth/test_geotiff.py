"""The CRS code in a GeoTIFF's key directory."""

import struct

import pytest

from netadjust.core.earth.geotiff import geographic_code


@pytest.mark.parametrize(("mark", "order"), [(b"II", "<"), (b"MM", ">")])
def test_the_geographic_code_is_read_in_either_byte_order(tmp_path, mark, order):
    header = mark + struct.pack(f"{order}HI", 42, 8)
    # One tag, the key directory, whose 12 shorts follow at byte 8 + 2 + 12 + 4.
    tags = struct.pack(f"{order}HHHIII", 1, 34735, 3, 12, 26, 0)
    keys = struct.pack(f"{order}12H", 1, 1, 1, 2, 1024, 0, 1, 2, 2048, 0, 1, 4258)
    path = tmp_path / "geoid.tif"
    path.write_bytes(header + tags + keys)
    assert geographic_code(path) == 4258
