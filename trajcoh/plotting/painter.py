"""The painter of every two-dimensional map, whether of one result or of lineages."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from trajcoh.base.arrays import Floats
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.paths import path_through
from trajcoh.geometry.space import Space
from trajcoh.model.colours import LAND, QUIET
from trajcoh.plotting.canvas.axes import fill, frame, stroke
from trajcoh.plotting.canvas.backdrop import obstacles
from trajcoh.plotting.canvas.legends import land_key
from trajcoh.plotting.canvas.numbers import number_regions
from trajcoh.plotting.canvas.paper import size_in_points
from trajcoh.plotting.canvas.scale_bar import draw_scale_bar
from trajcoh.plotting.canvas.view import View
from trajcoh.plotting.domain_edge import domain_edge_key, draw_domain_edge
from trajcoh.plotting.keys import fill_style

# With more sets than this, numbers would hide the picture.
MOST_NUMBERED = 40
# An eddy is drawn at least this many points wide, so that it shows on a map of a whole ocean.
LEAST_WIDTH = 4
FIRST_OUTLINE_DASHES = (0, (3, 2))


@dataclass(frozen=True, eq=False)
class MapRegion:
    """A set or a lineage as one map shows it.

    Attributes
    ----------
    boundary : the part of its border that counts in h^D
    path : (t, 2) that of its centre so far
    radius : if it has one, it is drawn as a dot where it is too small to see
    first_boundary : where it began, if the map shows that
    """

    number: int
    geometry: shapely.Geometry
    boundary: shapely.Geometry
    colour: str
    verdict: str | None = None
    path: Floats | None = None
    radius: float = np.inf
    first_boundary: shapely.Geometry | None = None


def line_width(count: int) -> float:
    """Bold lines for a few sets, and fine ones for hundreds."""
    return float(np.interp(count, [10, 150], [1.4, 0.7]))


class Painter:
    """Paints maps that share a view, and collects the legend's entries for all that it has painted."""

    def __init__(self, view: View, space: Space, mask: Mask | None) -> None:
        self.view = view
        self.space = space
        self.mask = mask
        self._land_by_page: dict[bytes, Floats] = {}
        self._keys: dict[object, Artist] = {}

    @property
    def keys(self) -> list[Artist]:
        return list(self._keys.values())

    def paint(
        self,
        ax: Axes,
        corners: Floats,
        regions: Sequence[MapRegion],
        domain: Floats | None = None,
        draw_tracks: Callable[[Floats], Floats] | None = None,
        scale_bar: bool = False,
    ) -> None:
        """`domain` is polygons whose edge to dot. Given the page's corners, `draw_tracks` returns their places."""
        width = line_width(len(regions))
        polygons = {region.number: self.view.shapes(region.geometry) for region in regions}
        for region in regions:
            fill(ax, polygons[region.number], **fill_style(region.colour, region.verdict), zorder=2)
            stroke(ax, self.view.shapes(region.boundary), colors=region.colour, linewidths=width, zorder=4)
        corners = frame(ax, self.view, corners, keep_off=polygons.values())
        dots = np.empty((0, 2)) if draw_tracks is None else draw_tracks(corners)
        self._paint_first_outlines(ax, regions, width)
        self._paint_paths(ax, regions, width)
        if domain is not None and draw_domain_edge(ax, self.view, self.space, domain, self.mask):
            self._note(domain_edge_key())
        self._paint_land(ax, corners)
        if len(regions) <= MOST_NUMBERED:
            number_regions(ax, polygons)
        if scale_bar:
            vertices = [shapely.get_coordinates(parts) for parts in polygons.values()]
            draw_scale_bar(ax, self.view, corners, np.vstack([dots, *vertices]))

    def _note(self, key: Artist) -> None:
        self._keys[key.get_label()] = key

    def _paint_land(self, ax: Axes, corners: Floats) -> None:
        page = corners.tobytes()
        if page not in self._land_by_page:
            self._land_by_page[page] = obstacles(self.view, corners[None], self.mask)
        fill(ax, self._land_by_page[page], facecolor=LAND, zorder=0)
        if len(self._land_by_page[page]):
            self._note(land_key(self.view.geographic))

    def _paint_first_outlines(self, ax: Axes, regions: Sequence[MapRegion], width: float) -> None:
        for region in regions:
            if region.first_boundary is not None:
                lines = self.view.shapes(region.first_boundary)
                stroke(
                    ax, lines, colors=region.colour, linewidths=0.7 * width, linestyles=FIRST_OUTLINE_DASHES, zorder=2
                )
                self._note(Line2D([], [], color=QUIET, linewidth=1.1, ls=FIRST_OUTLINE_DASHES, label="first outline"))

    def _paint_paths(self, ax: Axes, regions: Sequence[MapRegion], width: float) -> None:
        """Each from a ring where it began, and to a dot if the region is too small to see."""
        travellers = [(region, region.path) for region in regions if region.path is not None]
        if not travellers:
            return
        lines = []
        line_colours = []
        for region, path in travellers:
            for part in self.view.shapes(path_through(self.space, path)):
                lines.append(part)
                line_colours.append(region.colour)
        stroke(ax, np.array(lines), colors=line_colours, linewidths=width, capstyle="round", zorder=5, gid="paths")
        colours = np.array([region.colour for region, _ in travellers])
        x, y = self.view.project(np.array([path[0] for _, path in travellers])).T
        ax.scatter(x, y, s=(2.8 * width) ** 2, c="white", edgecolors=list(colours), linewidths=0.7 * width, zorder=6)
        self._note(Line2D([], [], color=QUIET, marker="o", ms=4.5, mfc="white", label="centre's path, from its start"))

        points_per_unit = self.view.scale * size_in_points(ax)[0] / np.ptp(ax.get_xlim())
        is_speck = np.array([2 * region.radius * points_per_unit < LEAST_WIDTH for region, _ in travellers])
        if is_speck.any():
            x, y = self.view.project(np.array([path[-1] for _, path in travellers])[is_speck]).T
            ax.scatter(x, y, s=LEAST_WIDTH**2, c=colours[is_speck], linewidths=0, zorder=7)
