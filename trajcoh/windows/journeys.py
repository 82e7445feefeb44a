"""Where each lineage began, the way it went, and where it ended."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry.space import Space
from trajcoh.windows.nearest import analysed_spans, one_window_per_time
from trajcoh.windows.series import Series


@dataclass(frozen=True, eq=False)
class Journey:
    """A lineage's `first` and `last` rows of the table of outlines, and the `path` (t, 2) of its centre."""

    lineage: int
    first: pd.Series
    last: pd.Series
    path: Floats


def middle_outlines(series: Series) -> pd.DataFrame:
    """For each window and lineage, the outline nearest the window's middle that is not empty."""
    outlines = series.outlines[~series.outlines.geometry.is_empty]
    outlines = outlines.merge(series.table[["window", "set", "start", "end"]], on=["window", "set"])
    middles = outlines["start"] + (outlines["end"] - outlines["start"]) / 2
    central_first = outlines.assign(offset=(outlines["time"] - middles).abs()).sort_values("offset", kind="stable")
    return central_first.drop_duplicates(["lineage", "window"]).sort_values(["lineage", "window"])


def stages(series: Series) -> pd.DataFrame:
    """The outlines that mark out the journeys: an eddy's at every time, and a set's once in each window.

    A set is cut afresh in each window, so a path through all of its times would jump back and forth.
    """
    if series.of_eddies:
        return one_window_per_time(series.outlines, analysed_spans(series.summary), within=["lineage"])
    return middle_outlines(series)


def journeys_through(series: Series, outlines: pd.DataFrame) -> list[Journey]:
    """One for each lineage in some rows of the table of outlines, which are in order of time."""
    journeys = []
    for lineage, rows in outlines[~outlines.geometry.is_empty].groupby("lineage"):
        path = np.array([_centre(series.space, geometry) for geometry in rows.geometry])
        journeys.append(Journey(lineage, rows.iloc[0], rows.iloc[-1], path))
    return journeys


def _centre(space: Space, geometry: shapely.Geometry) -> Floats:
    """The mean (2,) of the centroids of an outline's parts, which may lie on both sides of a seam."""
    parts = shapely.get_parts(geometry)
    areas = shapely.area(parts)
    centroids = space.embed(shapely.get_coordinates(shapely.centroid(parts)))
    largest = centroids[areas.argmax()]
    mean = largest + np.average(space.offset(largest, centroids), axis=0, weights=areas)
    return space.coordinates(space.embed(space.coordinates(mean)))
