"""What a new run has changed."""

from __future__ import annotations

import numpy as np

from ..adjustment.adjustment import Adjustment
from ..axes import UP
from ..earth.projection import inverted
from ..language import tr
from ..network.wording import amount

LEAST_SHIFT = 5e-5  # metres


def changes(before: Adjustment, now: Adjustment) -> str:
    """Sigma0, and the largest shift among the points that both have."""
    old, new = (adjustment.tests.fit.sigma0 for adjustment in (before, now))
    parts = []
    if old is not None and new is not None and f"{old:.2f}" != f"{new:.2f}":
        parts.append(tr("sigma0 {old:.2f} → {new:.2f}", old=old, new=new))
    if before.network.crs_text == now.network.crs_text:
        places = {name: row for row, name in enumerate(before.network.points.ids.tolist())}
        rows = np.array([places.get(name, -1) for name in now.network.points.ids.tolist()], int)
        gaps = now.solution.known_coordinates - before.solution.known_coordinates[rows]
        gaps = np.nan_to_num(gaps) * (rows >= 0)[:, None]
        gaps[:, :UP] = np.einsum("nij,nj->ni", inverted(now.solution.map_scale), gaps[:, :UP])
        sizes = np.nan_to_num(np.linalg.norm(gaps, axis=1))
        parts.append(
            tr(
                "{point} moved most, by {size}",
                point=now.network.points.ids[sizes.argmax()],
                size=amount(sizes.max(), now.network.length_unit),
            )
            if sizes.max() > LEAST_SHIFT
            else tr("no point moved")
        )
    return tr("Since the last run: {changes}.", changes="; ".join(parts)) if parts else ""
