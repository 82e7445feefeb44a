"""The lifetime plot of eddies: a bar for each lineage, from its birth to its death."""

import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from trajcoh.plotting.canvas.colours import QUIET
from trajcoh.plotting.canvas.legends import legend_above
from trajcoh.plotting.keys import sense_keys
from trajcoh.summaries.columns import aligned
from trajcoh.summaries.style import SENSE_COLOURS, with_unit
from trajcoh.windows.series import Series
from trajcoh.windows.text import eddy_lineages, lineages_headline, usual_reason_for_none

# With more lineages than this, the rows are too low for a label each.
MOST_LABELLED = 45
# The plot has room for at least this many rows, so that a lone bar is not a wall.
FEWEST_ROWS = 5
# The height of a bar, and the room beyond the middle of the first and the last, in rows.
BAR_HEIGHT = 0.6
ROW_MARGIN = 0.7
# The room at each end of the time axis, as a share of the run. The marks of open ends go there.
TIME_MARGIN = 0.025
# The reason why there is no eddy is wrapped to this many characters.
REASON_COLUMNS = 70


def draw_eddy_lifetimes(ax: Axes, series: Series) -> None:
    margin = _set_up_axes(ax, series)
    if series.table.empty:
        _explain_empty_plot(ax, series)
        return

    lineages = eddy_lineages(series)
    _draw_bars(ax, lineages)
    keys = sense_keys(lineages["sense"])
    if len(lineages) <= MOST_LABELLED:
        keys.extend(_mark_open_ends(ax, lineages, margin / 2))
        _label_rows(ax, lineages, series.summary["units"]["radius"])
    else:
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    legend_above(ax, keys, "Lifetimes of the eddies")


def _set_up_axes(ax: Axes, series: Series) -> float | pd.Timedelta:
    """Make the time axis span all the windows, and return the margin that it leaves at each end."""
    windows = series.summary["windows"]
    first = windows[0]["start"]
    last = windows[-1]["end"]
    if isinstance(first, str):
        first = pd.Timestamp(first)
        last = pd.Timestamp(last)
    margin = TIME_MARGIN * (last - first)
    ax.plot([first, last], [0, 0], visible=False)  # This tells the axis whether it holds dates.
    ax.set(xlabel="time", ylabel="lineage", xlim=(first - margin, last + margin))
    ax.spines[["top", "right"]].set_visible(False)
    return margin


def _explain_empty_plot(ax: Axes, series: Series) -> None:
    reason = textwrap.fill(usual_reason_for_none(series), REASON_COLUMNS)
    ax.set(title=lineages_headline(series), yticks=[])
    ax.text(0.5, 0.5, reason, transform=ax.transAxes, ha="center", va="center", parse_math=False)


def _draw_bars(ax: Axes, lineages: pd.DataFrame) -> None:
    """Lineage 1 is at the top."""
    colours = lineages["sense"].map(SENSE_COLOURS).tolist()
    lifetimes = lineages["death"] - lineages["birth"]
    ax.barh(lineages.index, width=lifetimes, height=BAR_HEIGHT, left=lineages["birth"], color=colours)

    spare_rows = max(FEWEST_ROWS - len(lineages), 0)
    margin = ROW_MARGIN + spare_rows / 2
    ax.set_ylim(lineages.index.max() + margin, 1 - margin)
    ax.grid(axis="x", color="#e6e6e6")
    ax.set_axisbelow(True)


def _mark_open_ends(ax: Axes, lineages: pd.DataFrame, gap: float | pd.Timedelta) -> list[Line2D]:
    """An eddy that is there in the first or the last window may have lived longer than its bar."""
    already_there = lineages[lineages["origin"] == "first"]
    still_there = lineages[lineages["fate"] == "last"]
    marks = [
        (already_there["birth"] - gap, "<", "there in the first window"),
        (still_there["death"] + gap, ">", "there in the last window"),
    ]
    keys = []
    for times, marker, label in marks:
        if len(times):
            keys.extend(ax.plot(times, times.index, marker, color=QUIET, markersize=4, label=label))
    return keys


def _label_rows(ax: Axes, lineages: pd.DataFrame, unit: str | None) -> None:
    ax.set_yticks(lineages.index)
    radii = ax.secondary_yaxis("right")
    radii.set_yticks(lineages.index, aligned(lineages["radius"]))
    radii.set_ylabel(with_unit("radius", unit))
    radii.spines["right"].set_visible(False)
    for side in (ax, radii):
        side.tick_params(axis="y", labelsize=9, length=0)
