"""The edge of the region that the tracks' cells cover. A set that reaches it ends there for want of data."""

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from trajcoh.base.arrays import Bools, Floats
from trajcoh.geometry import chart
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.space import Space
from trajcoh.model.colours import QUIET
from trajcoh.plotting.canvas.axes import stroke
from trajcoh.plotting.canvas.view import View

DOTS = (0, (1, 1.6))
WIDTH = 0.8  # Points.
# A segment of the edge stands for a shore if both its ends are within this share of a typical length from one.
NEAR_SHORE = 0.5


def draw_domain_edge(ax: Axes, view: View, space: Space, polygons: Floats, mask: Mask | None = None) -> bool:
    """Dot the border of some polygons, but not along shores, which show anyway. Say whether any was left to draw."""
    lines = view.shapes(border_of(space, polygons, mask))
    stroke(ax, lines, colors=QUIET, linewidths=WIDTH, linestyles=DOTS, zorder=2.2, gid="domain")
    return len(lines) > 0


def domain_edge_key() -> Artist:
    return Line2D([], [], color=QUIET, linewidth=1.2, linestyle=DOTS, label="edge of the domain")


def border_of(space: Space, polygons: Floats, mask: Mask | None = None) -> shapely.Geometry:
    """The lines round polygons, less those on a seam, at a pole, or along the mask."""
    segments = np.stack(chart.border_segments(polygons), axis=1)
    segments = segments[~_are_on_seam(space, segments)]
    if mask and len(segments):
        segments = segments[~_are_along(mask, segments)]
    return shapely.line_merge(shapely.MultiLineString(list(shapely.linestrings(segments))))


def _are_on_seam(space: Space, segments: Floats) -> Bools:
    """Which segments (k, 2, 2) only close a polygon where the chart ends."""
    origin, period = chart.seams(space)
    if space.curved:
        origin, period = np.array([-180, -90]), np.array([360, 180])
    slack = 1e-9 * period
    on_low_side = (np.abs(segments - origin) < slack).all(axis=1)
    on_high_side = (np.abs(segments - origin - period) < slack).all(axis=1)
    return np.asarray((on_low_side | on_high_side).any(axis=1))


def _are_along(mask: Mask, segments: Floats) -> Bools:
    lengths = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)
    ends = shapely.STRtree(shapely.points(segments.reshape(-1, 2)))
    _, near = ends.query(mask.polygons, predicate="dwithin", distance=NEAR_SHORE * np.median(lengths))
    is_near = np.zeros(2 * len(segments), bool)
    is_near[near] = True
    return np.asarray(is_near.reshape(-1, 2).all(axis=1))
