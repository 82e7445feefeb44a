"""The lifetime plot: for each lineage a line through its windows or, for eddies, a bar from birth to death."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from trajcoh.base.wording import counted, with_unit
from trajcoh.model.colours import INK, QUIET, SENSE_COLOURS
from trajcoh.model.options import EDDIES, SETS
from trajcoh.model.series import Series
from trajcoh.model.text import aligned, lineages_headline
from trajcoh.plotting.canvas.axes import tick_in_dates
from trajcoh.plotting.canvas.legends import legend_above
from trajcoh.plotting.canvas.paper import POINTS_PER_INCH
from trajcoh.plotting.keys import sense_keys
from trajcoh.tracks.times import to_index

LINEAGE_COLOUR = "#555555"
# Areas of markers, in square points. The set with the most tracks gets the whole of the extra area.
LEAST_DOT_AREA = 15
EXTRA_DOT_AREA = 110
# The mark of a birth or a death lies beside its dot, so many points away.
EVENT_SHIFT = 11
# The lifetime plot grows with its number of lineages, up to a limit. These are in inches.
PLOT_WIDTH = 10
LEAST_PLOT_HEIGHT = 3.5
HEIGHT_PER_LINEAGE = 0.15
MOST_PLOT_HEIGHT = 14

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


def lifetime_figure(series: Series) -> Figure:
    height = min(LEAST_PLOT_HEIGHT + HEIGHT_PER_LINEAGE * series.table["lineage"].nunique(), MOST_PLOT_HEIGHT)
    figure = Figure(figsize=(PLOT_WIDTH, height), layout="constrained")
    draw_lifetimes(figure.subplots(), series)
    return figure


def draw_lifetimes(ax: Axes, series: Series) -> None:
    if series.table.empty:
        reason = textwrap.fill(series.reason_for_none or "No window holds a set.", REASON_COLUMNS)
        ax.set(title=lineages_headline(series), xticks=[], yticks=[])
        ax.text(0.5, 0.5, reason, transform=ax.transAxes, ha="center", va="center", parse_math=False)
        return
    draw = {SETS: _draw_set_lifetimes, EDDIES: _draw_eddy_lifetimes}[series.kind]
    draw(ax, series)
    if series.dated:
        tick_in_dates(ax)


def _draw_set_lifetimes(ax: Axes, series: Series) -> None:
    ax.set(title="Lifetimes of the sets", xlabel="middle of the window", ylabel="lineage")
    table = series.table
    length = table["end"] - table["start"]
    table = table.assign(middle=table["start"] + length / 2)

    for _, rows in table.groupby("lineage"):
        ax.plot(rows["middle"], rows["lineage"], color=LINEAGE_COLOUR, linewidth=1.5, zorder=1)
    keys = _draw_dots(ax, table, series.units["h"])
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


def _draw_eddy_lifetimes(ax: Axes, series: Series) -> None:
    margin = _set_up_axes(ax, series)

    lineages = series.lineages
    _draw_bars(ax, lineages)
    keys = sense_keys(lineages["sense"])
    if len(lineages) <= MOST_LABELLED:
        keys.extend(_mark_open_ends(ax, lineages, margin / 2))
        _label_rows(ax, lineages, series.units["radius"])
    else:
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    legend_above(ax, keys, "Lifetimes of the eddies")


def _set_up_axes(ax: Axes, series: Series) -> float | pd.Timedelta:
    """Make the time axis span all the windows, and return the margin that it leaves at each end."""
    first, last = to_index(np.array([series.windows[0].start, series.windows[-1].end]), series.dated)
    last = max(last, series.table["death"].max())
    margin = TIME_MARGIN * (last - first)
    ax.plot([first, last], [0, 0], visible=False)  # This tells the axis whether it holds dates.
    ax.set(xlabel="time", ylabel="lineage", xlim=(first - margin, last + margin))
    ax.spines[["top", "right"]].set_visible(False)
    return margin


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
    """An eddy that was cut off may have lived longer than its bar."""
    already_there = lineages[lineages["cut_at_start"]]
    still_there = lineages[lineages["cut_at_end"]]
    marks = [
        (already_there["birth"] - gap, "<", "already turning"),
        (still_there["death"] + gap, ">", "still turning"),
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
