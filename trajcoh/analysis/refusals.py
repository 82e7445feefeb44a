"""What to say when tracks cannot answer for the window, and no fitted flow can take their place."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import job, option
from trajcoh.geometry.rings import circle_ratio
from trajcoh.model.findings import Findings
from trajcoh.sets.advice import changing_sets
from trajcoh.tracks.lifetimes import Lifetimes
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.times import rough_duration

# A set whose boundary is so many times as long as a circle's is a scatter of tracks, and no body of fluid.
SCATTERED = 5
# Tracks have parted once the median one is so many times as far from its first neighbour as it began.
PARTED = 4


def too_short(lifetimes: Lifetimes, dated: bool) -> str:
    typical, window = (rough_duration(each, dated) for each in (lifetimes.typical, lifetimes.window))
    return f"The typical track lasts {typical} of a window of {window}"


def from_short_tracks(search: Callable[[], Findings], lifetimes: Lifetimes, dated: bool, obstacle: str) -> Findings:
    """Short tracks let an eigenfunction drift in time. That lowers h^D, and in the end the sets are slices of time."""
    cause = f"{too_short(lifetimes, dated)}. {obstacle} {_remedy(lifetimes.typical, dated)}"
    try:
        direct = search()
    except TrajcohError as error:
        raise TrajcohError(f"{error} {cause}") from None
    are_slices = not direct.kind.is_local and not lifetimes.enough_last
    are_slices = are_slices and (lifetimes.are_brief or len(changing_sets(direct.tables)) > 0)
    if are_slices or direct.tables.sets.empty:
        return _refused(direct, cause)
    return replace(direct, warnings=[*direct.warnings, f"h may be too low, and {direct.kind.plural} missed. {cause}"])


def from_few_tracks(direct: Findings, obstacle: str) -> Findings:
    """For tracks that last, but do not resolve their flow."""
    if direct.tables.sets.empty and direct.kind.is_local:
        reason = f"{direct.reason_for_none} {obstacle} So none can be ruled out."
        warnings = [reason if each == direct.reason_for_none else each for each in direct.warnings]
        return replace(direct, warnings=warnings, reason_for_none=reason)
    if not (direct.spectrum and is_scatter(direct)):
        return direct
    cause = f"The tracks mix so far that what holds together is a scatter of them. {obstacle}"
    parting = _parting_time(direct.snapshots)
    remedy = "It takes more tracks." if parting is None else _remedy(parting, direct.snapshots.dated)
    return _refused(direct, f"{cause} {remedy}")


def is_scatter(findings: Findings) -> bool:
    best = findings.tables.sets[:1]
    return findings.snapshots.space.dims == 2 and bool((circle_ratio(best["length"], best["area"]) > SCATTERED).any())


def _parting_time(snapshots: Snapshots) -> float | None:
    """How long neighbours stay near, if that is less than the window."""
    space = snapshots.space
    points = space.embed(snapshots.coordinates[:, snapshots.present[0]])
    if points.shape[1] < 2:
        return None
    tree = space.tree(points[0])
    _, neighbours = tree.query(tree.data, [2])
    distances = pd.DataFrame(space.distance(points, points[:, neighbours[:, 0]])).median(axis=1).to_numpy()
    parted = np.flatnonzero(distances[:-1] > PARTED * distances[0])
    return float(snapshots.times[parted[0]] - snapshots.times[0]) if len(parted) else None


def _remedy(longest: float, dated: bool) -> str:
    return (
        f"The longest window that these tracks can bear is about {rough_duration(longest, dated)}: give "
        f"{option('start')} and {option('end')} no further apart, or use {job('windows')} with that {option('length')}."
    )


def _refused(direct: Findings, cause: str) -> Findings:
    reason = f"No {direct.kind.noun} was found, and none can be ruled out. {cause}"
    tables = direct.tables.only(direct.tables.sets.index[:0])
    return replace(direct, tables=tables, warnings=[*direct.snapshots.source.warnings, reason], reason_for_none=reason)
