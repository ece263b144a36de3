"""What it costs to understand a sheet, against reading the same rows under our own names."""

import subprocess
import sys
import time

from netadjust.core.adjustment.guesses import network_of
from netadjust.core.job.job import Job, Source
from tests import SHARED
from tests.bench.processes import row, table

ROWS = 500
HEADERS = {
    "Our own names": "from,to,direction,zenith,slope_distance,instrument_height,target_height",
    "A title, and two rows of headings": "Site 4\n\nInst,Sighted,Horiz.,Vert.,Slope,Inst,Prism\n"
    "Stn,to,circle,circle,dist.,Ht,Ht",
    "Nonsense for headings": "Qa,Wb,Xc,Jd,Kf,Zg,Qh",
}


def understanding(scratch):
    maker = SHARED / "fieldwork" / "make-book"
    subprocess.run([sys.executable, maker, "100", scratch], check=True)
    body = (scratch / "book.csv").read_text().splitlines()[1 : ROWS + 1]
    job = Job([Source(scratch / "control.csv"), Source(scratch / "book.csv")])
    table(f"Field book of {ROWS} rows, to its network", "Time", "Ratio")
    seconds = {}
    for name, header in HEADERS.items():
        (scratch / "book.csv").write_text("\n".join([header, *body]))
        times = []
        for _ in range(3):
            start = time.perf_counter()
            network_of(job)
            times.append(time.perf_counter() - start)
        seconds[name] = min(times)
        row(name, f"{min(times):.2f} s", f"{min(times) / next(iter(seconds.values())):.1f} ×")
