"""Warnings, in plain words, about what a result can and cannot mean."""

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.wording import job, option
from trajcoh.laplacian.domain import Meshes
from trajcoh.sets.count import CLEAR_GAP, Gap
from trajcoh.sets.deformation import deformation
from trajcoh.sets.tables import Tables

# A flow is nearly rigid up to this `deformation`, at which most distances change by under 28%.
RIGID = 0.25
# A mean area says little if the largest is more than this many times the smallest.
AREA_CHANGE = 3
# The resolution is judged at the last eigenvalue that the sets use, or at least that of this many sets.
FEWEST_SETS_JUDGED = 3
MOST_GROUPS_LISTED = 6
MOST_EDGE_SHARE = 0.5


def advise(
    meshes: Meshes, eigenvalues: Floats, tables: Tables, gaps: list[Gap], n_sets: int | None, min_tracks: int
) -> list[str]:
    """The warnings that apply. Each rule below gives its sentence, or None."""
    found = len(tables.sets)
    change = deformation(meshes)
    warnings = [
        _separate_groups(meshes),
        _nearly_rigid(change),
        _too_few_tracks(meshes, eigenvalues, found, change),
        _no_clear_gap(gaps),
        _too_few_sets(found, n_sets, gaps[0].sets, min_tracks),
        _leaning_on_edge(tables),
        _changing_area(tables),
        _empty_outlines(tables),
    ]
    return [warning for warning in warnings if warning]


def name_sets(numbers: Ints) -> str:
    """The start of a sentence about some sets: "Set 2", or "Sets 1, 3"."""
    noun = "Sets" if len(numbers) > 1 else "Set"
    listed = ", ".join(str(number) for number in numbers)
    return f"{noun} {listed}"


def _separate_groups(meshes: Meshes) -> str | None:
    sizes = sorted(np.bincount(meshes.group[meshes.group >= 0]), reverse=True)
    if len(sizes) == 1:
        return None
    listed = ", ".join(f"{size:,}" for size in sizes[:MOST_GROUPS_LISTED])
    if len(sizes) > MOST_GROUPS_LISTED:
        listed += ", …"
    return (
        f"The tracks form {len(sizes)} groups that never meet (of {listed} tracks). A whole group has no "
        f"boundary, so h = 0 shows a gap in the data and not a barrier. A larger {option('max_radius')} joins groups."
    )


def _nearly_rigid(change: float) -> str | None:
    if change > RIGID:
        return None
    share = max(np.expm1(change), 0.01)  # "Under 0%" would be absurd.
    return (
        f"The flow is nearly rigid: most distances between tracks change by under {share:.0%}. "
        "The sets only reflect the shape of the array. Try a longer window."
    )


def _too_few_tracks(meshes: Meshes, eigenvalues: Floats, found: int, change: float) -> str | None:
    """Tracks a distance s apart cannot show eigenvalues much beyond 1/s², however the flow stretches."""
    if change <= RIGID:
        return None
    dims = meshes.snapshots.space.dims
    mean_present = meshes.snapshots.present.sum(axis=1).mean()
    spacing = (meshes.area / mean_present) ** (1 / dims)
    judged = eigenvalues[: max(found, FEWEST_SETS_JUDGED) + 1]
    is_resolved = -judged[-1] * spacing**2 < dims / 2
    if is_resolved:
        return None
    return (
        "There are too few tracks for this much stretching: the flow draws out detail finer than their spacing, so h "
        "is too low and the sets may be chance. Add tracks, or shorten the window."
    )


def _no_clear_gap(gaps: list[Gap]) -> str | None:
    if any(gap.score >= CLEAR_GAP for gap in gaps):
        return None
    candidates = ", ".join(str(gap.sets) for gap in gaps)
    return (
        "The spectrum has no clear gap, so the data do not settle the number of sets. The best candidates "
        f"for {option('n_sets')} are {candidates}. A sea of many eddies has no gap: {job('eddies')} finds those."
    )


def _too_few_sets(found: int, asked: int | None, suggested: int, min_tracks: int) -> str | None:
    sought = asked or suggested
    if found >= sought:
        return None
    cause = f"the other regions hold fewer than {min_tracks} tracks for most of the window"
    if asked is not None or found == 0:
        return f"Found {found} of the {sought} sets sought: {cause}. Add tracks, or lower {option('min_tracks')}."
    return (
        f"Found {found} of the {suggested} sets that the spectrum suggests: {cause}. "
        f"{option('n_sets', suggested)} looks further down the spectrum."
    )


def _leaning_on_edge(tables: Tables) -> str | None:
    numbers = tables.sets.index[tables.sets["edge_share"] > MOST_EDGE_SHARE].to_numpy()
    if len(numbers) == 0:
        return None
    return (
        f"{name_sets(numbers)}: over half of the perimeter lies on the edge of the data, which adds nothing to h. "
        f"Such a set only divides the array. If that edge is a wall, give {option('domain')}."
    )


def _changing_area(tables: Tables) -> str | None:
    drawn = tables.outlines[tables.outlines["area"] > 0]
    areas = drawn.groupby("set")["area"]
    ratios = areas.max() / areas.min()
    numbers = ratios.index[ratios > AREA_CHANGE].to_numpy()
    if len(numbers) == 0:
        return None
    return (
        f"{name_sets(numbers)}: the area changes more than {AREA_CHANGE}-fold in the window. The flow "
        "converges or spreads, or tracks come and go, so h rests on a mean area that suits no one time."
    )


def _empty_outlines(tables: Tables) -> str | None:
    is_empty = tables.outlines["area"] == 0
    numbers = tables.outlines.loc[is_empty, "set"].unique()
    if len(numbers) == 0:
        return None
    return f"{name_sets(numbers)}: the outline is empty at some times, when too few of the set's tracks are present."
