"""The positions of the tracks as a table, whose size is bounded however many tracks there are."""

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Ints
from trajcoh.model.findings import Findings

# So many points take about a third of a second to write, and QGIS still plays them smoothly.
MOST_POSITIONS = 50_000


def position_table(findings: Findings, most: int = MOST_POSITIONS) -> pd.DataFrame:
    """A row for each track and time at which it is present: id, set, time and the coordinates.

    If that would be more than `most` rows, it holds a sample of whole tracks.
    """
    snapshots = findings.snapshots
    labels = findings.tables.labels.to_numpy()
    sample = _sample(snapshots.ids, labels, snapshots.present.sum(axis=0), most)
    places, rows = np.nonzero(snapshots.present[:, sample].T)
    tracks = sample[places]

    space = snapshots.space
    # Embedding brings the coordinates between the seams, where the outlines are.
    coordinates = space.coordinates(space.embed(snapshots.coordinates[rows, tracks]))
    columns = {"id": snapshots.ids[tracks], "set": labels[tracks], "time": snapshots.time_index[rows]}
    return pd.DataFrame(columns | dict(zip(space.axes, coordinates.T, strict=True)))


def _sample(ids: pd.Index, labels: Ints, counts: Ints, most: int) -> Ints:
    """Tracks whose `counts` of positions sum to at most `most`. The labels take turns, so small sets stay whole."""
    seen = np.flatnonzero(counts)
    if counts.sum() <= most:
        return seen
    # A hash shuffles the tracks in the same way in every window.
    shuffled = seen[np.argsort(pd.util.hash_array(ids[seen].to_numpy(), categorize=False))]
    turns = pd.Series(shuffled).groupby(labels[shuffled]).cumcount().to_numpy()
    queue = shuffled[np.argsort(turns, kind="stable")]
    return np.sort(queue[np.cumsum(counts[queue]) <= most])
