"""Tables of observations, written down as books."""
