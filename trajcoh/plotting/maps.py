"""Draw the sets and tracks of one time on matplotlib axes."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.eddies.paths import centres_of
from trajcoh.geometry.solids import triangles
from trajcoh.plotting import eddy_marks
from trajcoh.plotting.canvas.axes import axes_or_new, fill, frame, stroke
from trajcoh.plotting.canvas.backdrop import obstacles
from trajcoh.plotting.canvas.colours import LAND, colour_of
from trajcoh.plotting.canvas.geoaxes import view_for_axes
from trajcoh.plotting.canvas.legends import land_key, legend_above
from trajcoh.plotting.canvas.numbers import number_regions
from trajcoh.plotting.canvas.scale_bar import draw_scale_bar
from trajcoh.plotting.canvas.view import choose_view, wrap_coordinates
from trajcoh.plotting.domain_edge import domain_edge_key, draw_domain_edge
from trajcoh.plotting.extents import outlines_at
from trajcoh.plotting.framing import ViewChooser, framing
from trajcoh.plotting.keys import SET_OPACITY, fill_style, kind_keys, set_keys, verdicts_of
from trajcoh.plotting.motion import Motion
from trajcoh.sets.findings import Findings
from trajcoh.summaries.style import palette, with_unit
from trajcoh.tracks.times import SECONDS_IN, time_text

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from mpl_toolkits.mplot3d import Axes3D

INTERVAL_WIDTH = 30  # A set in one dimension is a band this many points tall.


def plot_map(findings: Findings, row: int, ax: Axes | None) -> Axes:
    """A map of one time with its own legend, in the coordinates that the axes call for."""
    maps = Maps(findings, choose=partial(view_for_axes, ax, findings.snapshots.source.crs))
    ax = axes_or_new(ax, **maps.axes_kind)
    maps.draw_with_legend(ax, row)
    return ax


def animate(findings: Findings, interval: float) -> "FuncAnimation":
    """The map through time, with `interval` milliseconds between frames."""
    from matplotlib.animation import FuncAnimation

    maps = Maps(findings)
    figure = Figure(figsize=(7, 5.5), dpi=90)
    figure.subplots_adjust(top=0.8)  # Room for the legend.
    ax = figure.add_subplot(**maps.axes_kind)

    def show(row: int) -> list[Artist]:
        ax.clear()
        maps.draw_with_legend(ax, row)
        return []

    return FuncAnimation(figure, show, len(findings.snapshots.times), interval=interval)


class Maps:
    """The maps of one result at the times with the indices `rows`, by default all. They share a view and a scale.

    `corners` holds the page's corners (2, 2) by row, and `axes_kind` the arguments that make suitable axes.
    """

    def __init__(
        self, findings: Findings, rows: Sequence[int] | None = None, choose: ViewChooser = choose_view
    ) -> None:
        if rows is None:
            rows = range(len(findings.snapshots.times))
        self.findings = findings
        self.view, corners = framing(findings, rows, choose)
        self.corners = dict(zip(rows, corners, strict=True))
        self.is_fixed = bool((corners == corners[0]).all())
        self._dims = findings.snapshots.space.dims
        self.axes_kind = {"projection": "3d"} if self._dims == 3 else {}
        self.motion = Motion(findings, self.view, rows[-1], corners[-1])
        self._colours = palette(findings)
        self._land_by_page: dict[bytes, Floats] = {}
        self._drew_edge = False

    def draw_with_legend(self, ax: Axes, row: int) -> None:
        self.draw(ax, row)
        are_numbered = self._dims == 2
        keys = kind_keys(self.findings) if are_numbered else set_keys(self.findings)
        legend_above(ax, keys + self.context_keys(row), ax.get_title())

    def draw(self, ax: Axes, row: int, *, scale_bar: bool = True) -> None:
        """Draw the map of the time with this index."""
        if self._dims == 3 and ax.name != "3d":
            raise TrajcohError('These sets are three-dimensional. Give axes made with projection="3d", or none.')
        ax.set_title(self.title(row))
        if self._dims == 3:
            self._draw_surfaces(ax, row)
            return

        if self._dims == 1:
            corners = frame(ax, self.view, self.corners[row])
            self._draw_intervals(ax, row)
            self.motion.draw(ax, row, corners)
            return

        regions = self._draw_regions(ax, row)
        corners = frame(ax, self.view, self.corners[row], keep_off=regions.values())
        dots = self.motion.draw(ax, row, corners)
        if self.findings.of_eddies:
            self._draw_journeys(ax, row)
        else:
            self._draw_domain_edge(ax, row)
        fill(ax, self._land(corners), facecolor=LAND, zorder=0)
        if len(regions) <= eddy_marks.MOST_NUMBERED:
            number_regions(ax, regions)
        if scale_bar:
            vertices = [shapely.get_coordinates(polygons) for polygons in regions.values()]
            draw_scale_bar(ax, self.view, corners, np.vstack([dots, *vertices]))

    def context_keys(self, row: int) -> list[Artist]:
        """The legend's entries for all that has been drawn besides the sets."""
        if self._dims == 3:
            return []
        keys = [self.motion.key(row)]
        if self.findings.of_eddies and len(self.findings.tables.sets):
            keys.append(eddy_marks.path_key())
        if self._drew_edge:
            keys.append(domain_edge_key())
        if any(len(polygons) for polygons in self._land_by_page.values()):
            keys.append(land_key(self.view.geographic))
        return keys

    def title(self, row: int) -> str:
        snapshots = self.findings.snapshots
        if not snapshots.dated:
            return f"t = {snapshots.times[row]:.6g}"
        text = time_text(snapshots.times[row], True)
        all_at_midnight = not (snapshots.times % SECONDS_IN["d"]).any()
        return text.removesuffix(" 00:00") if all_at_midnight else text

    def _land(self, corners: Floats) -> Floats:
        page = corners.tobytes()
        if page not in self._land_by_page:
            self._land_by_page[page] = obstacles(self.view, corners[None], self.findings.snapshots.mask)
        return self._land_by_page[page]

    def _draw_regions(self, ax: Axes, row: int) -> dict[int, Floats]:
        """Return each set's polygons on the page. Only the boundary that counts in h^D gets a line."""
        outlines = outlines_at(self.findings, row)
        verdicts = verdicts_of(self.findings)
        width = eddy_marks.line_width(len(outlines))
        regions = {}
        for outline in outlines.itertuples():
            colour = self._colours[outline.set]
            regions[outline.set] = self.view.shapes(outline.geometry)
            fill(ax, regions[outline.set], **fill_style(colour, verdicts.get(outline.set)), zorder=2)
            stroke(ax, self.view.shapes(outline.boundary), colors=colour, linewidths=width, zorder=4)
        return regions

    def _draw_domain_edge(self, ax: Axes, row: int) -> None:
        snapshots = self.findings.snapshots
        domain = self.findings.tables.domain
        # The earliest saved results lack the domain. Its edge then shows only where a set reaches it.
        regions = outlines_at(self.findings, row) if domain is None else domain.iloc[[row]]
        self._drew_edge |= draw_domain_edge(ax, self.view, snapshots.space, regions.geometry.to_numpy(), snapshots.mask)

    def _draw_journeys(self, ax: Axes, row: int) -> None:
        """The path of each eddy up to one time."""
        snapshots = self.findings.snapshots
        tables = self.findings.tables
        if tables.sets.empty:
            return
        centres = centres_of(tables.centres, snapshots.space, len(snapshots.times))
        eddy_marks.draw_paths(ax, self.view, snapshots.space, list(centres[:, : row + 1]), self._colours[1:])
        eddy_marks.draw_specks(ax, self.view, centres[:, row], tables.sets["radius"].to_numpy(), self._colours[1:])

    def _draw_intervals(self, ax: Axes, row: int) -> None:
        ax.set(aspect="auto", ylim=(-1, 1), yticks=[], ylabel="")
        for outline in outlines_at(self.findings, row).itertuples():
            colour = self._colours[outline.set]
            intervals = self.view.shapes(outline.geometry)
            stroke(ax, intervals, colors=colour, linewidths=INTERVAL_WIDTH, alpha=SET_OPACITY, capstyle="butt")

    def _draw_surfaces(self, ax: "Axes3D", row: int) -> None:
        """The sets' surfaces, in a box that holds the tracks at all times."""
        from mpl_toolkits.mplot3d.art3d import Poly3DCollection

        outlines = outlines_at(self.findings, row)
        surfaces = [triangles(surface) for surface in outlines.geometry]
        set_colours = [colour_of(number) for number in outlines["set"]]
        face_colours = np.repeat(set_colours, [len(surface) for surface in surfaces])
        if len(face_colours):
            # One collection, so that the sets hide each other in the right order.
            faces = np.concatenate(surfaces)
            collection = Poly3DCollection(faces, facecolors=face_colours, linewidths=0, shade=True, antialiased=False)
            ax.add_collection3d(collection)

        snapshots = self.findings.snapshots
        coordinates = wrap_coordinates(snapshots.space, snapshots.coordinates)
        low = np.nanmin(coordinates, axis=(0, 1))
        high = np.nanmax(coordinates, axis=(0, 1))
        xlim, ylim, zlim = np.column_stack([low, high])
        xlabel, ylabel, zlabel = (with_unit(name, snapshots.source.length_unit) for name in "xyz")
        ax.set(xlim=xlim, ylim=ylim, zlim=zlim, xlabel=xlabel, ylabel=ylabel, zlabel=zlabel)
        ax.locator_params(nbins=4)
        ax.tick_params(pad=0)
        for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
            axis.labelpad = -2
        ax.set_box_aspect(high - low, zoom=0.9)
