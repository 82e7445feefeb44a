"""The figure of an atlas: the paths by sense, the births, and the distributions of lifetime and radius."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from trajcoh.geometry.paths import path_through
from trajcoh.model.colours import QUIET, SENSE_COLOURS
from trajcoh.model.series import Series
from trajcoh.model.text import count_senses, lineages_headline, time_span_text
from trajcoh.plotting.canvas.axes import stroke
from trajcoh.plotting.canvas.sheet import ABOVE, BELOW, EDGE, INNER_WIDTH, LEFT, Sheet
from trajcoh.plotting.canvas.view import choose_view, corners_round, shape_of
from trajcoh.plotting.framing import ViewChooser
from trajcoh.plotting.keys import sense_keys
from trajcoh.plotting.painter import MOST_NUMBERED, MapRegion, Painter

# In inches.
TALLEST_MAP = 5.2
PANEL_HEIGHT = 1.8
# The map of births is so many times as wide as a histogram.
BIRTHS_WIDTH = 1.7
BINS = 14


def atlas_figure(series: Series, figure: Figure) -> Figure:
    """The atlas must have a life."""
    maps = AtlasMaps(series, choose_view)
    map_height = min((INNER_WIDTH - EDGE) / shape_of(maps.view, maps.corners), TALLEST_MAP)
    top = 2 * ABOVE + map_height + BELOW
    sheet = Sheet(figure, top + PANEL_HEIGHT + BELOW, lineages_headline(series), time_span_text(maps.atlas["time"]))
    paths = sheet.panel(LEFT, ABOVE, INNER_WIDTH - EDGE, map_height, title="Paths")
    maps.draw_paths(paths)

    width = (INNER_WIDTH - EDGE - 2 * LEFT) / (BIRTHS_WIDTH + 2)
    keys = maps.draw_births(sheet.panel(LEFT, top, BIRTHS_WIDTH * width, PANEL_HEIGHT, title="Births"))
    lives = maps.lives
    for index, (name, title) in enumerate([("lifetime", "Lifetimes"), ("radius", "Radii")]):
        left = 2 * LEFT + BIRTHS_WIDTH * width + index * (width + LEFT)
        _draw_histogram(sheet.panel(left, top, width, PANEL_HEIGHT, title=title), lives, name, series)
    return sheet.finish(sense_keys(lives["sense"]), [*maps.painter.keys, *keys])


def _draw_histogram(ax: Axes, lives: pd.DataFrame, name: str, series: Series) -> None:
    edges = MaxNLocator(BINS).tick_values(0, 1.001 * lives[name].max() or 1)
    for sense in count_senses(lives["sense"]):
        counts, _ = np.histogram(lives.loc[lives["sense"] == sense, name], edges)
        ax.stairs(counts, edges, color=SENSE_COLOURS[sense], alpha=0.2, fill=True)
        ax.stairs(counts, edges, color=SENSE_COLOURS[sense], linewidth=1.2)
    label = series.units.heading(name)
    cut = (lives["cut_at_start"] | lives["cut_at_end"]).mean()
    ax.set(xlabel=f"{label}; {cut:.0%} are cut off" if name == "lifetime" and cut else label, ylabel="lives")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.spines[["top", "right"]].set_visible(False)


class AtlasMaps:
    """Maps of all the lives, which share a view and a page."""

    def __init__(self, series: Series, choose: ViewChooser) -> None:
        assert series.atlas is not None and series.lives is not None
        self.atlas = series.atlas
        self.lives = series.lives
        self.space = series.space
        self.centres = self.atlas[[f"centre_{axis}" for axis in self.space.axes]].to_numpy()
        ends = self.atlas.groupby("lineage").nth([0, -1])
        vertices = np.vstack([shapely.get_coordinates(ends.geometry), self.centres])
        self.view = choose(self.space, vertices, series.units["length"])
        self.corners = corners_round(self.view, self.view.project(vertices))
        self.painter = Painter(self.view, self.space, series.mask)

    def draw_paths(self, ax: Axes) -> None:
        """A few lives are shown with their last outlines. Of many, the longer lived are drawn bolder, and on top."""
        rows = self.atlas.groupby("lineage").indices
        colours = self.lives["sense"].map(SENSE_COLOURS)
        if len(rows) <= MOST_NUMBERED:
            regions = []
            for lineage, own in rows.items():
                last = self.atlas.geometry.iloc[own[-1]]
                regions.append(MapRegion(lineage, last, last.boundary, colours[lineage], path=self.centres[own]))
            self.painter.paint(ax, self.corners, regions, scale_bar=True)
            return
        self.painter.paint(ax, self.corners, [], scale_bar=True)
        ranks = self.lives["lifetime"].rank(pct=True).sort_values()
        parts = [self.view.shapes(path_through(self.space, self.centres[rows[lineage]])) for lineage in ranks.index]
        owners = np.repeat(ranks.index, [len(each) for each in parts])
        widths = np.interp(len(rows), [100, 2000], [1.6, 0.8]) * (0.35 + 0.65 * ranks[owners].to_numpy() ** 2)
        lines = np.concatenate(parts)
        stroke(ax, lines, colors=list(colours[owners]), linewidths=widths, capstyle="round", zorder=5, gid="paths")

    def draw_births(self, ax: Axes) -> list[Artist]:
        """Return the legend's entries. A life that was cut off has no known birthplace, and is only hinted at."""
        self.painter.paint(ax, self.corners, [])
        x, y = self.view.project(self.lives[[f"first_{axis}" for axis in self.space.axes]].to_numpy()).T
        colours = self.lives["sense"].map(SENSE_COLOURS).to_numpy()
        is_cut = self.lives["cut_at_start"].to_numpy()
        size = np.interp(len(x), [50, 2000], [16, 3])
        ax.scatter(x[is_cut], y[is_cut], size, QUIET, marker="+", linewidths=0.5, alpha=0.6, zorder=5)
        ax.scatter(x[~is_cut], y[~is_cut], size, list(colours[~is_cut]), linewidths=0, zorder=6)
        marks = {"birth": ("o", ~is_cut), "already turning when first seen": ("+", is_cut)}
        return [
            Line2D([], [], ls="", marker=marker, ms=4, color=QUIET, label=label)
            for label, (marker, shown) in marks.items()
            if shown.any()
        ]
