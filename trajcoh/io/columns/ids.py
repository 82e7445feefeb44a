"""Which columns could name the tracks. `parsing.identities` picks among them by their values."""

from collections.abc import Callable

from trajcoh.io.columns.plan import FILE
from trajcoh.io.columns.pool import Pool
from trajcoh.io.names import EPISODE_NAMES, may_name_tracks

# Each guess has to be loaded and tried against the positions.
MOST_GUESSES = 4


def _named_or_declared_as_id(pool: Pool) -> list[int]:
    """A usual name, such as track_id or buoy, or a column that the format says is the id."""
    return [column for tier in pool.ranked("id", role="id") for column in tier]


def _index_of_array(pool: Pool) -> list[int]:
    """The place along a dimension, where the format has made a column of it."""
    indexes = [column for column, header in enumerate(pool.sheet.headers) if header.role == "index"]
    return indexes[-1:]


# Every rule adds its candidates, and those of an earlier rule are tried first.
CANDIDATE_RULES: list[Callable[[Pool], list[int]]] = [
    _named_or_declared_as_id,
    _index_of_array,
]


def given_id(pool: Pool, given: object) -> list[int]:
    """The columns that the user has named, as in "drifter+deployment" or "file+particle", or none for "none"."""
    if given == "none" or (given == "file" and not pool.find(given)):
        return []
    if "+" not in str(given) or any(header.name == given for header in pool.sheet.headers):
        return [pool.take_given("id", given)]
    parts = [part.strip() for part in str(given).split("+")]
    return [FILE if part == "file" and not pool.find(part) else pool.take_given("id", part) for part in parts]


def episode_columns(pool: Pool) -> list[int]:
    """Columns such as deployment or video, across which one id may not mean one particle."""
    return [column for column in pool.free() if pool.names[column].key in EPISODE_NAMES]


def usual_ids(pool: Pool) -> list[int]:
    """Candidates that need no proof, the likeliest first."""
    return [column for rule in CANDIDATE_RULES for column in rule(pool)]


def guessed_ids(pool: Pool, usual: list[int]) -> list[int]:
    """Other columns with a name such as D_number, which the positions must bear out."""
    others = [column for column in pool.free() if column not in usual]
    guesses = [column for column in others if may_name_tracks(pool.names[column])]
    return guesses[:MOST_GUESSES]
