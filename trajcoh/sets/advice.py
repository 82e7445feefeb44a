"""Warnings, in plain words, about what a result can and cannot mean."""

import numpy as np

from trajcoh.laplacian.domain import Meshes
from trajcoh.sets.count import CLEAR, Gap
from trajcoh.sets.tables import Tables


def advise(meshes: Meshes, tables: Tables, gaps: list[Gap], wanted: int, min_tracks: int) -> list[str]:
    warnings = [
        _groups(meshes),
        _gap(gaps),
        _shortfall(len(tables.sets), wanted, min_tracks),
        _vanishing(tables),
    ]
    return [warning for warning in warnings if warning]


def _groups(meshes: Meshes) -> str | None:
    sizes = np.sort(np.bincount(meshes.group[meshes.group >= 0]))[::-1]
    if len(sizes) == 1:
        return None
    listed = ", ".join(f"{size:,}" for size in sizes[:6]) + (", …" if len(sizes) > 6 else "")
    return (
        f"The tracks form {len(sizes)} groups that never meet (of {listed} tracks). A whole group has no "
        "boundary, so h = 0 shows a gap in the data and not a barrier. A larger --max-radius joins groups."
    )


def _gap(gaps: list[Gap]) -> str | None:
    if max(gap.score for gap in gaps) >= CLEAR:
        return None
    return (
        "The spectrum has no clear gap, so the data do not settle the number of sets. The best candidates "
        f"for --sets are {', '.join(str(gap.sets) for gap in gaps)}."
    )


def _shortfall(found: int, wanted: int, min_tracks: int) -> str | None:
    if found >= wanted:
        return None
    return (
        f"Found {found} of the {wanted} sets sought: the other regions hold fewer than {min_tracks} tracks. "
        "Add tracks, or lower --sets or --min-tracks."
    )


def _vanishing(tables: Tables) -> str | None:
    numbers = tables.outlines.loc[tables.outlines["area"] == 0, "set"].unique()
    if not len(numbers):
        return None
    return f"{name_sets(numbers)}: the outline is empty at some times, when too few of the set's tracks are present."


def name_sets(numbers: np.ndarray) -> str:
    return f"Set{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers))}"
