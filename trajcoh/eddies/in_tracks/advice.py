"""Warnings about eddies: why none was found, and which turn too fast to count."""

import numpy as np

from trajcoh.base.wording import job, name_sets, option
from trajcoh.eddies.in_tracks.census import Census
from trajcoh.eddies.left_out import FEW_TRACKS, RIGID, TURNS_TOO_LITTLE
from trajcoh.model.findings import Tables
from trajcoh.tracks.snapshots import Snapshots

# An eddy needs about ten tracks of its own, and several times as many round it.
FEWEST_PRESENT = 50
# With fewer than this share of the usual number of tracks at an end of the window, eddies are not seen there.
LEAST_SHARE_AT_ENDS = 0.5
# The window is short if this share of the tracks keep their neighbours, as nearly all do over half a turn.
UNSTIRRED_SHARE = 0.8
MOST_LISTED = 10


def advise(snapshots: Snapshots, tables: Tables, reason_for_none: str) -> list[str]:
    warnings = []
    if reason_for_none:
        warnings.append(reason_for_none)
    warnings.extend(_sparse_ends(snapshots))
    warnings.extend(_unknown_senses(tables))
    return warnings


def why_none(snapshots: Snapshots, census: Census, min_tracks: int) -> str:
    return f"No eddy was found. {_likely_reason(snapshots, census, min_tracks)}"


def _likely_reason(snapshots: Snapshots, census: Census, min_tracks: int) -> str:
    present = np.median(snapshots.present.sum(axis=1))
    window_options = f"{option('start')} and {option('end')}"
    if census.count(FEW_TRACKS):
        return f"There are eddies with fewer than {min_tracks:,} tracks. Lower {option('min_tracks')}."
    if present < FEWEST_PRESENT:
        return (
            f"There are probably too few tracks: about {present:.0f} at a time, and one eddy needs ten of its own. "
            f"Add tracks, or use {job('find')} for the groups that hold together."
        )
    if census.count(RIGID) >= max(census.count(TURNS_TOO_LITTLE), 1):
        return "The tracks turn as one rigid body, in which no part slips against the rest. Try a longer window."
    if census.seeds >= UNSTIRRED_SHARE * np.count_nonzero(census.track_areas):
        return (
            "The window is probably too short to show one turn: the tracks keep their neighbours, but none go half "
            f"way round a centre. Try a longer one, with {window_options}. Otherwise the tracks are too sparse to put "
            "ten in one eddy."
        )
    return (
        "The window is probably longer than any eddy lives: the tracks part from their neighbours. Try a shorter one, "
        f"with {window_options}, or {job('windows')} with {option('eddies', True)}. Otherwise the tracks are too "
        "sparse to put ten in one eddy."
    )


def _sparse_ends(snapshots: Snapshots) -> list[str]:
    present = snapshots.present.sum(axis=1)
    usual = np.median(present)
    warnings = []
    ends = [
        ("first", present[0], f"a later {option('start')}"),
        ("last", present[-1], f"an earlier {option('end')}"),
    ]
    for name, count, remedy in ends:
        if count < LEAST_SHARE_AT_ENDS * usual:
            warnings.append(
                f"Only {count:,} tracks are present at the {name} time, against {usual:,.0f} at most others. "
                f"An eddy must be seen from first to last, so {remedy} may show more."
            )
    return warnings


def _unknown_senses(tables: Tables) -> list[str]:
    numbers = tables.sets.index[tables.sets["turns"].isna()].to_numpy()
    if not len(numbers):
        return []
    named = name_sets(numbers) if len(numbers) <= MOST_LISTED else f"{len(numbers):,} sets"
    return [
        f"{named}: the tracks go over a quarter of a turn between fixes, so the turns and the sense are unknown. "
        "More frequent fixes would tell."
    ]
