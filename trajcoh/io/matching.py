"""Match the rows of a user's own table to tracks, although reading may have changed the type of their ids."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import log
from trajcoh.io.tracks.formats.memory import to_arrow
from trajcoh.io.tracks.join import as_integer
from trajcoh.io.tracks.parsing.identities import encode, joined_name
from trajcoh.model.overlaps import window_at
from trajcoh.model.series import Series
from trajcoh.tracks.times import to_seconds

USE_LOCATE = "For places that are not of this run's tracks, use `locate`."
_LEADING_ZEROS = re.compile(r"^\+?0*(?=\d)")


def column_for(role: str, given: Any, read_from: Mapping[str, Any]) -> Any:
    """The column that is `given`, or else the one that the role was read from, or else the one named as the role."""
    if given is not None:
        return given
    recorded = read_from.get(role)
    return role if recorded is None else recorded


def labels_by_row(table: pd.DataFrame, column: Any, labels: pd.Series) -> pd.Series:
    """The label of each row's track, by the ids in `column`. It is missing where `labels` lacks the track."""
    tracks = tracks_of_rows(table, column, labels.index)
    if len(table) and (tracks < 0).all():
        raise TrajcohError(
            f"No value in the column {column!r} is the id of a track, such as {labels.index.tolist()[0]!r}. "
            f"Name the column of ids with `id`. {USE_LOCATE}"
        )
    values = labels.astype("Int64").array.take(tracks, allow_fill=True)
    return pd.Series(values, table.index, name=labels.name)


def tracks_of_rows(table: pd.DataFrame, column: Any, ids: pd.Index) -> Ints:
    """The place among `ids` of each row's track, or -1. `column` may join several, as in "drifter+deployment"."""
    if isinstance(column, str) and "+" in column and column not in table:
        parts = [_column(table, part.strip(), "id") for part in column.split("+")]
        names, name_of_row = _joined_names(parts)
        are_numbers = False
    else:
        values = _column(table, column, "id")
        names, name_of_row = encode(to_arrow(values))
        are_numbers = pd.api.types.is_numeric_dtype(values)

    known = [str(each) for each in ids.tolist()]
    # "007" and "7" are two ids, unless one side holds numbers and so cannot tell them apart.
    if are_numbers or pd.api.types.is_numeric_dtype(ids):
        known = [_as_number(name) for name in known]
        names = [_as_number(name) for name in names]
    places = pd.Series(np.arange(len(known)), known)
    unambiguous = places[~places.index.duplicated(keep=False)]
    return np.asarray(unambiguous.reindex(names, fill_value=-1).to_numpy()[name_of_row])


def times_of_rows(table: pd.DataFrame, column: Any, dated: bool) -> Floats:
    """The time of each row, NaN where it has none. Only times that can be read in one way are taken."""
    values = _column(table, column, "time")
    are_numbers = pd.api.types.is_numeric_dtype(values)
    if are_numbers and not dated:
        return np.asarray(values.to_numpy(float, na_value=np.nan))
    if not dated:
        raise TrajcohError(f"The column {column!r} must hold numbers, as the tracks' times do.")

    refusal = TrajcohError(f"The column {column!r} holds no ISO dates. Convert it with pandas.to_datetime first.")
    if are_numbers:
        raise refusal
    try:
        return to_seconds(pd.to_datetime(values, format="ISO8601", utc=True))
    except (ValueError, TypeError):
        raise refusal from None


def _column(table: pd.DataFrame, name: Any, role: str) -> pd.Series | pd.Index:
    """A column, or a level of the index."""
    if not isinstance(table, pd.DataFrame):
        raise TrajcohError(f"A {type(table).__name__} has no rows to label. Give a pandas DataFrame.")
    if name in table.columns:
        return table[name]
    if name in table.index.names:
        return table.index.get_level_values(name)
    advice = f" {USE_LOCATE}" if role == "id" else ""
    raise TrajcohError(f"The table has no column {name!r}. Name the right one with `{role}`.{advice}")


def _joined_names(parts: list[pd.Series | pd.Index]) -> tuple[list[str], Ints]:
    """The distinct ids that several columns make, and the place of each row's among them."""
    texts = []
    for values in parts:
        names, name_of_row = encode(to_arrow(values))
        texts.append(np.array(names, object)[name_of_row])
    name_of_row, combinations = pd.MultiIndex.from_arrays(texts).factorize()
    return [joined_name(combination) for combination in combinations], name_of_row


def _as_number(name: str) -> str:
    """One spelling for 7, 007 and 7.0. Other names stay as they are."""
    number = as_integer(_LEADING_ZEROS.sub("", name))
    return name if number is None else str(number)


def lineages_by_row(series: Series, table: pd.DataFrame, id_column: Any, time_column: Any) -> pd.Series:
    """The lineage of each row's track, in the window that speaks for the row's time. It is 0 if there is none."""
    members = series.members
    member_tracks, ids = pd.factorize(members["id"])
    lineages = members["lineage"].set_axis(pd.MultiIndex.from_arrays([members["window"], member_tracks]))

    tracks = tracks_of_rows(table, id_column, ids)
    # Only the tracks that are ever in a set are known, so strangers may be the run's own.
    if len(table) and len(ids) and (tracks < 0).all():
        log.warning(f"No value in the column {id_column!r} is the id of a track in a set. {USE_LOCATE}")
    times = times_of_rows(table, time_column, series.dated)
    rows = pd.MultiIndex.from_arrays([window_at(times, series.spans), tracks])
    return pd.Series(lineages.reindex(rows, fill_value=0).to_numpy(), table.index, name="lineage")
