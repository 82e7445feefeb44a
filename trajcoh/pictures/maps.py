"""Draw the sets and tracks of one time on matplotlib axes."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from trajcoh.base.errors import TrajcohError
from trajcoh.drawing.axes import fill, frame, stroke
from trajcoh.drawing.backdrop import obstacles
from trajcoh.drawing.colours import LAND, colour_of
from trajcoh.drawing.view import wrap_coordinates
from trajcoh.geometry.solids import triangles
from trajcoh.pictures import eddy_marks
from trajcoh.pictures.extents import outlines_at, places
from trajcoh.pictures.framing import framing
from trajcoh.sets.findings import Findings
from trajcoh.summaries.style import palette
from trajcoh.tracks.times import time_text

if TYPE_CHECKING:
    from mpl_toolkits.mplot3d import Axes3D


# More dots than this would hide the sets.
MOST_DOTS = 6000
# The dots share this area between them, as far as their sizes allow. Areas are in square points.
AREA_OF_ALL_DOTS = 4000
SMALLEST_DOT = 1.2
LARGEST_DOT = 12

SET_OPACITY = 0.35
OUTLINE_WIDTH = 1.4  # Points.
INTERVAL_WIDTH = 30  # A set in one dimension is a band this many points tall.


class Maps:
    """The maps of one result. They share a view and a backdrop.

    `corners` (t, 2, 2) holds the page's corners at each time, and `axes_kind` the arguments that make suitable axes.
    """

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.view, self.corners = framing(findings)
        self._dims = findings.snapshots.space.dims
        self.axes_kind = {"projection": "3d"} if self._dims == 3 else {}
        self._colours = palette(findings)
        self._land = obstacles(self.view, self.corners, findings.snapshots.mask)

    def draw(self, ax: Axes, row: int) -> None:
        """Draw the map of the time with this index."""
        if self._dims == 3 and ax.name != "3d":
            raise TrajcohError('These sets are three-dimensional. Give axes made with projection="3d", or none.')
        ax.set_title(self._title(row))
        if self._dims == 3:
            self._draw_surfaces(ax, row)
        else:
            self._draw_flat(ax, row)
        fill(ax, self._land, facecolor=LAND, zorder=0)

    def _title(self, row: int) -> str:
        snapshots = self.findings.snapshots
        if snapshots.dated:
            return time_text(snapshots.times[row], True)
        return f"t = {snapshots.times[row]:.6g}"

    def _draw_flat(self, ax: Axes, row: int) -> None:
        frame(ax, self.view, self.corners[row])
        if self._dims == 2:
            self._draw_regions(ax, row)
        else:
            self._draw_intervals(ax, row)
        if self.findings.of_eddies:
            eddy_marks.mark_eddies(ax, self.findings, self.view, self.corners[row], row)
        else:
            self._draw_dots(ax, row)

    def _draw_regions(self, ax: Axes, row: int) -> None:
        outlines = outlines_at(self.findings, row)
        width = eddy_marks.line_width(len(outlines)) if self.findings.of_eddies else OUTLINE_WIDTH
        for outline in outlines.itertuples():
            colour = self._colours[outline.set]
            fill(ax, self.view.shapes(outline.geometry), facecolor=colour, alpha=SET_OPACITY, zorder=2)
            stroke(ax, self.view.shapes(outline.boundary), colors=colour, linewidths=width, zorder=4)

    def _draw_intervals(self, ax: Axes, row: int) -> None:
        for outline in outlines_at(self.findings, row).itertuples():
            colour = self._colours[outline.set]
            intervals = self.view.shapes(outline.geometry)
            stroke(ax, intervals, colors=colour, linewidths=INTERVAL_WIDTH, alpha=SET_OPACITY, capstyle="butt")
            ax.set(aspect="auto", ylim=(-1, 1), yticks=[], ylabel="")

    def _draw_dots(self, ax: Axes, row: int) -> None:
        """A sample of the tracks, each in the colour of its set."""
        snapshots = self.findings.snapshots
        present = np.flatnonzero(snapshots.present[row])
        shown = np.random.default_rng(0).permutation(present)[:MOST_DOTS]
        labels = self.findings.tables.labels.to_numpy()[shown]
        colours = [self._colours[label] for label in labels]
        points = self.view.project(places(snapshots, row)[shown])
        size = float(np.clip(AREA_OF_ALL_DOTS / len(shown), SMALLEST_DOT, LARGEST_DOT))
        ax.scatter(points[:, 0], points[:, 1], s=size, c=colours, linewidths=0, zorder=3)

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
        ax.set(xlim=xlim, ylim=ylim, zlim=zlim, xlabel="x", ylabel="y", zlabel="z")
        ax.set_box_aspect(high - low, zoom=0.9)
