"""RTK jobs in RW5, as a field controller writes them."""

POLE, GEOID = 2.07, 47.3


def packed(degrees):
    minutes, seconds = divmod(abs(degrees) * 3600, 60)
    sign = "-" if degrees < 0 else ""
    return f"{sign}{int(minutes // 60)}.{int(minutes % 60):02}{seconds * 1e8:010.0f}"


def position(site, name, lift):
    longitude, latitude, height = site.geodetic(name, lift)
    return f"LA{packed(latitude)},LN{packed(longitude)},EL{height:.6f}"


def base(site, at, number):
    return f"BP,PN{number},{position(site, at, 0.0)},AG0.000,PA0.000,ATAPC,SRROVER,--"


def shot(site, crs, at, number, *, from_base=None, shift=(0, 0), geoid=GEOID, slip=0.0):
    """``slip`` is how far the pole stood too high; ``from_base`` adds the vector from there."""
    east, north = site.on_grid(at, 4326, crs) + shift
    level = site.geodetic(at, slip)[2] - geoid
    lines = [
        f"GPS,PN{number},{position(site, at, POLE + slip)},--peg",
        f"--GS,PN{number},N {north:.4f},E {east:.4f},EL{level:.4f},--peg",
    ]
    if from_base:
        between = site.geocentric(at, POLE + slip) - site.geocentric(from_base)
        lines.append("G1,BP1,PN{},DX{:.5f},DY{:.5f},DZ{:.5f}".format(number, *between))
        lines += ["G2,VX0.0001,VY0.0001,VZ0.0001", "G3,XY0,XZ0,YZ0"]
    return "\n".join([*lines, "--HSDV:0.010, VSDV:0.015, STATUS:FIXED, SATS:15"])


def rw5(*records):
    header = "JB,NMSITE,DT05-06-2024,TM09:00:00\nMO,AD0,UN1,SF1.0,EC0,EO0.0,AU0"
    return "\n".join([header, f"LS,HR{POLE}", *records, ""])


def rtk_job(site, crs, **more):
    return rw5(
        base(site, "A", 900), *(shot(site, crs, at, n, **more) for n, at in enumerate("BCD"))
    )
