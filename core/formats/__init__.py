"""Files, read into tables."""
