"""Tables that list the nodes of a grid with their velocities, as ERDDAP's griddap writes them. They are no tracks."""

from trajcoh.base.wording import option
from trajcoh.io.currents.quantities import are_components
from trajcoh.io.files import NoDataError
from trajcoh.io.names import RANKS, may_name_tracks, split_name
from trajcoh.io.sheet import SAMPLE_ROWS, InputSheet

# Fewer places than this lie on the lines of a grid by chance.
_FEWEST_NODES = 4
_TIME_KINDS = ("time", "doy", "day", "hour", "minute", "second")


def lists_a_grid(sheet: InputSheet) -> bool:
    """Whether a table has velocities and no ids, and its first rows are nodes of a grid that share their times."""
    names = [split_name(header.name) for header in sheet.headers]
    has_roles = any(header.role in ("id", "index") for header in sheet.headers)
    if has_roles or any(name.key in RANKS["id"] or may_name_tracks(name) for name in names):
        return False
    if not are_components(["_".join(name.words) for name in names]):
        return False

    def first_cells(*kinds: str) -> list[list[str]]:
        columns = [column for kind in kinds for column, name in enumerate(names) if name.key in RANKS[kind]]
        return [_first_cells(sheet, column) for column in columns]

    eastings, northings = first_cells("lon", "x"), first_cells("lat", "y")
    if not eastings or not northings:
        return False
    x, y = eastings[0], northings[0]
    nodes = set(zip(x, y, strict=False))
    times = set(zip(*first_cells(*_TIME_KINDS), strict=False))
    fills_a_grid = len(nodes) >= _FEWEST_NODES and len(set(x)) * len(set(y)) <= 2 * len(nodes)
    return fills_a_grid and len(times) <= len(x) / _FEWEST_NODES and len(nodes) * max(len(times), 1) >= len(x) / 2


def _first_cells(sheet: InputSheet, column: int) -> list[str]:
    return sheet.sample(column) or [str(cell) for cell in sheet.load([column])[0][:SAMPLE_ROWS]]


def grid_table_refusal(sheet: InputSheet) -> NoDataError:
    return NoDataError(
        f"{sheet.name} is a table of velocities on a grid, and not tracks. PIV frames are read with a file for each "
        f"time, and {option('interval')}. Make any other table a Dataset, by set_index([time, y, x]).to_xarray(). "
        f"If the rows are fixes after all, give {option('id')}."
    )
