"""The coordinates of the report's map: whole numbers, which keep the file small, with y downwards as in SVG."""

from dataclasses import dataclass

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.plotting.canvas.view import KM_PER_DEGREE, View

# The narrowest frame is this many units wide, which is finer than the pixels of a map that is zoomed in.
UNITS_ACROSS = 20_000
# Lines are always simplified to within this many units, about as far as rounding moves a vertex.
FINEST_TOLERANCE = 0.7
# Once lines have to be thinned further, one no longer than this many tolerances is a speck, and is left out.
SPECK_LENGTH = 4
# A hole with a perimeter of this many units is about a pixel across.
SHORTEST_HOLE = 100


@dataclass(frozen=True)
class Page:
    """Takes a point p of the view to `(p - origin) * scale`. Both have the shape (2,)."""

    view: View
    origin: Floats
    scale: Floats

    @classmethod
    def holding(cls, view: View, corners: Floats) -> "Page":
        """The page for frames with these corners (t, 2, 2)."""
        narrowest = np.ptp(corners[..., 0], axis=1).min()
        scale = UNITS_ACROSS / narrowest * np.array([1, -view.aspect])
        return cls(view, corners[0, 0], scale)

    def place(self, points: Floats) -> Floats:
        """Points (..., 2) of the view, in whole units."""
        return np.asarray(np.round(self._to_units(points)))

    def path(self, shapes: Floats, most_vertices: int) -> str:
        """SVG path data for an array of the view's polygons and lines. Steps are shorter to write than places."""
        shapes = shapely.transform(shapes, self._to_units)
        is_line = shapely.get_dimensions(shapes) == 1
        lines = np.concatenate([shapely.get_rings(shapes), shapes[is_line]])
        points, line_of_point = shapely.get_coordinates(_thinned(lines, most_vertices), return_index=True)

        starts_line = np.diff(line_of_point, prepend=-1) > 0
        vertices = np.round(points).astype(int)
        steps = np.diff(vertices, axis=0, prepend=np.zeros((1, 2), int)).tolist()
        return "".join(f"{'m' if is_new else 'l'}{x} {y}" for is_new, (x, y) in zip(starts_line, steps, strict=True))

    def without_small_holes(self, geometry: shapely.Geometry) -> shapely.Geometry:
        """An ocean's outline has a hole for each islet. On a world map they cannot be seen, and are slow to project."""
        parts = shapely.get_parts(geometry)
        if not self.view.projected or not shapely.get_num_interior_rings(parts).any():
            return geometry
        units_per_degree = KM_PER_DEGREE * self.view.scale * self.scale[0]
        rings, polygon_of_ring = shapely.get_rings(parts, return_index=True)
        is_shell = np.diff(polygon_of_ring, prepend=-1) > 0
        kept = is_shell | (shapely.length(rings) * units_per_degree > SHORTEST_HOLE)
        return shapely.multipolygons(shapely.polygons(rings[kept], indices=polygon_of_ring[kept]))

    def _to_units(self, points: Floats) -> Floats:
        return np.asarray((points - self.origin) * self.scale)


def _thinned(lines: Floats, most_vertices: int) -> Floats:
    """The lines, simplified ever more coarsely until they have few enough vertices."""
    tolerance = FINEST_TOLERANCE
    while True:
        lines = shapely.simplify(lines, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(lines).sum() <= most_vertices:
            return lines
        tolerance *= 2
        lines = lines[shapely.length(lines) > SPECK_LENGTH * tolerance]
