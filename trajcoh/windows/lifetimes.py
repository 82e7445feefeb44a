"""The lifetime plot: a line for each lineage, through the windows in which it lives."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from trajcoh.base.wording import counted
from trajcoh.plotting.canvas.axes import tick_in_dates
from trajcoh.plotting.canvas.colours import INK, QUIET
from trajcoh.plotting.canvas.legends import legend_above
from trajcoh.plotting.canvas.paper import POINTS_PER_INCH
from trajcoh.summaries.style import with_unit
from trajcoh.windows.eddy_lifetimes import MOST_LABELLED, ROW_MARGIN, draw_eddy_lifetimes
from trajcoh.windows.series import Series

LINEAGE_COLOUR = "#555555"
# Areas of markers, in square points. The set with the most tracks gets the whole of the extra area.
LEAST_DOT_AREA = 15
EXTRA_DOT_AREA = 110
# The mark of a birth or a death lies beside its dot, so many points away.
EVENT_SHIFT = 11


def draw_lifetimes(ax: Axes, series: Series) -> None:
    if series.of_eddies:
        draw_eddy_lifetimes(ax, series)
        shows_dates = isinstance(series.summary["windows"][0]["start"], str)
    else:
        _draw_set_lifetimes(ax, series)
        shows_dates = pd.api.types.is_datetime64_any_dtype(series.table["start"]) and not series.table.empty
    if shows_dates:
        tick_in_dates(ax)


def _draw_set_lifetimes(ax: Axes, series: Series) -> None:
    ax.set(title="Lifetimes of the sets", xlabel="middle of the window", ylabel="lineage")
    table = series.table
    if table.empty:
        ax.set(xticks=[], yticks=[])
        ax.text(0.5, 0.5, "No window holds a set.", transform=ax.transAxes, ha="center", color=QUIET)
        return
    length = table["end"] - table["start"]
    table = table.assign(middle=table["start"] + length / 2)

    for _, rows in table.groupby("lineage"):
        ax.plot(rows["middle"], rows["lineage"], color=LINEAGE_COLOUR, linewidth=1.5, zorder=1)
    keys = _draw_dots(ax, table, series.summary["units"]["h"])
    keys += _mark_event(ax, table[table["origin"] == "forms"], "forms", marker=">", side=-1)
    keys += _mark_event(ax, table[table["fate"] == "dies"], "dies", marker="x", side=1)
    keys += _draw_branches(ax, table)

    count = table["lineage"].max()
    ax.set_ylim(count + ROW_MARGIN, 1 - ROW_MARGIN)
    if count <= MOST_LABELLED:
        ax.set_yticks(range(1, count + 1))
    else:
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#eeeeee")
    ax.set_axisbelow(True)
    legend_above(ax, keys, ax.get_title())


def _draw_branches(ax: Axes, table: pd.DataFrame) -> list[Artist]:
    """A dashed line to each set that split off or merged, from each of its parents in another lineage."""
    middles = table.groupby("window")["middle"].first()
    branched = table[table["origin"].isin(["split", "merged"])]
    lines: list[Artist] = []
    for row in branched.itertuples():
        previous_middle = middles[middles.index < row.window].iloc[-1]
        parents = {int(parent) for parent in row.parents.split()}
        for parent in parents - {row.lineage}:
            times = [previous_middle, row.middle]
            lineages = [parent, row.lineage]
            lines += ax.plot(times, lineages, "--", color=QUIET, linewidth=1, zorder=1, label="splits or merges")
    return lines[:1]


def _draw_dots(ax: Axes, table: pd.DataFrame, h_unit: str | None) -> list[Artist]:
    """A dot for each window and set, coloured by its h and sized by its number of tracks."""
    relative_size = table["tracks"] / table["tracks"].max()
    areas = LEAST_DOT_AREA + EXTRA_DOT_AREA * np.sqrt(relative_size)
    dots = ax.scatter(table["middle"], table["lineage"], s=areas, c=table["h"], cmap="viridis", zorder=2)
    ax.figure.colorbar(dots, ax=ax, label=with_unit("hᴰ", h_unit) + ": lower is more coherent")

    keys: list[Artist] = []
    for index in dict.fromkeys([areas.idxmin(), areas.idxmax()]):
        label = f"a set of {counted(table.at[index, 'tracks'], 'track')}"
        keys.append(Line2D([], [], ls="", marker="o", markersize=np.sqrt(areas[index]), color=QUIET, label=label))
    return keys


def _mark_event(ax: Axes, rows: pd.DataFrame, label: str, marker: str, side: int) -> list[Artist]:
    """Marks on the left (`side` is -1) or the right of some dots. Return the legend's entry, if there are any."""
    if rows.empty:
        return []
    beside = ScaledTranslation(side * EVENT_SHIFT / POINTS_PER_INCH, 0, ax.figure.dpi_scale_trans)
    (marks,) = ax.plot(rows["middle"], rows["lineage"], marker, color=INK, markersize=4.5, label=label)
    marks.set_transform(ax.transData + beside)
    return [marks]
