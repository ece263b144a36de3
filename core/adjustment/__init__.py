"""From a network to its adjustment: the solution, its tests and its precision."""
