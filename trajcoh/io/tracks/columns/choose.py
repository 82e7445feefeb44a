"""Make the plan of a sheet: each role takes its columns in turn.

The plan only lists the columns that could name the tracks. `parsing.identities` picks among them by their values.
"""

from collections.abc import Callable

from trajcoh.base.wording import option
from trajcoh.io.names import EPISODE_NAMES, may_flag_fixes, may_name_tracks
from trajcoh.io.options import ReadingOptions, is_plain
from trajcoh.io.sheet import InputSheet
from trajcoh.io.tracks.columns.axes import choose_axes
from trajcoh.io.tracks.columns.plan import FILE, Plan, Pool
from trajcoh.io.tracks.columns.times import choose_time

# Each guess has to be loaded and tried against the positions.
MOST_GUESSES = 4


def choose_columns(sheet: InputSheet, options: ReadingOptions) -> Plan:
    """Decide which columns hold the positions, the time and the id."""
    pool = Pool(sheet)
    ids: list[int] = []
    guesses: list[int] = []

    # An id that the user has named goes first, so that no other role takes it. Otherwise it gets what is left.
    if options.id is not None:
        ids = given_id(pool, options.id)
    axes, geographic = choose_axes(pool, options, is_plain(sheet.crs))
    time = choose_time(pool, options.time)
    if options.id is None:
        ids = usual_ids(pool)
        guesses = guessed_ids(pool, ids)

    if len(axes) == 1 and options.y is None:
        _check_one_dimension(pool, ids)
    if not sheet.headed and options.id is None and pool.free():
        sheet.warnings.append(f"No {option('id')} was given, so each file is read as one track.")

    # An input's own CRS describes its geometry, and not columns of degrees that were chosen in its place.
    degrees_by_name = geographic and not sheet.headers[axes[0].value].certain
    if degrees_by_name and options.crs is None and not isinstance(sheet.crs, str):
        sheet.crs = None

    is_joined = options.id is not None and len(ids) > 1
    return Plan(
        axes=axes,
        geographic=geographic,
        time=tuple(time.items()),
        ids=() if is_joined else tuple(ids),
        guesses=tuple(guesses),
        twins=tuple(pool.twins),
        id_parts=tuple(ids) if is_joined else (),
        episodes=tuple(episode_columns(pool)),
        flags=tuple(column for column in pool.free() if may_flag_fixes(pool.names[column])),
    )


def _check_one_dimension(pool: Pool, ids: list[int]) -> None:
    """Tracks are taken to have only an x if no other column could be their y."""
    spare = [column for column in pool.free() if column not in ids and pool.names[column].key]
    if spare or not pool.sheet.headed:
        remedy = f"Name it with {option('y')}, or give {option('y', 'none')} for one dimension."
        raise pool.error("no y column is recognised", remedy)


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
