"""Numbers beside marks, where there is room for them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from trajcoh.base.arrays import Floats
from trajcoh.geometry.outline import parts_of
from trajcoh.model.colours import INK
from trajcoh.plotting.canvas.paper import CHARACTER_WIDTH, SMALL_TEXT, on_paper, size_in_points

MARK_RADIUS = 3  # Points.
# Where a number is tried: right of its mark, then above, below and left.
DIRECTIONS = np.array([(1, 0), (0, 1), (0, -1), (-1, 0)])


def number_points(ax: Axes, points: Floats, numbers: Iterable[int], shifts: Floats | float, **style: Any) -> None:
    """Write numbers so many points from `points` (n, 2). One that would touch another, or its point, is left out."""
    places = on_paper(ax, points)
    page = shapely.box(0, 0, *size_in_points(ax))
    marks = shapely.points(places[np.isfinite(places).all(axis=1)])
    taken: list[shapely.Polygon] = []
    for number, point, place, shift in zip(numbers, points, places, np.resize(shifts, len(points)), strict=True):
        if not np.isfinite(place).all():
            continue
        other_marks = marks[marks != shapely.Point(place)]
        half_size = SMALL_TEXT * np.array([CHARACTER_WIDTH * len(str(number)), 1]) / 2
        for offset in shift * DIRECTIONS:
            box = shapely.box(*(place + offset - half_size), *(place + offset + half_size))
            covers_a_mark = shapely.dwithin(box, other_marks, MARK_RADIUS).any()
            if page.contains(box) and not covers_a_mark and not shapely.dwithin(box, taken, MARK_RADIUS).any():
                taken.append(box)
                _write(ax, number, point, offset, style)
                break


def _write(ax: Axes, number: int, point: Floats, offset: Floats, style: dict[str, Any]) -> None:
    ax.annotate(
        str(number),
        tuple(point),
        tuple(offset),
        textcoords="offset points",
        ha="center",
        va="center_baseline",
        fontsize=SMALL_TEXT,
        color=INK,
        path_effects=[withStroke(linewidth=2, foreground="white")],
        zorder=8,
        **style,
    ).set_in_layout(False)


def _within(page: shapely.Polygon, polygons: Floats) -> Floats:
    is_cut = ~shapely.contains(page, shapely.envelope(polygons))
    cut = shapely.intersection(shapely.make_valid(polygons[is_cut]), page)
    return np.concatenate([polygons[~is_cut], parts_of(cut, shapely.GeometryType.POLYGON)])


def number_regions(ax: Axes, regions: dict[int, Floats]) -> None:
    """Number regions, each given as its polygons on the page: at the roomiest place, or beside a small one."""
    page = shapely.box(*np.column_stack([ax.get_xlim(), ax.get_ylim()]).ravel())
    numbers = []
    points = []
    shifts = []
    for number, polygons in regions.items():
        in_sight = _within(page, polygons)
        if not len(in_sight):
            continue
        largest = in_sight[shapely.area(in_sight).argmax()]
        tolerance = np.sqrt(largest.area) / 20
        if not tolerance:
            continue
        plain = largest.simplify(tolerance, preserve_topology=False)
        if plain.is_empty:  # It is a sliver.
            plain = largest
        radius = shapely.get_coordinates(shapely.maximum_inscribed_circle(plain, tolerance))
        room = float(np.linalg.norm(np.diff(on_paper(ax, radius), axis=0)))
        numbers.append(number)
        points.append(radius[0])
        shifts.append(0 if room > 0.7 * SMALL_TEXT else 1.5 * room + SMALL_TEXT)
    number_points(ax, np.reshape(points, (-1, 2)), numbers, np.array(shifts), fontweight="bold")
