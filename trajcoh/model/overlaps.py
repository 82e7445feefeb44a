"""Windows overlap, so several describe each time. The one whose middle is nearest speaks for it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats, Ints, nearest_index
from trajcoh.tracks.times import as_numbers

# Times are the same if they differ by less than this share of a window's length.
ROUNDING = 1e-9


def window_at(times: Floats, spans: pd.DataFrame) -> Ints:
    """The number of the window that speaks for each time, or 0 if it is in none. A tie goes to the earlier."""
    middles = spans["middle"].to_numpy()
    slack = _slack(spans)
    nearest = nearest_index(middles, times - slack)
    starts, ends = spans[["start", "end"]].to_numpy()[nearest].T
    is_within = (times >= starts - slack) & (times <= ends + slack)
    return np.asarray(np.where(is_within, spans.index[nearest], 0))


def one_window_per_time(table: pd.DataFrame, spans: pd.DataFrame, within: Sequence[str] = ()) -> pd.DataFrame:
    """For each time, and each value of the columns `within`, the rows of the nearest window that has any.

    They gain an `end_time`, by which they give way to the next.
    """
    table = with_end_time(table, ["window"])
    slack = _slack(spans)
    if pd.api.types.is_numeric_dtype(table["time"]):
        table["time"] = _without_rounding(table["time"].to_numpy(), slack)
    times = as_numbers(table["time"])

    keys = [*within, "time"]
    # The slack settles a tie for the earlier window, whatever the rounding.
    distances = np.abs(times - slack - table["window"].map(spans["middle"]))
    offers = table[[*keys, "window"]].assign(distance=distances)
    best = offers.sort_values(["distance", "window"]).drop_duplicates(keys).sort_values(keys)
    in_order = best.groupby(list(within))["time"] if within else best["time"]
    best["next_time"] = in_order.shift(-1)

    chosen = table.merge(best.drop(columns="distance"), on=[*keys, "window"])
    next_time = chosen.pop("next_time")
    chosen["end_time"] = chosen["end_time"].mask(next_time < chosen["end_time"], next_time)
    return chosen.sort_values(keys, kind="stable", ignore_index=True)


def _slack(spans: pd.DataFrame) -> float:
    return float(ROUNDING * (spans["end"] - spans["start"]).max())


def _without_rounding(times: Floats, slack: float) -> Floats:
    """Give one value to times such as 0.3 and 0.1 + 0.2, which two windows reach by different sums."""
    distinct = np.unique(times)
    kept = distinct[np.diff(distinct, prepend=-np.inf) > slack]
    return np.asarray(kept[np.searchsorted(kept, times, side="right") - 1])


def with_end_time(table: pd.DataFrame, within: Sequence[str] = ()) -> pd.DataFrame:
    """Add `end_time`: the next time among the rows that agree in the columns `within`.

    The last time lasts as long as the one before it.
    """
    keys = [*within, "time"]
    times = pd.DataFrame(table[keys]).drop_duplicates().sort_values(keys)
    series = times.groupby(list(within))["time"] if within else times["time"]
    times["end_time"] = series.shift(-1).fillna(times["time"] + series.diff())

    table = table.merge(times, on=keys, how="left")
    table.insert(table.columns.get_loc("time") + 1, "end_time", table.pop("end_time"))
    return table
