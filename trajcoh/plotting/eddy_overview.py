"""The overview of eddies: one large map, and two small panels."""

from functools import partial

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from trajcoh.base.arrays import Floats
from trajcoh.geometry.paths import path_through
from trajcoh.model.colours import INK, QUIET, palette
from trajcoh.model.findings import Findings
from trajcoh.model.text import eddies_headline
from trajcoh.plotting.canvas.axes import stroke
from trajcoh.plotting.canvas.paper import SMALL_TEXT
from trajcoh.plotting.canvas.sheet import ABOVE, BELOW, EDGE, INNER_WIDTH, LEFT, WIDTH, Sheet
from trajcoh.plotting.canvas.view import View, all_times, shape_of
from trajcoh.plotting.eddy_charts import draw_drift, draw_radii, draw_sizes, drift_table
from trajcoh.plotting.framing import extents, share_of, view_of
from trajcoh.plotting.keys import set_keys
from trajcoh.plotting.maps import Maps
from trajcoh.plotting.painter import Painter
from trajcoh.plotting.tails import Tails
from trajcoh.tracks.snapshots import describe_window

# Sizes in inches.
PANEL_WIDTH, PANEL_HEIGHT = 2.2, 1.9
MAP_WIDTH = INNER_WIDTH - LEFT - PANEL_WIDTH
LOWEST_MAP, TALLEST_MAP = 3.9, 5.6
# A map that is more times as wide as tall than this goes above the panels, and not beside them.
WIDEST_BESIDE = 1.8
# A map that shows less than this share of the tracks' area gets a small one that says where it is.
LOCATOR_SHARE = 0.2
# So few eddies make no pattern in a scatter plot. Their sizes are shown through time instead.
FEW_EDDIES = 3
# The eddies' own tracks are drawn whole if there are at most so many, with enough steps in a turn to look curved.
MOST_LOOPS = 120
FEWEST_STEPS_PER_TURN = 12


def eddy_overview(findings: Findings, figure: Figure) -> Figure:
    last = len(findings.snapshots.times) - 1
    drawer = Maps(findings)
    shape = shape_of(drawer.view, drawer.corners[last])
    sheet, (map_axes, upper, lower) = _lay_out(figure, findings, shape)
    keys = _draw_journeys(map_axes, drawer)
    keys += _draw_panels(upper, lower, drawer)
    labelled_once = {key.get_label(): key for key in keys}
    return sheet.finish(set_keys(findings), list(labelled_once.values()))


def _draw_panels(upper: Axes, lower: Axes, drawer: Maps) -> list[Artist]:
    """The two panels that say most about these eddies. Return any entries that they add to the legend."""
    findings = drawer.findings
    few = len(findings.tables.sets) <= FEW_EDDIES
    if few:
        draw_radii(upper, findings)
        _list_periods(upper, findings)
    else:
        draw_sizes(upper, findings)

    upper.spines[["top", "right"]].set_visible(False)
    if _is_close_up(drawer):
        return _draw_locator(lower, drawer)
    if _some_travel(findings):
        draw_drift(lower, findings)
    elif few:
        draw_sizes(lower, findings)
    else:
        draw_radii(lower, findings)
    lower.spines[["top", "right"]].set_visible(False)
    return []


def _some_travel(findings: Findings) -> bool:
    """Whether any eddy ends over a radius from where it began. If none does, the paths are mere scribbles."""
    ends = drift_table(findings).groupby("set").last()
    return bool((np.hypot(ends["x"], ends["y"]) > findings.tables.sets["radius"]).any())


def _new_sheet(figure: Figure, findings: Findings, height: float) -> Sheet:
    return Sheet(figure, height, eddies_headline(findings), describe_window(findings.snapshots))


def _lay_out(figure: Figure, findings: Findings, shape: float) -> tuple[Sheet, list[Axes]]:
    """Axes for a map that is `shape` times as wide as tall, and for the two panels."""
    if shape > WIDEST_BESIDE:
        map_box = (LEFT, ABOVE, INNER_WIDTH, INNER_WIDTH / shape)
        top = 2 * ABOVE + INNER_WIDTH / shape + BELOW
        width = WIDTH / 2 - LEFT - EDGE
        panel_boxes = [(left, top, width, PANEL_HEIGHT) for left in (LEFT, WIDTH / 2 + LEFT)]
        bottom = top + PANEL_HEIGHT
    else:
        map_height = float(np.clip(MAP_WIDTH / shape, LOWEST_MAP, TALLEST_MAP))
        map_box = (LEFT, ABOVE, MAP_WIDTH, map_height)
        height = (map_height - BELOW - ABOVE) / 2
        bottom = ABOVE + map_height
        panel_boxes = [(WIDTH - EDGE - PANEL_WIDTH, top, PANEL_WIDTH, height) for top in (ABOVE, bottom - height)]
    sheet = _new_sheet(figure, findings, bottom + BELOW)
    return sheet, [sheet.panel(*box) for box in (map_box, *panel_boxes)]


def _draw_journeys(ax: Axes, drawer: Maps) -> list[Artist]:
    """The map of the last time, with each eddy's first outline added. Return the legend's entries."""
    findings = drawer.findings
    last = len(findings.snapshots.times) - 1
    ax.set_anchor("N")
    drawer.draw(ax, last, with_first=True)
    ax.set_title(f"At the last time, {drawer.title(last)}")
    return [*_draw_loops(ax, drawer), *drawer.context_keys(last)]


def _draw_loops(ax: Axes, drawer: Maps) -> list[Artist]:
    """The eddies' own tracks from first to last, where they are few enough to follow by eye."""
    snapshots, tables = drawer.findings.snapshots, drawer.findings.tables
    labels = tables.labels.to_numpy()
    members = np.flatnonzero(labels)
    steps_per_turn = (len(snapshots.times) - 1) / tables.sets["turns"].abs()
    if len(members) > MOST_LOOPS or not (steps_per_turn >= FEWEST_STEPS_PER_TURN).all():
        return []
    colours = palette(drawer.findings)
    for track in members:
        fixes = snapshots.coordinates[snapshots.present[:, track], track]
        lines = drawer.view.shapes(path_through(snapshots.space, fixes))
        stroke(ax, lines, colors=colours[labels[track]], linewidths=0.5, alpha=0.22, zorder=1)
    return [Line2D([], [], color=colours[1], linewidth=0.7, alpha=0.5, label="whole track in an eddy")]


def _list_periods(ax: Axes, findings: Findings) -> None:
    unit = findings.units["period"] or ""
    periods = findings.tables.sets["period"].dropna()
    lines = [f"Eddy {number} turns once in {period:.3g} {unit}" for number, period in periods.items()]
    # They get a strip of their own, under the curves.
    top = ax.get_ylim()[1]
    ax.set(ylim=(-0.13 * len(lines) * top, top), yticks=[tick for tick in ax.get_yticks() if tick <= top])
    ax.text(0.04, 0.02, "\n".join(lines), transform=ax.transAxes, fontsize=SMALL_TEXT - 1, color=QUIET)


def _whole_page(findings: Findings, view: View) -> Floats:
    """The corners (2, 2) of a page that holds the tracks at the first and the last time."""
    return all_times(extents(findings, view, [0, len(findings.snapshots.times) - 1]))


def _is_close_up(drawer: Maps) -> bool:
    return share_of(drawer.corners[0], _whole_page(drawer.findings, drawer.view)) < LOCATOR_SHARE


def _draw_locator(ax: Axes, drawer: Maps) -> list[Artist]:
    """All the tracks at the last time, with a box round the large map. Return the legend's entries."""
    findings = drawer.findings
    snapshots = findings.snapshots
    last = len(snapshots.times) - 1
    view = view_of(snapshots)
    corners = _whole_page(findings, view)
    ax.set(title="Where (a) lies")
    painter = Painter(view, snapshots.space, snapshots.mask)
    draw_tracks = partial(Tails(findings, view, last, corners).draw, ax, last, tails=False)
    painter.paint(ax, corners, [], draw_tracks=draw_tracks)

    close_up = shapely.box(*drawer.corners[last].ravel())
    border = shapely.get_coordinates(close_up.segmentize(close_up.length / 40))
    x, y = view.project(drawer.view.unproject(border)).T
    ax.add_artist(Line2D(x, y, color=INK, linewidth=1, zorder=4))
    return painter.keys
