"""Small sheets, with answers that are worked out in the head."""

from tests.simulate import by_id, files_adjusted

# B is 100 m north of A. Most books put P 50 m east of A.
CONTROL = "Point,East,North,Height\nA,1000,2000,100\nB,1000,2100,100\n"
P = [1050, 2000]


def adjusted(folder, book, control=CONTROL, name="book.csv", **settings):
    """The coordinates by name, and the warnings as one text."""
    files = {"control.csv": control, name: book} if control else {name: book}
    found = files_adjusted(folder, files, **settings)
    return by_id(found, found.solution.known_coordinates), " ".join(found.messages.warnings)
