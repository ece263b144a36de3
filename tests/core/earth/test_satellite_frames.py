"""How near WGS 84 a datum must lie to count as a satellite frame."""

import numpy as np
import pytest

from netadjust.core.earth.frames import is_satellite_frame
from netadjust.core.earth.proj import describe


@pytest.mark.parametrize(
    ("datum", "expected"),
    [
        ("+ellps=GRS80 +towgs84=0.4,-0.7,1.1", True),  # 1.4 m in all
        ("+ellps=GRS80 +towgs84=0.4,-5.7,1.1", False),  # 5.6 m east, here
        ("+a=6378145 +rf=298.257222101 +towgs84=0,0,0", False),  # 8 m larger
        ("+a=6378137 +rf=298.3 +towgs84=0,0,0", False),  # flatter by 5e-7
    ],
)
def test_a_satellite_frame_has_the_size_shape_and_place_of_wgs84(datum, expected):
    crs = describe(f"+proj=longlat {datum} +type=crs")
    assert is_satellite_frame(crs, np.radians([52.37, 13.41])) is expected
