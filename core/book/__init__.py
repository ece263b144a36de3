"""The field book, and its one reduction to observations."""
