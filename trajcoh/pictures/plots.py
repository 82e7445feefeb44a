"""The spectrum, the h^D curves, and the overview that joins them with maps."""

from collections.abc import Sequence

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from trajcoh.base.wording import counted
from trajcoh.drawing.colours import DOTS, colour_of
from trajcoh.pictures.eddy_charts import draw_eddy_h_curves, draw_eddy_history
from trajcoh.pictures.eddy_overview import eddy_overview
from trajcoh.pictures.maps import Maps
from trajcoh.sets.count import CLEAR_GAP
from trajcoh.sets.findings import Findings, describe_window
from trajcoh.summaries.style import MEASURES, with_unit

# The lines that mark the best gap in the spectrum, the second and the third.
GAP_STYLES = ("-", "--", ":")
# h grows without bound as a level nears the peak, so the axis ends at this many times the highest h of any set.
H_HEADROOM = 3
SETS_PER_LEGEND_COLUMN = 9

# Maps that are more times as wide as tall than this are stacked, with the charts beside them.
WIDEST_IN_A_ROW = 1.8
# The overview's sizes, in inches.
WIDTH = 13
# With the maps stacked:
STACK_WIDTH = 7.5
STACKED_MAP_SURROUND = 0.7  # What a map's title and ticks add to its height.
LOWEST_STACK = 6.5
# With the maps in a row, over the charts:
ROW_WIDTH = 11.5
ROW_SURROUND = 1
TALLEST_MAP = 5.5
CHART_HEIGHT = 3.5
CHART_AND_HEADING_HEIGHT = 3.8


def draw_spectrum(ax: Axes, findings: Findings) -> None:
    """The eigenvalues λ_k against k, with a line in each of the best gaps."""
    k = np.arange(1, len(findings.eigenvalues) + 1)
    ax.plot(k, findings.eigenvalues, "o", color=DOTS, markersize=4)
    for gap, style in zip(findings.gaps, GAP_STYLES, strict=False):
        kind = "gap" if gap.score >= CLEAR_GAP else "faint gap"
        label = f"{kind}: {counted(gap.sets, 'set')}"
        last_before_gap = gap.sets + findings.settings.constant_modes
        ax.axvline(last_before_gap + 0.5, color="#888888", linestyle=style, linewidth=1, label=label)
    ax.set(title="Spectrum", xlabel="k", ylabel=with_unit("$\\lambda_k$", findings.units["eigenvalues"]))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(fontsize=8, loc="upper right")


def draw_h_curves(ax: Axes, findings: Findings) -> None:
    """Each set's h^D against the level of its contour, with a dot at the least."""
    sets = findings.tables.sets
    ax.set(title="$h^D$ against level", xlabel="level", ylabel=with_unit("$h^D$", findings.units["h"]))
    if sets.empty:
        return
    if findings.of_eddies:
        draw_eddy_h_curves(ax, findings)
        return
    for number, curve in findings.tables.h_curves.groupby("set"):
        colour = colour_of(number)
        label = f"set {number}: {sets.at[number, 'h']:.3g}, {sets.at[number, 'tracks']:,} tracks"
        ax.plot(curve["level"], curve["h"], color=colour, label=label)
        least = curve.loc[curve["h"].idxmin()]
        ax.plot(least["level"], least["h"], "o", color=colour)
    ax.set_ylim(0, h_axis_top(findings))
    ax.legend(fontsize=8, loc="upper left", ncols=1 + len(sets) // SETS_PER_LEGEND_COLUMN)


def draw_history(ax: Axes, findings: Findings, measure: str) -> None:
    """Each set's "area" or "length" against time."""
    name = MEASURES[findings.snapshots.space.dims].get(measure, measure)
    ax.set(xlabel="time", ylabel=with_unit(name, findings.units[measure]))
    if findings.tables.sets.empty:
        ax.set_ylim(bottom=0)
        return
    if findings.of_eddies:
        draw_eddy_history(ax, findings, measure)
    else:
        for number, rows in findings.tables.outlines.groupby("set"):
            ax.plot(rows["time"], rows[measure], color=colour_of(number), label=f"set {number}")
        ax.set_ylim(bottom=0)
        ax.legend(fontsize=8)
    if findings.snapshots.dated:
        ax.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]


def h_axis_top(findings: Findings) -> float | None:
    """Where a chart of h^D ends. It is None, for the chart to choose, if no set has an h above zero."""
    h = findings.tables.sets["h"]
    if not h.any():
        return None
    return float(H_HEADROOM * h.max())


def animate(findings: Findings, interval: float) -> FuncAnimation:
    """The map through time, with `interval` milliseconds between frames."""
    maps = Maps(findings)
    figure = Figure(figsize=(7, 5), dpi=90)
    ax = figure.add_subplot(**maps.axes_kind)

    def show(row: int) -> list[Artist]:
        ax.clear()
        maps.draw(ax, row)
        return []

    return FuncAnimation(figure, show, len(findings.snapshots.times), interval=interval)


def overview(findings: Findings, figure: Figure | None = None) -> Figure:
    """The sets at the first, middle and last time, over the spectrum and the h^D curves. Eddies have their own."""
    if figure is None:
        figure = Figure()
    if findings.of_eddies:
        return eddy_overview(findings, figure)

    maps = Maps(findings)
    time_count = len(findings.snapshots.times)
    rows = sorted({0, time_count // 2, time_count - 1})
    width, height = _map_proportions(maps)
    figure.set_layout_engine("constrained", w_pad=0.12, h_pad=0.08)
    if width > WIDEST_IN_A_ROW * height:
        map_axes, chart_axes = _lay_out_stack(figure, len(rows), height / width)
    else:
        map_axes, chart_axes = _lay_out_row(figure, len(rows), height / width, maps.axes_kind)

    for ax, row in zip(map_axes, rows, strict=True):
        maps.draw(ax, row)
    draw_spectrum(chart_axes[0], findings)
    draw_h_curves(chart_axes[1], findings)
    figure.suptitle(describe_window(findings.snapshots))
    return figure


def _map_proportions(maps: Maps) -> tuple[float, float]:
    """A map's width and height on paper, up to a common factor."""
    dims = maps.findings.snapshots.space.dims
    if dims == 1:
        return 8, 1
    if dims == 3:
        return 1, 1
    width, height = np.ptp(maps.corners[0], axis=0)
    return width, height * maps.view.aspect


def _lay_out_stack(figure: Figure, count: int, height_per_width: float) -> tuple[Sequence[Axes], Sequence[Axes]]:
    """Axes for `count` maps one above another, and for two charts on their right."""
    map_height = STACKED_MAP_SURROUND + STACK_WIDTH * height_per_width
    figure.set_size_inches(WIDTH, max(LOWEST_STACK, count * map_height))
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=[1.75, 1]).flat
    return left.subplots(count, 1), right.subplots(2, 1)


def _lay_out_row(
    figure: Figure, count: int, height_per_width: float, axes_kind: dict[str, str]
) -> tuple[Sequence[Axes], Sequence[Axes]]:
    """Axes for `count` maps side by side, and for two charts under them."""
    map_width = ROW_WIDTH / count
    row_height = ROW_SURROUND + min(map_width * height_per_width, TALLEST_MAP)
    figure.set_size_inches(WIDTH, row_height + CHART_AND_HEADING_HEIGHT)
    upper, lower = figure.subfigures(2, 1, squeeze=False, height_ratios=[row_height, CHART_HEIGHT]).flat
    return upper.subplots(1, count, subplot_kw=axes_kind), lower.subplots(1, 2)
