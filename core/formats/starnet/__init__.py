"""STAR*NET's data files."""
