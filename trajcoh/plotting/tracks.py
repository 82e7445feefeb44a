"""A map of the tracks' paths."""

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.space import Space
from trajcoh.model.colours import COLOURS, DOTS, LAND
from trajcoh.plotting.canvas.axes import axes_or_new, fill, frame
from trajcoh.plotting.canvas.backdrop import obstacles
from trajcoh.plotting.canvas.geoaxes import view_for_axes
from trajcoh.plotting.canvas.view import View, corners_round, wrap_coordinates
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.table import TrackTable

# More paths than this would hide each other.
MOST_PATHS = 500
# So many positions are enough to show labels where the paths run.
MOST_AVOIDED = 5000


def draw_tracks(tracks: TrackTable, ax: Axes | None) -> Axes:
    """Draw the paths of a sample of the tracks, with a dot where each ends."""
    view = view_for_axes(ax, tracks.source.crs, tracks.space, tracks.coordinates, tracks.source.length_unit)
    is_shown = np.isin(tracks.track, _sample(np.arange(len(tracks))))
    ax = axes_or_new(ax)
    _draw_paths(ax, view, tracks.space, None, tracks.track[is_shown], tracks.coordinates[is_shown])
    ax.set_title(f"{len(tracks):,} tracks" if len(tracks) <= MOST_PATHS else f"{MOST_PATHS} of {len(tracks):,} tracks")
    return ax


def draw_window(snapshots: Snapshots, view: View, ax: Axes) -> Artist:
    """The same through the analysed times. It returns the legend's entry."""
    seen = np.flatnonzero(snapshots.present.any(axis=0))
    shown = _sample(seen)
    track, row = np.nonzero(snapshots.present[:, shown].T)
    _draw_paths(ax, view, snapshots.space, snapshots.mask, track, snapshots.coordinates[row, shown[track]])
    label = "a track, and where it ends"
    if len(shown) < len(seen):
        label += f" ({len(shown)} of {len(seen):,})"
    return Line2D([], [], color=COLOURS[0], linewidth=0.9, marker="o", markersize=3, mfc=DOTS, mew=0, label=label)


def _sample(tracks: Ints) -> Ints:
    return np.random.default_rng(0).permutation(tracks)[:MOST_PATHS]


def _draw_paths(ax: Axes, view: View, space: Space, mask: Mask | None, track: Ints, coordinates: Floats) -> None:
    """From fixes that are sorted by `track` and time."""
    points = view.project(wrap_coordinates(space, coordinates))
    ends_track = np.append(np.diff(track) != 0, True)
    ends_path = ends_track[:-1] | _crosses_seam(points, space, view)
    paths = np.split(points, np.flatnonzero(ends_path) + 1)

    corners = frame(ax, view, corners_round(view, points), keep_off=[_as_shapes(points, view)])
    fill(ax, obstacles(view, corners[None], mask), facecolor=LAND, zorder=0)
    ax.add_collection(LineCollection(paths, colors=COLOURS[0], linewidths=0.5, alpha=0.4), autolim=False)
    ax.scatter(points[ends_track, 0], points[ends_track, 1], s=5, color=DOTS, zorder=3)


def _as_shapes(points: Floats, view: View) -> Floats:
    """What the labels inside a polar map must avoid. Other maps have no such labels."""
    if not view.polar:
        return np.empty(0, object)
    return np.array([shapely.multipoints(points[:: 1 + len(points) // MOST_AVOIDED])])


def _crosses_seam(points: Floats, space: Space, view: View) -> Bools:
    """Whether each step (n - 1,) between points (n, 2) leaves the page at one edge and returns at the other."""
    periods = space.periods[:2]
    if view.geographic:
        # A projection is narrower towards the poles, and so is a step across its seam.
        periods = np.ptp(view.limits, axis=0) * [0.5, 0]
    steps = np.abs(np.diff(points, axis=0))
    wraps = (periods > 0) & (steps > periods / 2)
    return np.asarray(wraps.any(axis=1))
