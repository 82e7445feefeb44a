"""Draw the sets and tracks of one time on matplotlib axes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import with_unit
from trajcoh.geometry.solids import triangles
from trajcoh.model.colours import GREY, colour_of, palette
from trajcoh.model.findings import Findings
from trajcoh.plotting.canvas.axes import axes_or_new, frame, stroke
from trajcoh.plotting.canvas.geoaxes import view_for_axes
from trajcoh.plotting.canvas.legends import legend_above
from trajcoh.plotting.canvas.view import choose_view, wrap_coordinates
from trajcoh.plotting.framing import ViewChooser, framing
from trajcoh.plotting.keys import SET_OPACITY, kind_keys, set_keys
from trajcoh.plotting.painter import MapRegion, Painter
from trajcoh.plotting.tails import MOST_SHOWN, Tails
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
        self.tails = Tails(findings, self.view, rows[-1], corners[-1])
        self._colours = palette(findings)
        self._painter = Painter(self.view, findings.snapshots.space, findings.snapshots.mask)

    def draw_with_legend(self, ax: Axes, row: int) -> None:
        self.draw(ax, row)
        are_numbered = self._dims == 2
        keys = kind_keys(self.findings) if are_numbered else set_keys(self.findings)
        legend_above(ax, keys + self.context_keys(row), ax.get_title())

    def draw(self, ax: Axes, row: int, *, scale_bar: bool = True, with_first: bool = False) -> None:
        """Draw the map of the time with this index, perhaps with the first outline of each set that has a path."""
        if self._dims == 3 and ax.name != "3d":
            raise TrajcohError('These sets are three-dimensional. Give axes made with projection="3d", or none.')
        ax.set_title(self.title(row))
        if self._dims == 3:
            self._draw_surfaces(ax, row)
            return

        if self._dims == 1:
            corners = frame(ax, self.view, self.corners[row])
            self._draw_intervals(ax, row)
            self.tails.draw(ax, row, corners)
            return

        regions = self._regions(row, with_first)
        draw_tracks = partial(self.tails.draw, ax, row)
        self._painter.paint(ax, self.corners[row], regions, self._domain(row), draw_tracks, scale_bar)

    def context_keys(self, row: int) -> list[Artist]:
        """The legend's entries for all that has been drawn besides the sets."""
        return [] if self._dims == 3 else [self.tails.key(row), *self._painter.keys]

    def title(self, row: int) -> str:
        snapshots = self.findings.snapshots
        if not snapshots.dated:
            return f"t = {snapshots.times[row]:.6g}"
        text = time_text(snapshots.times[row], True)
        all_at_midnight = not (snapshots.times % SECONDS_IN["d"]).any()
        return text.removesuffix(" 00:00") if all_at_midnight else text

    def _regions(self, row: int, with_first: bool) -> list[MapRegion]:
        findings = self.findings
        verdicts = findings.verdicts
        regions = [
            MapRegion(each.set, each.geometry, each.boundary, self._colours[each.set], verdicts.get(each.set))
            for each in findings.outlines_at(row).itertuples()
        ]
        for index, path in enumerate(findings.paths):
            radius = findings.tables.sets["radius"].iloc[index]
            first = findings.outlines_at(0)["boundary"].iloc[index] if with_first else None
            regions[index] = replace(regions[index], path=path[: row + 1], radius=radius, first_boundary=first)
        return regions

    def _domain(self, row: int) -> Floats | None:
        """The earliest saved results lack the domain. Its edge then shows only where a set reaches it."""
        if self.findings.kind.is_local:
            return None
        domain = self.findings.tables.domain
        regions = self.findings.outlines_at(row) if domain is None else domain.iloc[[row]]
        return np.asarray(regions.geometry.to_numpy())

    def _draw_intervals(self, ax: Axes, row: int) -> None:
        ax.set(aspect="auto", ylim=(-1, 1), yticks=[], ylabel="")
        for outline in self.findings.outlines_at(row).itertuples():
            colour = self._colours[outline.set]
            intervals = self.view.shapes(outline.geometry)
            stroke(ax, intervals, colors=colour, linewidths=INTERVAL_WIDTH, alpha=SET_OPACITY, capstyle="butt")

    def _draw_surfaces(self, ax: "Axes3D", row: int) -> None:
        """The sets' surfaces, in a box that holds the tracks at all times."""
        from mpl_toolkits.mplot3d.art3d import Poly3DCollection

        outlines = self.findings.outlines_at(row)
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
        if not len(face_colours):  # The tracks are then all that there is to see.
            ax.scatter(*coordinates[row, snapshots.present[row]][:MOST_SHOWN].T, s=2, color=GREY, linewidths=0)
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
