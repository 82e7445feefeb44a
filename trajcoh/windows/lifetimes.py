"""The lifetime plot: a line for each lineage, through the windows in which it lives."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

from trajcoh.drawing.colours import GREY
from trajcoh.summaries.style import with_unit
from trajcoh.windows.eddy_lifetimes import draw_eddy_lifetimes
from trajcoh.windows.series import Series

LINEAGE_COLOUR = "#555555"
# Areas of markers, in square points. The set with the most tracks gets the whole of the extra area.
LEAST_DOT_AREA = 15
EXTRA_DOT_AREA = 110
EVENT_AREA = 28


def draw_lifetimes(ax: Axes, series: Series) -> None:
    if series.of_eddies:
        draw_eddy_lifetimes(ax, series)
        shows_dates = isinstance(series.summary["windows"][0]["start"], str)
    else:
        _draw_set_lifetimes(ax, series)
        shows_dates = pd.api.types.is_datetime64_any_dtype(series.table["start"])
    if shows_dates:
        ax.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]


def _draw_set_lifetimes(ax: Axes, series: Series) -> None:
    ax.set(title="Lifetimes of the sets", xlabel="middle of the window", ylabel="lineage")
    table = series.table
    if table.empty:
        return
    length = table["end"] - table["start"]
    table = table.assign(middle=table["start"] + length / 2)

    for _, rows in table.groupby("lineage"):
        ax.plot(rows["middle"], rows["lineage"], color=LINEAGE_COLOUR, linewidth=1.5, zorder=1)
    _draw_branches(ax, table)
    _draw_dots(ax, table, series.summary["units"]["h"])
    _mark_event(ax, table[table["origin"] == "forms"], "forms", marker="^")
    _mark_event(ax, table[table["fate"] == "dies"], "dies", marker="X")

    ax.plot([], [], color=GREY, linestyle="--", label="splits or merges")  # Only for the legend.
    ax.legend(fontsize=8, loc="lower left")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_ylim(table["lineage"].max() + 1, 0)


def _draw_branches(ax: Axes, table: pd.DataFrame) -> None:
    """A dashed line to each set that split off or merged, from each of its parents in another lineage."""
    middles = table.groupby("window")["middle"].first()
    branched = table[table["origin"].isin(["split", "merged"])]
    for row in branched.itertuples():
        previous_middle = middles[middles.index < row.window].iloc[-1]
        parents = {int(parent) for parent in row.parents.split()}
        for parent in parents - {row.lineage}:
            times = [previous_middle, row.middle]
            ax.plot(times, [parent, row.lineage], color=GREY, linestyle="--", linewidth=1, zorder=0)


def _draw_dots(ax: Axes, table: pd.DataFrame, h_unit: str | None) -> None:
    """A dot for each window and set, coloured by its h and sized by its number of tracks."""
    relative_size = table["tracks"] / table["tracks"].max()
    areas = LEAST_DOT_AREA + EXTRA_DOT_AREA * np.sqrt(relative_size)
    dots = ax.scatter(table["middle"], table["lineage"], s=areas, c=table["h"], cmap="viridis", zorder=2)
    label = with_unit("$h^D$", h_unit) + "; larger dots hold more tracks"
    ax.figure.colorbar(dots, ax=ax, label=label)


def _mark_event(ax: Axes, rows: pd.DataFrame, label: str, marker: str) -> None:
    ax.scatter(
        rows["middle"],
        rows["lineage"],
        s=EVENT_AREA,
        c="white",
        marker=marker,
        edgecolors="black",
        linewidths=0.6,
        label=label,
        zorder=3,
    )
