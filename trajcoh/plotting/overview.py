"""The overview of a result: maps at three times, the spectrum, and h^D against level."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trajcoh.base.wording import counted
from trajcoh.model.colours import INK
from trajcoh.model.findings import Findings
from trajcoh.model.options import EDDIES, SETS
from trajcoh.plotting.canvas.sheet import ABOVE, BELOW, EDGE, INNER_WIDTH, LEFT, TITLE_SIZE, WIDTH, Sheet
from trajcoh.plotting.canvas.view import shape_of
from trajcoh.plotting.charts import draw_h_curves, draw_spectrum
from trajcoh.plotting.eddy_overview import eddy_overview
from trajcoh.plotting.keys import set_keys
from trajcoh.plotting.maps import Maps
from trajcoh.plotting.tracks import draw_window
from trajcoh.sets.advice import NEARLY_RIGID
from trajcoh.tracks.snapshots import describe_window

# Maps that are more times as wide as tall than this are stacked, with the charts beside them.
WIDEST_IN_A_ROW = 1.8
# Sizes in inches. With the maps stacked:
STACKED_MAP_WIDTH = 5.3
LOWEST_STACK = 5.2
# With the maps in a row, over the charts:
TALLEST_MAP = 4.2
CHART_HEIGHT = 2.1
# Maps with the same limits share the ticks on the left, and so lie closer.
NARROW_GAP, WIDE_GAP = 0.25, 0.65
# The ticks of the charts are longer than a map's.
CHART_LEFT = 0.95
# The reason why nothing was found is wrapped to so many characters, in lines of this height.
REASON_COLUMNS = 115
LINE_HEIGHT = 0.18


def overview(findings: Findings, figure: Figure | None = None) -> Figure:
    design = {SETS: _set_overview, EDDIES: eddy_overview}[findings.kind]
    if findings.tables.sets.empty and (findings.reason_for_none or findings.kind.is_local):
        design = _reason_for_none
    return design(findings, Figure() if figure is None else figure)


def _reason_for_none(findings: Findings, figure: Figure) -> Figure:
    """The tracks, under the likely reason."""
    snapshots = findings.snapshots
    last = len(snapshots.times) - 1
    maps = Maps(findings, rows=[last])
    reason = textwrap.wrap(findings.reason_for_none, REASON_COLUMNS)
    top = ABOVE + LINE_HEIGHT * len(reason)
    height = min(INNER_WIDTH / _map_shape(maps), TALLEST_MAP)
    sheet = Sheet(figure, top + height + BELOW, f"No {findings.kind.plural}", describe_window(snapshots))
    ax = sheet.panel(LEFT, top, WIDTH - 2 * LEFT, height, **maps.axes_kind)
    if snapshots.space.dims == 2:
        keys = [draw_window(snapshots, maps.view, ax)]
    else:
        maps.draw(ax, last)
        keys = maps.context_keys(last)
    ax.set_title("\n".join(reason), fontsize=TITLE_SIZE, color=INK, pad=12, parse_math=False)
    return sheet.finish(keys)


def _set_overview(findings: Findings, figure: Figure) -> Figure:
    last = len(findings.snapshots.times) - 1
    maps = Maps(findings, rows=sorted({0, (last + 1) // 2, last}))
    shape = _map_shape(maps)
    lay_out = _lay_out_stack if shape > WIDEST_IN_A_ROW else _lay_out_row
    sheet, map_axes, chart_axes = lay_out(figure, maps, shape)

    for ax, row in zip(map_axes, maps.corners, strict=True):
        maps.draw(ax, row, scale_bar=row == 0)
    draw_spectrum(chart_axes[0], findings)
    draw_h_curves(chart_axes[1], findings, name_sets=False)
    return sheet.finish(set_keys(findings, detailed=True), maps.context_keys(last))


def _map_shape(maps: Maps) -> float:
    """A map's width over its height."""
    dims = maps.findings.snapshots.space.dims
    if dims == 1:
        return 8
    if dims == 3:
        return 1
    return shape_of(maps.view, next(iter(maps.corners.values())))


def _new_sheet(figure: Figure, findings: Findings, height: float) -> Sheet:
    count = len(findings.tables.sets)
    heading = counted(count, "coherent set") if count else "No coherent sets"
    if count and any(warning.startswith(NEARLY_RIGID) for warning in findings.warnings):
        heading = f"{counted(count, 'part')} of a nearly rigid array"
    return Sheet(figure, height, heading, describe_window(findings.snapshots))


def _lay_out_stack(figure: Figure, maps: Maps, shape: float) -> tuple[Sheet, list[Axes], list[Axes]]:
    """Axes for the maps one above another, and for two charts on their right."""
    count = len(maps.corners)
    map_height = STACKED_MAP_WIDTH / shape
    below_map = BELOW / 2 if maps.view.geographic else BELOW
    height = max(count * (ABOVE + map_height + below_map), LOWEST_STACK)
    sheet = _new_sheet(figure, maps.findings, height)

    map_tops = ABOVE + height / count * np.arange(count)
    map_axes = [sheet.panel(LEFT, top, STACKED_MAP_WIDTH, map_height) for top in map_tops]
    left = LEFT + STACKED_MAP_WIDTH + CHART_LEFT + EDGE
    chart_height = height / 2 - ABOVE - BELOW
    chart_axes = [sheet.panel(left, ABOVE + top, WIDTH - EDGE - left, chart_height) for top in (0, height / 2)]
    return sheet, map_axes, chart_axes


def _lay_out_row(figure: Figure, maps: Maps, shape: float) -> tuple[Sheet, list[Axes], list[Axes]]:
    """Axes for the maps side by side, and for two charts under them."""
    count = len(maps.corners)
    shares_ticks = maps.is_fixed and not maps.axes_kind and not maps.view.projected
    gap = NARROW_GAP if shares_ticks else WIDE_GAP
    # Three-dimensional axes have their ticks on the right.
    left = EDGE if maps.axes_kind else LEFT
    map_width = (INNER_WIDTH - (count - 1) * gap) / count
    map_height = min(map_width / shape, TALLEST_MAP)
    row_height = ABOVE + map_height + (BELOW / 2 if maps.view.geographic else BELOW)
    sheet = _new_sheet(figure, maps.findings, row_height + ABOVE + CHART_HEIGHT + BELOW)

    map_axes = []
    for index in range(count):
        ax = sheet.panel(left + index * (map_width + gap), ABOVE, map_width, map_height, **maps.axes_kind)
        if index and shares_ticks:
            ax.tick_params(labelleft=False)
            ax.yaxis.label.set_visible(False)
        map_axes.append(ax)
    chart_width = WIDTH / 2 - CHART_LEFT - EDGE
    chart_lefts = (CHART_LEFT, WIDTH / 2 + CHART_LEFT)
    chart_axes = [sheet.panel(start, row_height + ABOVE, chart_width, CHART_HEIGHT) for start in chart_lefts]
    return sheet, map_axes, chart_axes
