"""The role of each column, from what its cells are like and what its heading says."""
