"""The one input path: from any number of sources to a network."""
