"""Warnings, in plain words, about what a result can and cannot mean."""

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.wording import counted, job, name_sets, option
from trajcoh.laplacian.domain import Meshes
from trajcoh.model.findings import CLEAR_GAP, Gap, Tables
from trajcoh.tracks.lifetimes import Lifetimes

# A flow is nearly rigid up to this `deformation`, at which most distances change by under 28%.
RIGID = 0.25
# A mean area says little if the largest is more than this many times the smallest.
AREA_CHANGE = 3
# The resolution is judged at the last eigenvalue that the sets use, or at least that of this many sets.
FEWEST_SETS_JUDGED = 3
MOST_GROUPS_LISTED = 6
MOST_EDGE_SHARE = 0.5
MOST_STRAYS = 0.1
NEARLY_RIGID = "The flow is nearly rigid"
TOO_FEW_TRACKS = (
    "There are too few tracks for this much stretching: the flow draws out detail finer than their spacing, so h "
    "is too low and the sets may be chance. Add tracks, or shorten the window."
)

# A sample of pairs and times is enough for a quartile, and its cost does not grow with the data.
PAIRS = 4000
MOST_TIMES = 40
# Quartiles look past the few buoys that are carried about.
UPPER_QUARTILE = 75


def advise(
    meshes: Meshes,
    eigenvalues: Floats,
    tables: Tables,
    gaps: list[Gap],
    n_sets: int | None,
    min_tracks: int,
    strays: int,
) -> list[str]:
    """The warnings that apply. Each rule below gives its sentence, or None."""
    found = len(tables.sets)
    change = deformation(meshes)
    warnings = [
        _separate_groups(meshes),
        # Brief tracks part little, however the flow stretches.
        None if Lifetimes.of(meshes.snapshots).are_short else _nearly_rigid(change),
        _too_few_tracks(meshes, eigenvalues, found, change),
        _no_clear_gap(gaps),
        _too_few_sets(found, n_sets, gaps[0].sets, min_tracks),
        _leaning_on_edge(tables),
        _changing_area(tables),
        _empty_outlines(tables),
        _lost_labels(tables, strays),
    ]
    return [warning for warning in warnings if warning]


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
        f"{NEARLY_RIGID}: most distances between tracks change by under {share:.0%}. "
        "The sets only reflect the shape of the array. Try a longer window, if the tracks last that long."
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
    return TOO_FEW_TRACKS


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


def changing_sets(tables: Tables) -> Ints:
    """Those that are much larger at one time than at another, or even empty."""
    areas = tables.outlines.groupby("set")["area"]
    is_changing = areas.max() > AREA_CHANGE * areas.min()
    return np.asarray(is_changing.index[is_changing])


def _lost_labels(tables: Tables, strays: int) -> str | None:
    if strays <= MOST_STRAYS * (strays + tables.sets["tracks"].sum()):
        return None
    return (
        f"{counted(strays, 'track')} lost their label, since they stray from their set at some time. "
        "The sets are ragged at the scale of the tracks, and `labels` keeps only those that stay."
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


def deformation(meshes: Meshes) -> float:
    """How much the distances between tracks change, beyond a common scale.

    At each time, take the upper quartile of |c − median c| over random pairs of tracks, where c is the change in the
    logarithm of a pair's distance since it was first seen. The result is the upper quartile of that over the times.
    """
    logarithms = _log_distances(meshes)
    first_rows = np.isfinite(logarithms).argmax(axis=0)
    first_logarithms = logarithms[first_rows, np.arange(len(first_rows))]

    by_time = []
    for row, all_changes in enumerate(logarithms - first_logarithms):
        seen_again = np.isfinite(all_changes) & (first_rows < row)
        if seen_again.any():
            changes = all_changes[seen_again]
            beyond_scale = np.abs(changes - np.median(changes))
            by_time.append(np.percentile(beyond_scale, UPPER_QUARTILE))
    if not by_time:
        return np.inf
    return float(np.percentile(by_time, UPPER_QUARTILE, method="higher"))


def _log_distances(meshes: Meshes) -> Floats:
    """The logarithms (t, p) of the distances in pairs of tracks, drawn by area. NaN where one is absent."""
    snapshots = meshes.snapshots
    random = np.random.default_rng(0)
    pairs = random.choice(len(meshes.areas), (2, PAIRS), p=meshes.areas / meshes.area)
    in_one_group = meshes.group[pairs[0]] == meshes.group[pairs[1]]
    pairs = pairs[:, in_one_group]

    rows = np.unique(np.linspace(0, len(snapshots.times) - 1, MOST_TIMES).astype(int))
    points = snapshots.space.embed(snapshots.coordinates[rows][:, pairs])
    distances = snapshots.space.distance(points[:, 0], points[:, 1])
    return np.asarray(np.log(np.where(distances > 0, distances, np.nan)))
