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
from trajcoh.geometry.solids import triangles
from trajcoh.output.style import GREY, colour_of
from trajcoh.output.view import KM_PER_DEGREE, View, degrees_text
from trajcoh.sets.findings import Findings
from trajcoh.tracks.times import time_text

MOST_DOTS = 6000


def draw_map(ax: Axes, findings: Findings, row: int, view: View, corners: Floats) -> None:
    """For three dimensions `ax` must be 3-D, and `corners` is not used."""
    snapshots, tables = findings.snapshots, findings.tables
    outlines = tables.outlines.iloc[row :: len(snapshots.times)]
    ax.set_title(time_text(snapshots.times[row], True) if snapshots.dated else f"t = {snapshots.times[row]:.6g}")
    if snapshots.space.dims == 3:
        _draw_surfaces(ax, outlines, snapshots.space.coordinates(snapshots.space.embed(snapshots.coordinates)))
        return
    frame(ax, view, corners)
    for outline in outlines.itertuples():
        colour = colour_of(outline.set)
        if snapshots.space.dims == 2:
            fill(ax, view.shapes(outline.geometry), facecolor=colour, alpha=0.35, zorder=2)
            stroke(ax, view.shapes(outline.boundary), colors=colour, linewidths=1.4, zorder=4)
        else:
            stroke(ax, view.shapes(outline.geometry), colors=colour, linewidths=30, alpha=0.35, capstyle="butt")
            ax.set(aspect="auto", ylim=(-1, 1), yticks=[], ylabel="")
    shown = np.random.default_rng(0).permutation(np.flatnonzero(snapshots.present[row]))[:MOST_DOTS]
    colours = [colour_of(label) for label in tables.labels.to_numpy()[shown]]
    x, y = view.project(snapshots.space.coordinates(snapshots.space.embed(snapshots.coordinates[row, shown]))).T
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
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 3, 5, 6, 10]))
            axis.set_major_formatter(partial(_tick_text, hemispheres))
    if view.pole:
        for label, line in graticule(view, corners):
            ax.plot(*line.T, color=GREY, linewidth=0.5, zorder=1, scalex=False, scaley=False)
            spot = line[len(line) // 2] if label[-1] in "NS" else line[-len(line) // 8]
            ax.text(spot[0], spot[1], label, color="#666666", fontsize=7, ha="center", clip_on=True)


def _tick_text(hemispheres: str, value: float, _: int) -> str:
    return degrees_text(value, hemispheres)


def graticule(view: View, corners: Floats) -> list[tuple[str, Floats]]:
    """The parallels and meridians that cross a polar page, with their labels."""
    assert view.west is not None
    x, y = np.meshgrid(*np.linspace(corners[0], corners[1], 40).T)
    lat = view.pole * (90 - np.hypot(x, y) / KM_PER_DEGREE)
    lon = view.west + 180 + np.degrees(np.arctan2(x, -view.pole * y))
    lons, lats = np.linspace(lon.min(), lon.max(), 400), np.linspace(lat.min(), lat.max(), 400)[:: -view.pole]
    ticks = MaxNLocator(5, steps=[1, 2, 3, 5, 6, 10]).tick_values
    lines = [
        (degrees_text(at, "NS"), np.broadcast_arrays(lons, at)) for at in ticks(lat.min(), lat.max()) if abs(at) < 90
    ]
    lines += [(degrees_text(at, "EW"), np.broadcast_arrays(at, lats)) for at in ticks(lon.min(), lon.max())]
    found = {}
    for label, line in lines:
        points = view.project(np.column_stack(line))
        inside = ((points >= corners[0]) & (points <= corners[1])).all(axis=1)
        runs = np.split(points, np.flatnonzero(np.diff(inside)) + 1)[int(not inside[0]) :: 2]
        if runs and len(longest := max(runs, key=len)) > 8:
            found[label] = longest
    return list(found.items())
