"""The map of a run over many windows: where each lineage began, the way it went, and where it ended."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import counted
from trajcoh.drawing.axes import axes_or_new, fill, frame, stroke
from trajcoh.drawing.backdrop import obstacles
from trajcoh.drawing.colours import LAND, QUIET, colour_of
from trajcoh.drawing.geoaxes import view_for_axes
from trajcoh.drawing.legends import land_key, legend_above
from trajcoh.drawing.numbers import number_regions
from trajcoh.drawing.scale_bar import draw_scale_bar
from trajcoh.drawing.sheet import BELOW, EDGE, LEFT, WIDTH, Sheet
from trajcoh.drawing.view import View, choose_view, corners_round, shape_of
from trajcoh.geometry.space import Space
from trajcoh.pictures import eddy_marks
from trajcoh.pictures.keys import MOST_LISTED, fill_style, sense_keys
from trajcoh.summaries.style import SENSE_COLOURS
from trajcoh.windows.series import Series
from trajcoh.windows.text import eddy_lineages, lineages_headline

TALLEST_MAP = 6  # Inches.


@dataclass(frozen=True, eq=False)
class _Journey:
    """A lineage's `first` and `last` rows of the table of outlines, and the `path` (t, 2) of its centre."""

    lineage: int
    colour: str
    first: Any
    last: Any
    path: Floats


def has_map(series: Series) -> bool:
    return series.space.dims == 2 and not series.outlines.geometry.is_empty.all()


def plot_lineage_map(series: Series, ax: Axes | None) -> Axes:
    """The map with its own legend, in the coordinates that the axes call for."""
    if series.space.dims != 2:
        raise TrajcohError("Only lineages in two dimensions have a map. `plot` draws their lifetimes.")
    if not has_map(series):
        raise TrajcohError("No window holds a set, so there is nothing to map. `warnings` says why.")
    view, corners = _framing(series, partial(view_for_axes, ax, series.summary["input"].get("crs")))
    ax = axes_or_new(ax)
    lineage_keys, other_keys = _draw(ax, series, view, corners)
    legend_above(ax, lineage_keys + other_keys, _heading(series))
    return ax


def lineage_map_figure(series: Series) -> Figure:
    """The map as a figure of its own."""
    view, corners = _framing(series, choose_view)
    width = WIDTH - 2 * LEFT
    height = min(width / shape_of(view, corners), TALLEST_MAP)
    sheet = Sheet(Figure(), EDGE + height + BELOW, _heading(series), _describe_span(series))
    ax = sheet.panel(LEFT, EDGE, width, height)
    return sheet.finish(*_draw(ax, series, view, corners))


def _heading(series: Series) -> str:
    if series.of_eddies:
        return lineages_headline(series)
    lineages = counted(series.table["lineage"].nunique(), "lineage")
    return f"{lineages} in {counted(len(series.summary['windows']), 'window')}"


def _describe_span(series: Series) -> str:
    windows = series.summary["windows"]
    parameters = series.summary["parameters"]
    values = (parameters["length"], parameters["every"], windows[0]["start"], windows[-1]["end"])
    length, every, start, end = map(_readable, values)
    return f"Windows of {length} every {every}, from {start} to {end}"


def _readable(value: str | float) -> str:
    """A time or a duration, as summary.json holds it."""
    if isinstance(value, str):
        return value.replace("T", " ").removesuffix(":00Z")
    return f"{value:.6g}"


def _framing(series: Series, choose: Callable[[Space, Floats, str | None], View]) -> tuple[View, Floats]:
    vertices = shapely.get_coordinates(_stations(series).geometry)
    view = choose(series.space, vertices, series.summary["units"]["length"])
    return view, corners_round(view, view.project(vertices))


def _stations(series: Series) -> pd.DataFrame:
    """The outlines that stand for the lineages, in order of time. Each time takes the window that it is most central to.

    The outlines of sets jump from one window to the next, so only the most central time of each window is kept.
    """
    outlines = series.outlines[~series.outlines.geometry.is_empty]
    outlines = outlines.merge(series.table[["window", "set", "start", "end"]], on=["window", "set"])
    middles = outlines["start"] + (outlines["end"] - outlines["start"]) / 2
    central_first = outlines.assign(offset=(outlines["time"] - middles).abs()).sort_values("offset", kind="stable")
    station = "time" if series.of_eddies else "window"
    return central_first.drop_duplicates(["lineage", station]).sort_values(["lineage", "time"])


def _journeys(series: Series) -> list[_Journey]:
    senses = eddy_lineages(series)["sense"] if series.of_eddies else None
    journeys = []
    for lineage, rows in _stations(series).groupby("lineage"):
        if series.centres is None:
            path = np.array([_centre(series.space, geometry) for geometry in rows.geometry])
        else:
            centres = rows[["window", "set", "time"]].merge(series.centres)
            path = centres[list(series.space.axes)].to_numpy(float)
        colour = colour_of(lineage) if senses is None else SENSE_COLOURS[senses[lineage]]
        journeys.append(_Journey(lineage, colour, rows.iloc[0], rows.iloc[-1], path))
    return journeys


def _centre(space: Space, geometry: shapely.Geometry) -> Floats:
    """The mean (2,) of the centroids of an outline's parts, which may lie on both sides of a seam."""
    parts = shapely.get_parts(geometry)
    areas = shapely.area(parts)
    centroids = space.embed(shapely.get_coordinates(shapely.centroid(parts)))
    largest = centroids[areas.argmax()]
    mean = largest + np.average(space.offset(largest, centroids), axis=0, weights=areas)
    return space.coordinates(space.embed(space.coordinates(mean)))


def _draw(ax: Axes, series: Series, view: View, corners: Floats) -> tuple[list[Artist], list[Artist]]:
    """Return the legend's entries for the lineages, and for the other marks."""
    corners = frame(ax, view, corners)
    journeys = _journeys(series)
    width = eddy_marks.line_width(len(journeys))
    regions = {}
    for journey in journeys:
        regions[journey.lineage] = view.shapes(journey.last["geometry"])
        fill(ax, regions[journey.lineage], **fill_style(journey.colour), zorder=2)
        stroke(ax, view.shapes(journey.last["boundary"]), colors=journey.colour, linewidths=width, zorder=4)

    keys: list[Artist] = [
        Patch(**fill_style(QUIET), label="last outline" if series.of_eddies else "in its last window")
    ]
    moving = [journey for journey in journeys if len(journey.path) > 1]
    for journey in moving:
        eddy_marks.draw_first_outline(ax, view, journey.first["geometry"].boundary, journey.colour, len(journeys))
    if moving:
        paths = [journey.path for journey in moving]
        eddy_marks.draw_paths(ax, view, series.space, paths, [journey.colour for journey in moving])
        keys += [eddy_marks.first_outline_key(), eddy_marks.path_key()]

    land = obstacles(view, corners[None], mask=None)
    fill(ax, land, facecolor=LAND, zorder=0)
    if len(land):
        keys.append(land_key(geographic=True))
    if len(regions) <= eddy_marks.MOST_NUMBERED:
        number_regions(ax, regions)
    vertices = shapely.get_coordinates([row["geometry"] for each in journeys for row in (each.first, each.last)])
    draw_scale_bar(ax, view, corners, view.project(vertices))
    return _lineage_keys(series, journeys), keys


def _lineage_keys(series: Series, journeys: list[_Journey]) -> list[Artist]:
    if series.of_eddies:
        return sense_keys(eddy_lineages(series)["sense"])
    if len(journeys) > MOST_LISTED:
        return []
    windows = series.table["lineage"].value_counts()
    keys: list[Artist] = []
    for journey in journeys:
        label = f"lineage {journey.lineage}: {counted(windows[journey.lineage], 'window')}"
        keys.append(Patch(**fill_style(journey.colour), label=label))
    return keys
