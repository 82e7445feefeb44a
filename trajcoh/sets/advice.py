"""Warnings, in plain words, about what a result can and cannot mean."""

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.laplacian.domain import Meshes
from trajcoh.sets.count import CLEAR, Gap
from trajcoh.sets.tables import Tables

# A flow is nearly rigid below this `deformation`.
RIGID = 0.25
AREA_CHANGE = 3


def advise(
    meshes: Meshes, eigenvalues: Floats, tables: Tables, gaps: list[Gap], n_sets: int | None, min_tracks: int
) -> list[str]:
    change = deformation(meshes)
    warnings = [
        _groups(meshes),
        _rigid(change),
        _too_few(meshes, eigenvalues, len(tables.sets), change),
        _gap(gaps),
        _shortfall(len(tables.sets), n_sets, gaps[0].sets, min_tracks),
        _changing_area(tables),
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
        f"for --sets are {', '.join(str(gap.sets) for gap in gaps)}. A sea of many eddies has no gap: "
        "`trajcoh eddies` finds those."
    )


def _shortfall(found: int, asked: int | None, suggested: int, min_tracks: int) -> str | None:
    if found >= (asked or suggested):
        return None
    cause = f"the other regions hold fewer than {min_tracks} tracks for most of the window"
    if asked or not found:
        return f"Found {found} of the {asked or suggested} sets sought: {cause}. Add tracks, or lower --min-tracks."
    return (
        f"Found {found} of the {suggested} sets that the spectrum suggests: {cause}. "
        f"--sets {suggested} looks further down the spectrum."
    )


def _vanishing(tables: Tables) -> str | None:
    numbers = tables.outlines.loc[tables.outlines["area"] == 0, "set"].unique()
    if not len(numbers):
        return None
    return f"{name_sets(numbers)}: the outline is empty at some times, when too few of the set's tracks are present."


def name_sets(numbers: Floats) -> str:
    return f"Set{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers))}"


def deformation(meshes: Meshes) -> float:
    """How much the distances between tracks change, beyond a common scale.

    It is the upper quartile of the change in their logarithm over random pairs, at the time that is worse than
    three in four. Quartiles look past the few buoys that are carried about.
    """
    snapshots, quartiles = meshes.snapshots, []
    pairs = np.random.default_rng(0).choice(len(meshes.areas), (2, 4000), p=meshes.areas / meshes.area)
    pairs = pairs[:, np.equal(*meshes.group[pairs])]
    rows = np.unique(np.linspace(0, len(snapshots.times) - 1, 40).astype(int))
    distances = snapshots.space.distance(*snapshots.space.embed(snapshots.coordinates[rows][:, pairs]).swapaxes(0, 1))
    logarithms = np.log(np.where(distances > 0, distances, np.nan))
    first = np.isfinite(logarithms).argmax(axis=0)
    for row, changes in enumerate(logarithms - logarithms[first, np.arange(len(first))]):
        if len(changes := changes[np.isfinite(changes) & (first < row)]):
            quartiles.append(np.percentile(np.abs(changes - np.median(changes)), 75))
    return float(np.percentile(quartiles or [np.inf], 75, method="higher"))


def _rigid(change: float) -> str | None:
    if change > RIGID:
        return None
    return (
        f"The flow is nearly rigid: most distances between tracks change by under {max(np.expm1(change), 0.01):.0%}. "
        "The sets only reflect the shape of the array. Try a longer window."
    )


def _too_few(meshes: Meshes, eigenvalues: Floats, sets: int, change: float) -> str | None:
    """Tracks a distance s apart cannot show eigenvalues much beyond 1/s², however the flow stretches."""
    snapshots = meshes.snapshots
    spacing = (meshes.area / snapshots.present.sum(axis=1).mean()) ** (1 / snapshots.space.dims)
    if change <= RIGID or -eigenvalues[: max(sets, 3) + 1][-1] * spacing**2 < snapshots.space.dims / 2:
        return None
    return (
        "There are too few tracks for this much stretching: the flow draws out detail finer than their spacing, so h "
        "is too low and the sets may be chance. Add tracks, or shorten the window."
    )


def _changing_area(tables: Tables) -> str | None:
    areas = tables.outlines[tables.outlines["area"] > 0].groupby("set")["area"]
    ratios = (areas.max() / areas.min())[lambda ratio: ratio > AREA_CHANGE]
    if ratios.empty:
        return None
    return (
        f"{name_sets(ratios.index.to_numpy())}: the area changes more than {AREA_CHANGE}-fold in the window. The flow "
        "converges or spreads, or tracks come and go, so h rests on a mean area that suits no one time."
    )
