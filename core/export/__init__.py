"""Results and networks as other programs' files."""
