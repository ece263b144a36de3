"""The three coordinates, in the order that all arrays have them."""

EAST, NORTH, UP = range(3)
PLAN = (EAST, NORTH)
SPACE = (EAST, NORTH, UP)
COORDINATES = ("east", "north", "height")
SIGMAS = ("sigma_east", "sigma_north", "sigma_height")
