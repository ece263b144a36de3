"""Files with seeded damage."""


def mutated(data, chance):
    pieces = [
        b"",
        b"\0",
        b"-",
        b"1e999",
        b"nan",
        b"9" * 30,
        b'"',
        b"<",
        b"&",
        b"!",
        b"*",
        b"/",
        b"\n",
        b"\xff",
        b" ",
        b",",
        b"0",
        b"?",
        b".",
    ]
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(data))
        other = chance.randrange(len(data))
        piece = chance.choice([*pieces, data[other : other + 30]])
        data = data[:start] + piece + data[start + chance.choice([0, 1, 1, 3, 20]) :] or b" "
    return data
