"""Maps of a run over many windows. Sets would cover each other, so each window has its own."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_count
from trajcoh.base.wording import counted
from trajcoh.geometry.paths import centre_of
from trajcoh.model.colours import QUIET, SENSE_COLOURS, colour_of
from trajcoh.model.series import Series
from trajcoh.model.text import lineages_headline
from trajcoh.plotting.atlas import AtlasMaps, atlas_figure
from trajcoh.plotting.canvas.axes import axes_or_new
from trajcoh.plotting.canvas.geoaxes import view_for_axes
from trajcoh.plotting.canvas.legends import legend_above
from trajcoh.plotting.canvas.sheet import ABOVE, BELOW, EDGE, INNER_WIDTH, LEFT, Sheet
from trajcoh.plotting.canvas.view import choose_view, corners_round, shape_of
from trajcoh.plotting.framing import ViewChooser
from trajcoh.plotting.keys import MOST_LISTED, fill_style, sense_keys
from trajcoh.plotting.painter import MapRegion, Painter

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
    check_count("window", window, 1, len(series.windows))
    if series.space.dims != 2:
        raise TrajcohError("Only lineages in two dimensions have a map. `plot` draws their lifetimes.")
    if not has_map(series):
        raise TrajcohError("No window holds a set, so there is nothing to map. `warnings` says why.")
    crs = series.outlines.crs
    choose = partial(view_for_axes, ax, crs)
    if series.lives is not None and window is None:
        atlas = AtlasMaps(series, choose)
        ax = axes_or_new(ax)
        atlas.draw_paths(ax)
        legend_above(ax, sense_keys(series.lives["sense"]) + atlas.painter.keys, lineages_headline(series))
        return ax
    maps = _LineageMaps(series, choose)
    ax = axes_or_new(ax)
    maps.draw(ax, window)
    title = lineages_headline(series) if window is None else maps.title(window)
    # The numbers on the map name the lineages of sets, and listing them too would crowd it.
    senses = maps.lineage_keys() if series.kind.has_sense else []
    legend_above(ax, senses + maps.other_keys(), title)
    return ax


def lineage_map_figure(series: Series) -> Figure:
    """The figure that is saved. The run must have a map."""
    if series.kind.has_sense:
        return atlas_figure(series, Figure())
    maps = _LineageMaps(series, choose_view)
    with_sets = np.unique(maps.middles["window"])
    spread = np.linspace(0, len(with_sets) - 1, MOST_PANELS).round().astype(int)
    windows = np.unique(with_sets[spread]).tolist()

    shape = shape_of(maps.view, maps.corners)
    columns = min(len(windows), 2 if shape > WIDEST_THREE_ABREAST else 3)
    width = (INNER_WIDTH - EDGE - (columns - 1) * GAP) / columns
    height = min(width / shape, TALLEST_MAP)
    row_height = ABOVE + height + (BELOW / 2 if maps.view.geographic else BELOW)
    rows = math.ceil(len(windows) / columns)
    sheet = Sheet(
        Figure(), rows * row_height + EDGE / 2, lineages_headline(series), "Each map shows the middle of one window"
    )
    for index, window in enumerate(windows):
        row, column = divmod(index, columns)
        ax = sheet.panel(LEFT + column * (width + GAP), ABOVE + row * row_height, width, height)
        maps.draw(ax, window, scale_bar=index == 0)
        ax.set_title(maps.title(window))
    return sheet.finish(maps.lineage_keys(), maps.other_keys())


def _time_text(time: object) -> str:
    if isinstance(time, float | int | np.number):
        return f"t = {time:.6g}"
    return f"{time:%Y-%m-%d %H:%M}".removesuffix(" 00:00")


class _LineageMaps:
    """Maps that share a view and a page. The legend's entries cover all that has been drawn."""

    def __init__(self, series: Series, choose: ViewChooser) -> None:
        self._series = series
        self.middles = _middle_outlines(series)
        vertices = shapely.get_coordinates(self.middles.geometry)
        self.view = choose(series.space, vertices, series.units["length"])
        self.corners = corners_round(self.view, self.view.project(vertices))
        self._senses = series.lineages["sense"] if series.kind.has_sense else None
        self._painter = Painter(self.view, series.space, series.mask)
        self._drawn: set[int] = set()
        self._has_drawn_ends = False

    def title(self, window: int) -> str:
        times = self.middles.loc[self.middles["window"] == window, "time"]
        if times.empty:
            return f"Window {window} has no outline"
        return f"Window {window}: {_time_text(times.mode().iloc[0])}"

    def draw(self, ax: Axes, window: int | None, *, scale_bar: bool = True) -> None:
        """The lineages of one window with their paths so far, or else all of them to their ends."""
        outlines = self.middles
        if window is not None:
            present = self.middles.loc[self.middles["window"] == window, "lineage"]
            outlines = self.middles[self.middles["lineage"].isin(present) & (self.middles["window"] <= window)]
        outlines = outlines[~outlines.geometry.is_empty]
        regions = [self._region(lineage, rows) for lineage, rows in outlines.groupby("lineage")]
        self._drawn |= {region.number for region in regions}
        self._has_drawn_ends |= window is None
        self._painter.paint(ax, self.corners, regions, self._domain(regions, window), scale_bar=scale_bar)

    def _region(self, lineage: int, outlines: pd.DataFrame) -> MapRegion:
        """A lineage at the last of its `outlines`."""
        last = outlines.iloc[-1]
        colour = colour_of(lineage) if self._senses is None else SENSE_COLOURS[self._senses[lineage]]
        region = MapRegion(lineage, last["geometry"], last["boundary"], colour)
        if len(outlines) == 1:
            return region
        path = np.array([centre_of(self._series.space, geometry) for geometry in outlines.geometry])
        first = outlines["boundary"].iloc[0] if self._series.kind.is_local else None
        return replace(region, path=path, first_boundary=first)

    def other_keys(self) -> list[Artist]:
        ends: list[Artist] = [Patch(**fill_style(QUIET), label="last outline")] if self._has_drawn_ends else []
        return ends + self._painter.keys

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

    def _domain(self, regions: list[MapRegion], window: int | None) -> Floats | None:
        """All of it for one window, if the run has it. Otherwise its edge shows only where a set reaches it."""
        if self._series.kind.is_local or not regions:
            return None
        domain = self._series.domain
        if domain is not None and window is not None:
            time = self.middles.loc[self.middles["window"] == window, "time"].iloc[0]
            at_that_time = domain[(domain["window"] == window) & (domain["time"] == time)]
            if len(at_that_time):
                return np.asarray(at_that_time.geometry.to_numpy())
        return np.array([region.geometry for region in regions])


def _middle_outlines(series: Series) -> pd.DataFrame:
    """For each window and lineage, the outline nearest the window's middle that is not empty.

    A set is cut afresh in each window, so a path through all of its times would jump back and forth.
    """
    outlines = series.outlines[~series.outlines.geometry.is_empty]
    outlines = outlines.merge(series.table[["window", "set", "start", "end"]], on=["window", "set"])
    middles = outlines["start"] + (outlines["end"] - outlines["start"]) / 2
    central_first = outlines.assign(offset=(outlines["time"] - middles).abs()).sort_values("offset", kind="stable")
    return central_first.drop_duplicates(["lineage", "window"]).sort_values(["lineage", "window"])
