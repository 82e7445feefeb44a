"""The overview of eddies: one large map, and two small panels."""

import math
import textwrap

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from trajcoh.drawing.axes import fill, frame, stroke
from trajcoh.drawing.backdrop import obstacles
from trajcoh.drawing.colours import INK, LAND, QUIET
from trajcoh.drawing.grid import DEGREE_STEPS
from trajcoh.drawing.view import all_times
from trajcoh.eddies.paths import path_through
from trajcoh.pictures.eddy_charts import draw_drift, draw_radii, draw_sizes, drift_table
from trajcoh.pictures.eddy_marks import CONTEXT, legend_above, line_width, sense_keys
from trajcoh.pictures.extents import extents, outlines_at, places, view_of
from trajcoh.pictures.framing import share_of
from trajcoh.pictures.maps import MOST_DOTS, Maps
from trajcoh.sets.findings import Findings, describe_window
from trajcoh.summaries.eddy_text import headline, reason_for_none
from trajcoh.summaries.style import palette

# Sizes in inches. The figure is as wide as that of `find`, and at most as tall as a 16:10 slide of that width.
WIDTH = 13
PANEL_WIDTH, PANEL_HEIGHT = 3.7, 3.1
LOWEST_MAP, TALLEST_MAP = 4.4, 6.7
HEADING_HEIGHT = 0.8
# What the ticks, labels and legend take from a map's width and height.
MAP_SURROUND = 0.85
# A map that is more times as wide as tall than this goes above the panels, and not beside them.
WIDEST_BESIDE = 2.2
# A map that shows less than this share of the tracks' area gets a small one that says where it is.
LOCATOR_SHARE = 0.15
REASON_COLUMNS = 125
# So few eddies make no pattern in a scatter plot. Their sizes are shown through time instead.
FEW_EDDIES = 3
# The eddies' own tracks are drawn whole if there are at most so many, with enough steps in a turn to look curved.
MOST_LOOPS = 120
FEWEST_STEPS_PER_TURN = 12
# The scale bar is the longest round distance that spans at most this share of the map.
SCALE_BAR_SHARE = 0.16
# Over more latitude than this, no one scale holds.
MOST_DEGREES_FOR_A_SCALE = 25


def eddy_overview(findings: Findings, figure: Figure) -> Figure:
    drawer = Maps(findings)
    width, height = np.ptp(drawer.corners[-1], axis=0) * [1, drawer.view.aspect]
    if findings.tables.sets.empty:
        _draw_no_eddies(figure, drawer, width / height)
    else:
        map_axes, upper, lower = _lay_out(figure, width / height)
        _draw_journeys(map_axes, drawer)
        _draw_panels(upper, lower, drawer)
    _add_heading(figure, findings)
    return figure


def _draw_panels(upper: Axes, lower: Axes, drawer: Maps) -> None:
    """The two panels that say most about these eddies."""
    findings = drawer.findings
    few = len(findings.tables.sets) <= FEW_EDDIES
    if few:
        draw_radii(upper, findings)
        _list_periods(upper, findings)
    else:
        draw_sizes(upper, findings)

    if _is_close_up(drawer):
        _draw_locator(lower, drawer)
    elif _some_travel(findings):
        draw_drift(lower, findings)
    elif few:
        draw_sizes(lower, findings)
    else:
        draw_radii(lower, findings)

    for panel in (upper, lower):
        panel.spines[["top", "right"]].set_color("none")
        panel.title.set_fontsize(11)
        panel.tick_params(labelsize=9)


def _some_travel(findings: Findings) -> bool:
    """Whether any eddy ends over a radius from where it began. If none does, the paths are mere scribbles."""
    ends = drift_table(findings).groupby("set").last()
    return bool((np.hypot(ends["x"], ends["y"]) > findings.tables.sets["radius"]).any())


def _set_size(figure: Figure, width: float, height: float) -> None:
    """Size the figure, with room for the heading above so many inches of axes."""
    figure.set_size_inches(width, height + HEADING_HEIGHT)
    below_heading = (0, 0, 1, height / (height + HEADING_HEIGHT))
    figure.set_layout_engine("constrained", w_pad=0.12, h_pad=0.08, rect=below_heading)


def _add_heading(figure: Figure, findings: Findings) -> None:
    height = figure.get_figheight()
    figure.text(0.5, 1 - 0.42 / height, headline(findings), ha="center", fontsize=17, fontweight="bold", color=INK)
    figure.text(0.5, 1 - 0.7 / height, describe_window(findings.snapshots), ha="center", fontsize=11, color=QUIET)


def _lay_out(figure: Figure, shape: float) -> tuple[Axes, Axes, Axes]:
    """Axes for a map that is `shape` times as wide as tall, and for the two panels."""
    if shape > WIDEST_BESIDE:
        map_height = (WIDTH - MAP_SURROUND) / shape + MAP_SURROUND
        _set_size(figure, WIDTH, map_height + PANEL_HEIGHT)
        axes = figure.subplot_mosaic("mm;ab", height_ratios=[map_height - MAP_SURROUND, PANEL_HEIGHT - MAP_SURROUND])
    else:
        widest_map = WIDTH - PANEL_WIDTH - MAP_SURROUND
        map_height = float(np.clip(widest_map / shape, LOWEST_MAP, TALLEST_MAP))
        map_width = float(np.clip(map_height * shape, TALLEST_MAP, widest_map))
        _set_size(figure, map_width + MAP_SURROUND + PANEL_WIDTH, map_height + MAP_SURROUND)
        axes = figure.subplot_mosaic("ma;mb", width_ratios=[map_width, PANEL_WIDTH - MAP_SURROUND])
    return axes["m"], axes["a"], axes["b"]


def _draw_journeys(ax: Axes, drawer: Maps) -> None:
    """The map of the last time, with each eddy's first outline added."""
    findings = drawer.findings
    times = len(findings.snapshots.times)
    drawer.draw(ax, times - 1)
    ax.set_title("")
    colours = palette(findings)
    width = 0.7 * line_width(len(findings.tables.sets))
    for outline in outlines_at(findings, 0).itertuples():
        lines = drawer.view.shapes(outline.boundary)
        stroke(ax, lines, colors=colours[outline.set], linewidths=width, linestyles=(0, (3, 2)), alpha=0.8, zorder=2)

    _draw_loops(ax, drawer)
    if drawer.view.in_degrees:
        _draw_scale_bar(ax, drawer)

    keys: list[Artist] = [
        *sense_keys(findings.tables.sets["sense"]),
        Line2D([], [], color=QUIET, linewidth=1.1, linestyle=(0, (3, 2)), label="first outline"),
        Line2D([], [], color=QUIET, marker="o", markersize=4.5, markerfacecolor="white", label="centre's path"),
        Patch(facecolor=to_rgba(QUIET, 0.35), edgecolor=QUIET, label="last outline"),
    ]
    legend_above(ax, keys)


def _draw_loops(ax: Axes, drawer: Maps) -> None:
    """The eddies' own tracks from first to last, where they are few enough to follow by eye."""
    snapshots, tables = drawer.findings.snapshots, drawer.findings.tables
    labels = tables.labels.to_numpy()
    members = np.flatnonzero(labels)
    steps_per_turn = (len(snapshots.times) - 1) / tables.sets["turns"].abs()
    if len(members) > MOST_LOOPS or not (steps_per_turn >= FEWEST_STEPS_PER_TURN).all():
        return
    colours = palette(drawer.findings)
    for track in members:
        fixes = snapshots.coordinates[snapshots.present[:, track], track]
        lines = drawer.view.shapes(path_through(snapshots.space, fixes))
        stroke(ax, lines, colors=colours[labels[track]], linewidths=0.5, alpha=0.22, zorder=1)


def _draw_scale_bar(ax: Axes, drawer: Maps) -> None:
    """For a map in degrees. It is true at the eddies' middle latitude."""
    (west, south), (east, north) = drawer.corners[-1]
    if north - south > MOST_DEGREES_FOR_A_SCALE:
        return
    longest = SCALE_BAR_SHARE * (east - west) / drawer.view.scale
    power = 10 ** math.floor(math.log10(longest))
    distance = max(factor * power for factor in (1, 2, 5) if factor * power <= longest)
    label = f"{distance:,g} km"
    bar = AnchoredSizeBar(
        ax.transData, distance * drawer.view.scale, label, "lower left", pad=0.7, sep=3, frameon=False
    )
    ax.add_artist(bar)


def _list_periods(ax: Axes, findings: Findings) -> None:
    unit = findings.units["period"] or ""
    periods = findings.tables.sets["period"].dropna()
    lines = [f"Eddy {number} turns once in {period:.3g} {unit}" for number, period in periods.items()]
    ax.text(0.04, 0.04, "\n".join(lines), transform=ax.transAxes, fontsize=9, color=QUIET)


def _is_close_up(drawer: Maps) -> bool:
    whole = all_times(extents(drawer.findings, drawer.view))
    return share_of(drawer.corners[-1], whole) < LOCATOR_SHARE


def _draw_locator(ax: Axes, drawer: Maps) -> None:
    """All the tracks at the last time, with a box round the eddies' journeys."""
    findings = drawer.findings
    snapshots = findings.snapshots
    view = view_of(snapshots)
    corners = all_times(extents(findings, view))
    frame(ax, view, corners)
    ax.set(title="Among all the tracks")
    if view.in_degrees:
        ax.xaxis.set_major_locator(MaxNLocator(3, steps=DEGREE_STEPS))
        ax.yaxis.set_major_locator(MaxNLocator(4, steps=DEGREE_STEPS))
    fill(ax, obstacles(view, corners[None], snapshots.mask), facecolor=LAND, zorder=0)

    shown = np.random.default_rng(0).permutation(len(snapshots.ids))[:MOST_DOTS]
    points = view.project(places(snapshots, len(snapshots.times) - 1)[shown])
    colours = np.array([CONTEXT, *palette(findings)[1:]])[findings.tables.labels.to_numpy()[shown]]
    ax.scatter(points[:, 0], points[:, 1], s=float(np.clip(1000 / len(shown), 0.5, 4)), c=colours, linewidths=0)

    vertices = view.project(shapely.get_coordinates(findings.tables.outlines.geometry))
    room = 0.02 * np.ptp(corners, axis=0)
    left, bottom = vertices.min(axis=0) - room
    width, height = np.ptp(vertices, axis=0) + 2 * room
    ax.add_artist(Rectangle((left, bottom), width, height, fill=False, edgecolor=INK, linewidth=1))


def _draw_no_eddies(figure: Figure, drawer: Maps, shape: float) -> None:
    """The tracks at the last time, under the likely reason."""
    reason = textwrap.fill(reason_for_none(drawer.findings), REASON_COLUMNS)
    map_height = min((WIDTH - MAP_SURROUND) / shape, LOWEST_MAP + 1)
    _set_size(figure, WIDTH, map_height + 2 * MAP_SURROUND)
    ax = figure.subplots()
    drawer.draw(ax, len(drawer.corners) - 1)
    ax.set_title(reason, fontsize=11, color=INK, pad=12, parse_math=False)
