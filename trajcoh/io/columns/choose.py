"""Make the plan of a sheet: each role takes its columns in turn."""

from trajcoh.base.wording import option
from trajcoh.io.columns.axes import choose_axes
from trajcoh.io.columns.ids import episode_columns, given_id, guessed_ids, usual_ids
from trajcoh.io.columns.plan import Plan
from trajcoh.io.columns.pool import Pool
from trajcoh.io.columns.times import choose_time
from trajcoh.io.crs import is_plain
from trajcoh.io.names import may_flag_fixes
from trajcoh.io.options import Options
from trajcoh.io.sheet import Sheet


def choose_columns(sheet: Sheet, options: Options) -> Plan:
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
