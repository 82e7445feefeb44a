"""Draw the sets and tracks of one time on matplotlib axes."""

from functools import partial
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.drawing.backdrop import DEGREE_STEPS, grid_lines, obstacles
from trajcoh.drawing.view import View, choose_view, degrees_text, places
from trajcoh.geometry.solids import triangles
from trajcoh.pictures import eddy_marks
from trajcoh.pictures.framing import framing
from trajcoh.sets.findings import Findings
from trajcoh.summaries.style import COLOURS, GREY, LAND, colour_of, palette
from trajcoh.tracks.table import Tracks
from trajcoh.tracks.times import time_text

MOST_DOTS, MOST_PATHS = 6000, 500


class Maps:
    """The maps of one result. They share a view and a backdrop."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.view, self.corners = framing(findings)
        self.axes_kind = {"projection": "3d"} if findings.snapshots.space.dims == 3 else {}
        self._land = obstacles(self.view, self.corners, findings.snapshots.mask)

    def draw(self, ax: Axes, row: int) -> None:
        if self.axes_kind and ax.name != "3d":
            raise TrajcohError('These sets are three-dimensional. Give axes made with projection="3d", or none.')
        _draw_map(ax, self.findings, row, self.view, self.corners[row])
        fill(ax, self._land, facecolor=LAND, zorder=0)


def _draw_map(ax: Axes, findings: Findings, row: int, view: View, corners: Floats) -> None:
    snapshots, tables = findings.snapshots, findings.tables
    outlines = tables.outlines.iloc[row :: len(snapshots.times)]
    ax.set_title(time_text(snapshots.times[row], True) if snapshots.dated else f"t = {snapshots.times[row]:.6g}")
    if snapshots.space.dims == 3:
        _draw_surfaces(ax, outlines, snapshots.space.coordinates(snapshots.space.embed(snapshots.coordinates)))
        return
    frame(ax, view, corners)
    set_colours = palette(findings)
    width = eddy_marks.line_width(len(outlines)) if findings.of_eddies else 1.4
    for outline in outlines.itertuples():
        colour = set_colours[outline.set]
        if snapshots.space.dims == 2:
            fill(ax, view.shapes(outline.geometry), facecolor=colour, alpha=0.35, zorder=2)
            stroke(ax, view.shapes(outline.boundary), colors=colour, linewidths=width, zorder=4)
        else:
            stroke(ax, view.shapes(outline.geometry), colors=colour, linewidths=30, alpha=0.35, capstyle="butt")
            ax.set(aspect="auto", ylim=(-1, 1), yticks=[], ylabel="")
    if findings.of_eddies:
        eddy_marks.mark_eddies(ax, findings, view, corners, row)
        return
    shown = np.random.default_rng(0).permutation(np.flatnonzero(snapshots.present[row]))[:MOST_DOTS]
    colours = [set_colours[label] for label in tables.labels.to_numpy()[shown]]
    x, y = view.project(places(snapshots, row)[shown]).T
    ax.scatter(x, y, s=float(np.clip(4000 / len(shown), 1.2, 12)), c=colours, linewidths=0, zorder=3)


def _draw_surfaces(ax: Any, outlines: Any, coordinates: Floats) -> None:
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    surfaces = [triangles(surface) for surface in outlines.geometry]
    colours = np.repeat([colour_of(number) for number in outlines["set"]], [len(surface) for surface in surfaces])
    if len(colours):
        # One collection, so that the sets hide each other in the right order.
        ax.add_collection3d(
            Poly3DCollection(np.concatenate(surfaces), facecolors=colours, linewidths=0, shade=True, antialiased=False)
        )
    limits = np.column_stack([np.nanmin(coordinates, axis=(0, 1)), np.nanmax(coordinates, axis=(0, 1))])
    ax.set(xlim=limits[0], ylim=limits[1], zlim=limits[2], xlabel="x", ylabel="y", zlabel="z")
    ax.set_box_aspect(np.ptp(limits, axis=1), zoom=0.9)


def stroke(ax: Axes, lines: Floats, **style: Any) -> None:
    ax.add_collection(LineCollection([shapely.get_coordinates(line) for line in lines], **style), autolim=False)


def fill(ax: Axes, polygons: Floats, **style: object) -> None:
    """One path for all the polygons, so that holes stay open and seams do not show."""
    rings = shapely.get_rings(shapely.orient_polygons(polygons))
    if len(rings):
        path = Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))
        ax.add_artist(PathPatch(path, linewidth=0, **style))


def frame(ax: Axes, view: View, corners: Floats) -> None:
    ax.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect=view.aspect)
    if view.west is None or view.pole:
        ax.set(xlabel=view.labels[0], ylabel=view.labels[1])
    else:
        for axis, hemispheres in ((ax.xaxis, "EW"), (ax.yaxis, "NS")):
            axis.set_major_locator(MaxNLocator(6, steps=DEGREE_STEPS))
            axis.set_major_formatter(partial(_tick_text, hemispheres))
    if view.pole:
        for label, line, spot in grid_lines(view, corners):
            ax.plot(*line.T, color=GREY, linewidth=0.5, zorder=1, scalex=False, scaley=False)
            ax.text(spot[0], spot[1], label, color="#666666", fontsize=7, ha="center", clip_on=True)


def _tick_text(hemispheres: str, value: float, _: int) -> str:
    return degrees_text(value, hemispheres)


def draw_tracks(ax: Axes, tracks: Tracks) -> None:
    """Paths, with a dot where each ends."""
    view = choose_view(tracks)
    shown = np.isin(tracks.track, np.random.default_rng(0).permutation(len(tracks))[:MOST_PATHS])
    points = view.project(tracks.space.coordinates(tracks.space.embed(tracks.coordinates[shown])))
    low, high = points.min(axis=0), points.max(axis=0)
    corners = np.array([low, high]) + 0.04 * (np.max(high - low) or 1) * np.array([[-1], [1]])
    ends = np.append(np.diff(tracks.track[shown]) != 0, True)
    seams = np.array([0 if view.pole else 360, 0]) if tracks.geographic else tracks.space.periods[:2]
    leaps = np.append(((np.abs(np.diff(points, axis=0)) > seams / 2) & (seams > 0)).any(axis=1), False)
    frame(ax, view, corners)
    fill(ax, obstacles(view, corners[None], None), facecolor=LAND, zorder=0)
    paths = np.split(points, np.flatnonzero(ends | leaps)[:-1] + 1)
    ax.add_collection(LineCollection(paths, colors=COLOURS[0], linewidths=0.5, alpha=0.4), autolim=False)
    ax.scatter(points[ends, 0], points[ends, 1], s=5, color="#333333", zorder=3)
    ax.set_title(f"{ends.sum():,} of {len(tracks):,} tracks" if len(tracks) > MOST_PATHS else f"{len(tracks):,} tracks")
