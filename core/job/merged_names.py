"""The setting ``merge_points``: names that are one point, as in ``A_CHK=A,7b=7``."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from ..book.names import Names
from ..errors import Messages, NetAdjustError
from ..language import listing, tr
from ..network.kinds import OF_A_POINT
from ..network.observations import Observations


def merged_names(text: str) -> dict[str, str]:
    """For each name that gives way, the one that its point keeps.

    >>> merged_names("A2=A1, A1=A")
    {'A2': 'A', 'A1': 'A'}
    """
    merged: dict[str, str] = {}
    lines = csv.reader(text.splitlines(), skipinitialspace=True)
    for pair in filter(str.strip, (pair for line in lines for pair in line)):
        names = [name.strip() for name in pair.split("=")]
        if len(names) < 2 or not all(names):
            raise NetAdjustError(
                tr(
                    "The points to merge include “{pair}”. Write each as NAME=NAME, with commas "
                    "between them.",
                    pair=pair.strip()[:100],
                )
            )
        kept = merged.get(names[-1], names[-1])
        yielding = {merged.get(name, name) for name in names} - {kept}
        merged = {name: kept if point in yielding else point for name, point in merged.items()}
        merged |= dict.fromkeys(sorted(yielding), kept)
    return merged


def with_pairs(text: str, pairs: Iterable[tuple[str, str]]) -> str:
    """The setting's text with further pairs, of which the second name is kept."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(f"{name}={kept}" for name, kept in pairs)
    return ",".join(filter(None, [text.strip(), line.getvalue()]))


def check_merged(
    merged: Mapping[str, str],
    written: Sequence[Iterable[str]],
    observations: Observations,
    names: Names,
    messages: Messages,
) -> None:
    """Refuses a name that no source has, and points that are measured from each other.

    ``written`` are the names that each source has.
    """
    if not merged:
        return
    if strangers := {*merged, *merged.values()}.difference(*written):
        raise NetAdjustError(
            tr(
                "The points to merge include {names}, which the network lacks. Correct the list.",
                names=listing(sorted(strangers)),
            )
        )
    sights = observations.take(observations.used & ~observations.are(*OF_A_POINT))
    to_itself = sights.station == sights.target
    is_twice = to_itself | (sights.back == sights.target) | (sights.back == sights.station)
    if is_twice.any():
        raise NetAdjustError(
            tr(
                "With the points merged, one point stands twice in row {rows}. Do not merge points "
                "that were measured from each other, or set “use” to 0 there.",
                rows=listing(dict.fromkeys((sights.row[is_twice] + 1).tolist())),
            )
        )
    pairs = listing((f"{name} = {kept}" for name, kept in merged.items()), 99)
    messages.note(tr("These names are taken for one point: {pairs}.", pairs=pairs))
