"""What was written down in the field, and its reduction to observations."""
