"""Maps of a run over many windows. Eddies share one. Sets would cover each other, so each window has its own."""

import math
from functools import partial

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_count
from trajcoh.base.wording import counted
from trajcoh.plotting import eddy_marks
from trajcoh.plotting.canvas.axes import axes_or_new, fill, frame, stroke
from trajcoh.plotting.canvas.backdrop import obstacles
from trajcoh.plotting.canvas.colours import LAND, QUIET, colour_of
from trajcoh.plotting.canvas.geoaxes import view_for_axes
from trajcoh.plotting.canvas.legends import land_key, legend_above
from trajcoh.plotting.canvas.numbers import number_regions
from trajcoh.plotting.canvas.scale_bar import draw_scale_bar
from trajcoh.plotting.canvas.sheet import ABOVE, BELOW, EDGE, INNER_WIDTH, LEFT, Sheet
from trajcoh.plotting.canvas.view import choose_view, corners_round, shape_of
from trajcoh.plotting.domain_edge import domain_edge_key, draw_domain_edge
from trajcoh.plotting.framing import ViewChooser
from trajcoh.plotting.keys import MOST_LISTED, fill_style, sense_keys
from trajcoh.summaries.style import SENSE_COLOURS
from trajcoh.windows.journeys import Journey, journeys_through, middle_outlines, stages
from trajcoh.windows.series import Series
from trajcoh.windows.text import eddy_lineages, lineages_headline

# The figure shows at most so many windows, spread evenly over the run. Each map costs about a twentieth of a second.
MOST_PANELS = 6
# Maps that are more times as wide as tall than this go two to a row, and not three.
WIDEST_THREE_ABREAST = 1.6
# In inches.
TALLEST_MAP = 5.5
GAP = 0.7


def has_map(series: Series) -> bool:
    return series.space.dims == 2 and not series.outlines.geometry.is_empty.all()


def plot_lineage_map(series: Series, window: int | None, ax: Axes | None) -> Axes:
    """One map with its own legend, in the coordinates that the axes call for."""
    check_count("window", window, 1, len(series.summary["windows"]))
    if series.space.dims != 2:
        raise TrajcohError("Only lineages in two dimensions have a map. `plot` draws their lifetimes.")
    if not has_map(series):
        raise TrajcohError("No window holds a set, so there is nothing to map. `warnings` says why.")
    crs = series.outlines.crs
    maps = _LineageMaps(series, partial(view_for_axes, ax, crs))
    ax = axes_or_new(ax)
    maps.draw(ax, window)
    title = _heading(series) if window is None else maps.title(window)
    # The numbers on the map name the lineages of sets, and listing them too would crowd it.
    senses = maps.lineage_keys() if series.of_eddies else []
    legend_above(ax, senses + maps.other_keys(), title)
    return ax


def lineage_map_figure(series: Series) -> Figure:
    """The figure that is saved. The run must have a map."""
    maps = _LineageMaps(series, choose_view)
    windows: list[int | None] = [None]
    if not series.of_eddies:
        with_sets = np.unique(maps.middles["window"])
        spread = np.linspace(0, len(with_sets) - 1, MOST_PANELS).round().astype(int)
        windows = np.unique(with_sets[spread]).tolist()

    shape = shape_of(maps.view, maps.corners)
    columns = min(len(windows), 2 if shape > WIDEST_THREE_ABREAST else 3)
    width = (INNER_WIDTH - EDGE - (columns - 1) * GAP) / columns
    height = min(width / shape, TALLEST_MAP)
    row_height = ABOVE + height + (BELOW / 2 if maps.view.geographic else BELOW)
    rows = math.ceil(len(windows) / columns)
    sheet = Sheet(Figure(), rows * row_height + EDGE / 2, _heading(series), _subheading(series))
    for index, window in enumerate(windows):
        row, column = divmod(index, columns)
        ax = sheet.panel(LEFT + column * (width + GAP), ABOVE + row * row_height, width, height)
        maps.draw(ax, window, scale_bar=index == 0)
        if window is not None:
            ax.set_title(maps.title(window))
    return sheet.finish(maps.lineage_keys(), maps.other_keys())


def _heading(series: Series) -> str:
    if series.of_eddies:
        return lineages_headline(series)
    lineages = counted(series.table["lineage"].nunique(), "lineage")
    return f"{lineages} in {counted(len(series.summary['windows']), 'window')}"


def _subheading(series: Series) -> str:
    if series.of_eddies:
        return f"From {_time_text(series.table['start'].min())} to {_time_text(series.table['end'].max())}"
    return "Each map shows the middle of one window"


def _time_text(time: object) -> str:
    if isinstance(time, float | int | np.number):
        return f"t = {time:.6g}"
    return f"{time:%Y-%m-%d %H:%M}".removesuffix(" 00:00")


class _LineageMaps:
    """Maps that share a view and a page. The legend's entries cover all that has been drawn."""

    def __init__(self, series: Series, choose: ViewChooser) -> None:
        self._series = series
        self._stages = stages(series)
        self.middles = middle_outlines(series)
        vertices = shapely.get_coordinates(self._stages.geometry)
        self.view = choose(series.space, vertices, series.summary["units"]["length"])
        self.corners = corners_round(self.view, self.view.project(vertices))
        self._senses = eddy_lineages(series)["sense"] if series.of_eddies else None
        self._land: Floats | None = None
        self._drawn: set[int] = set()
        self._keys: list[Artist] = []

    def title(self, window: int) -> str:
        times = self.middles.loc[self.middles["window"] == window, "time"]
        if times.empty:
            return f"Window {window} has no outline"
        return f"Window {window}: {_time_text(times.mode().iloc[0])}"

    def draw(self, ax: Axes, window: int | None, *, scale_bar: bool = True) -> None:
        """The lineages of one window with their paths so far, or else all of them to their ends."""
        outlines = self._stages
        if window is not None:
            present = self.middles.loc[self.middles["window"] == window, "lineage"]
            outlines = self.middles[self.middles["lineage"].isin(present) & (self.middles["window"] <= window)]
        journeys = journeys_through(self._series, outlines)
        self._drawn |= {journey.lineage for journey in journeys}

        regions = {journey.lineage: self.view.shapes(journey.last["geometry"]) for journey in journeys}
        corners = frame(ax, self.view, self.corners, keep_off=regions.values())
        for journey in journeys:
            colour = self._colour(journey.lineage)
            fill(ax, regions[journey.lineage], **fill_style(colour), zorder=2)
            lines = self.view.shapes(journey.last["boundary"])
            stroke(ax, lines, colors=colour, linewidths=eddy_marks.line_width(len(journeys)), zorder=4)
        if window is None:
            self._keys.append(Patch(**fill_style(QUIET), label="last outline"))
        self._draw_pasts(ax, [journey for journey in journeys if len(journey.path) > 1])
        if not self._series.of_eddies:
            self._draw_domain_edge(ax, journeys, window)

        if self._land is None:
            self._land = obstacles(self.view, corners[None], mask=None)
        fill(ax, self._land, facecolor=LAND, zorder=0)
        if len(regions) <= eddy_marks.MOST_NUMBERED:
            number_regions(ax, regions)
        if scale_bar:
            draw_scale_bar(ax, self.view, corners, self.view.project(shapely.get_coordinates(outlines.geometry)))

    def lineage_keys(self) -> list[Artist]:
        drawn = sorted(self._drawn)
        if self._senses is not None:
            return sense_keys(self._senses[drawn])
        if len(drawn) > MOST_LISTED:
            return []
        windows = self._series.table["lineage"].value_counts()
        keys: list[Artist] = []
        for lineage in drawn:
            label = f"lineage {lineage}: {counted(windows[lineage], 'window')}"
            keys.append(Patch(**fill_style(colour_of(lineage)), label=label))
        return keys

    def other_keys(self) -> list[Artist]:
        keys = list({key.get_label(): key for key in self._keys}.values())
        if self._land is not None and len(self._land):
            keys.append(land_key(geographic=True))
        return keys

    def _colour(self, lineage: int) -> str:
        if self._senses is None:
            return colour_of(lineage)
        return SENSE_COLOURS[self._senses[lineage]]

    def _draw_pasts(self, ax: Axes, journeys: list[Journey]) -> None:
        """The paths of the centres, and the first outlines of eddies."""
        if not journeys:
            return
        space = self._series.space
        colours = [self._colour(journey.lineage) for journey in journeys]
        eddy_marks.draw_paths(ax, self.view, space, [journey.path for journey in journeys], colours)
        self._keys.append(eddy_marks.path_key())
        if self._series.of_eddies:
            for journey, colour in zip(journeys, colours, strict=True):
                eddy_marks.draw_first_outline(ax, self.view, journey.first["boundary"], colour, len(journeys))
            self._keys.append(eddy_marks.first_outline_key())

    def _draw_domain_edge(self, ax: Axes, journeys: list[Journey], window: int | None) -> None:
        """All of it for one window, if the run has it. Otherwise it shows only where a set reaches it."""
        polygons = np.array([journey.last["geometry"] for journey in journeys])
        domain = self._series.domain
        if domain is not None and window is not None and journeys:
            at_that_time = domain[(domain["window"] == window) & (domain["time"] == journeys[0].last["time"])]
            if len(at_that_time):
                polygons = at_that_time.geometry.to_numpy()
        if len(polygons) and draw_domain_edge(ax, self.view, self._series.space, polygons):
            self._keys.append(domain_edge_key())
