"""The version. ``metadata.txt`` repeats it for QGIS, and a test keeps the two alike."""

VERSION = "0.2.0"
