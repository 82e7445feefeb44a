"""Signs that one id has joined the fixes of different particles, runs or deployments."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.wording import option
from trajcoh.tracks.table import Alert, TrackTable

# Fixes are unrelated if they lie this share as far apart as those of different tracks do.
UNRELATED = 0.7
# The step into another file is out of line at this many times the length, or the speed, of the step before it.
OUT_OF_LINE = 2
# Medians of fewer tracks, or fewer legs, than these say little.
FEWEST_TRACKS = 5
FEWEST_LEGS = 30
# Scrambled ids are judged on this many legs.
SAMPLED_LEGS = 5_000
# A strongly mixing flow scrambles some legs too, so all of a track's legs are held to a stricter share.
SCRAMBLED = 0.85


@dataclass(frozen=True, eq=False)
class Episodes:
    """The file, run or deployment that each fix is from.

    Attributes
    ----------
    column : the column that tells them apart, or None for files
    of_fix : (f,) a number for each fix's episode, or -1 if it is not known
    id_apart : the value of `id` that would keep them apart, if there is one
    """

    column: str | None
    of_fix: Ints
    id_apart: str | None


def splices(tracks: TrackTable, episodes: Episodes) -> tuple[Alert, ...]:
    """An alert for the tracks that pass from one episode to another, unless they plainly carry on in another file."""
    episode = episodes.of_fix
    legs = np.flatnonzero(episode[1:] != episode[:-1])
    legs = legs[(tracks.track[legs] == tracks.track[legs + 1]) & (episode[legs] >= 0) & (episode[legs + 1] >= 0)]
    if episodes.column is None:
        kind = "joined files"
        legs = _broken_between_files(tracks, episode, legs)
        deed = "did not carry on from one file to the next, as when separate runs reuse ids."
    else:
        kind = f"joined {episodes.column}"
        deed = f"had more than one {episodes.column!r}, and these were joined."
    if not len(legs):
        return ()
    remedy = "distinct ids" if episodes.id_apart is None else option("id", episodes.id_apart)
    deed += f" To keep them apart, give {remedy}."
    return (Alert(kind, deed, tracks.ids, tracks.track[legs], tracks.time[legs], tracks.time[legs + 1]),)


def _broken_between_files(tracks: TrackTable, file: Ints, legs: Ints) -> Ints:
    """Of the legs between files, those into a file where the tracks as a whole do not take up where they left off."""
    before = np.maximum(legs - 1, 0)
    follows_a_leg = (legs > 0) & (tracks.track[before] == tracks.track[legs]) & (file[before] == file[legs])
    legs = legs[follows_a_leg]
    if len(legs) < FEWEST_TRACKS:
        return np.empty(0, int)
    legs = legs[np.argsort(file[legs + 1], kind="stable")]
    entered = file[legs + 1]
    shuffled = legs[np.lexsort((np.random.default_rng(0).random(len(legs)), entered))]
    first_fixes = np.searchsorted(tracks.track, tracks.track[legs])

    measures = {
        "step": _distances(tracks, legs, legs + 1),
        "duration": tracks.time[legs + 1] - tracks.time[legs],
        "step_before": _distances(tracks, legs - 1, legs),
        "duration_before": tracks.time[legs] - tracks.time[legs - 1],
        "to_stranger": _distances(tracks, legs, shuffled + 1),
        "from_start": _distances(tracks, first_fixes, legs + 1),
    }
    by_file = pd.DataFrame(measures).groupby(entered)
    usual = by_file.median()
    is_long = usual.step > OUT_OF_LINE * usual.step_before
    is_fast = usual.step * usual.duration_before > OUT_OF_LINE * usual.step_before * usual.duration
    is_unrelated = usual.step > UNRELATED * usual.to_stranger
    starts_again = (usual.from_start == 0) & (usual.step > 0)
    is_broken = (is_long & (is_fast | is_unrelated)) | starts_again
    is_broken &= by_file.size() >= FEWEST_TRACKS
    return np.asarray(legs[np.isin(entered, usual.index[is_broken])])


def scramble_warnings(tracks: TrackTable) -> list[str]:
    """A warning if a track's next fix is no nearer than any other fix, as when the ids only number the rows."""
    # A map of a periodic domain may rightly throw particles anywhere, and so may one long step of any flow.
    has_few_times = len(tracks.time) < 3 * len(tracks)
    if has_few_times or tracks.space.periods.any() or len(tracks.time) <= FEWEST_LEGS:
        return []
    random = np.random.default_rng(0)
    legs = np.unique(random.integers(len(tracks.time) - 1, size=SAMPLED_LEGS))
    legs = legs[tracks.track[legs] == tracks.track[legs + 1]]
    if len(legs) < FEWEST_LEGS:
        return []
    step = np.median(_distances(tracks, legs, legs + 1))
    to_stranger = np.median(_distances(tracks, legs, random.permutation(legs) + 1))
    if step <= SCRAMBLED * to_stranger:
        return []
    return [
        "A track's successive fixes lie as far apart as unrelated ones. Either the flow mixes between fixes, or the "
        f"ids do not follow particles, as when they only number the rows: check {option('id')}."
    ]


def _distances(tracks: TrackTable, rows: Ints, others: Ints) -> Floats:
    space = tracks.space
    return space.distance(space.embed(tracks.coordinates[rows]), space.embed(tracks.coordinates[others]))
