"""h^D of an outline that came from elsewhere."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import log
from trajcoh.flows.curves import carry_outline
from trajcoh.flows.flow import Flow
from trajcoh.geometry.outline import Outline
from trajcoh.geometry.polygons import border, signed_distance
from trajcoh.laplacian.domain import build_meshes
from trajcoh.laplacian.settings import Settings, time_weights
from trajcoh.readers.read import read_window
from trajcoh.sets.scan import cheeger_ratio
from trajcoh.sets.tables import draw_outlines, mean_measures, outline_table
from trajcoh.tracks.snapshots import Snapshots, take_snapshots
from trajcoh.tracks.times import Duration, Time


@dataclass(frozen=True, eq=False)
class Score:
    """h^D, the mean length and area that give it, and the outline at each time as in `Result.outlines`."""

    h: float
    length: float
    area: float
    warnings: list[str]
    outlines: Any = field(repr=False)


def score_outline(
    data: Any,
    polygon: shapely.Polygon | shapely.MultiPolygon,
    *,
    times: Any = None,
    start: Time | None = None,
    end: Time | None = None,
    step: Duration | None = None,
    weights: str = "equal",
    max_radius: float | None = None,
    max_gap: Duration | None = None,
    **reading: Any,
) -> Score:
    """Follow a polygon from the first time, and measure how coherent it is.

    Parameters
    ----------
    data : a two-dimensional Flow, with `times`; or tracks, with the options of `find_coherent_sets`.
        A flow carries the border itself. Tracks carry their distance from it, which misses fine filaments.
    polygon : in the data's coordinates, at the first time

    Examples
    --------
    >>> import shapely, trajcoh
    >>> rest = trajcoh.Flow.from_map(lambda points: points, [(0, 9), (0, 9)])
    >>> round(trajcoh.score_outline(rest, shapely.box(1, 1, 3, 3)).h, 6)
    2.0
    """
    if not isinstance(polygon, shapely.Polygon | shapely.MultiPolygon) or polygon.is_empty or not polygon.is_valid:
        raise TrajcohError("The outline must be one valid shapely Polygon or MultiPolygon. See shapely.make_valid.")
    track_options = [start, end, step, max_radius, max_gap, *reading.values()]
    if any(option is not None for option in (track_options if isinstance(data, Flow) else [times])):
        raise TrajcohError("Give `times` for a flow, and `start`, `end` and `step` for tracks.")
    if isinstance(data, Flow):
        snapshots = data._snapshots(data._region.low[None], times)
        _check_plane(snapshots)
        outlines, warnings = _under_flow(data, snapshots.times, polygon)
        domain_area = data._region.volume
    else:
        snapshots = take_snapshots(read_window(data, start, end, **reading), start, end, step, max_gap)
        _check_plane(snapshots)
        snapshots, outlines, domain_area = _from_tracks(
            snapshots, polygon, Settings(weights=weights, max_radius=max_radius)
        )
        warnings = list(snapshots.source.warnings)
    length, area = mean_measures([outlines], time_weights(snapshots.times, weights))
    h = float(cheeger_ratio(length, area, domain_area, dirichlet=False)[0])
    if h == np.inf:
        raise TrajcohError(
            "The polygon holds none of the domain, or all of it. Check its coordinates, and the first time."
        )
    for warning in warnings:
        log.warning(warning)
    return Score(h, float(length[0]), float(area[0]), warnings, outline_table(snapshots, [outlines]))


def _check_plane(snapshots: Snapshots) -> None:
    if snapshots.space.dims != 2:
        raise TrajcohError(f"A polygon bounds nothing in {snapshots.space.dims} dimensions. Give two-dimensional data.")


def _under_flow(flow: Flow, times: Floats, polygon: shapely.Geometry) -> tuple[list[Outline], list[str]]:
    region = flow._region
    low, high = np.where(region.wraps, np.reshape(polygon.bounds, (2, 2)), [region.low, region.high])
    parts = shapely.get_parts(polygon.intersection(region.polygon or shapely.box(*low, *high)))
    polygon = shapely.MultiPolygon([part for part in parts if part.area > 0])
    if polygon.is_empty:
        raise TrajcohError("The polygon lies outside the flow's domain. Check its coordinates.")
    segments, outside = border(region.space, polygon, polygon.length / 1000)
    inner, points = region.contains(outside), region.space.embed(segments)
    return carry_outline(flow, times, points[inner], points[~inner])


def _from_tracks(
    snapshots: Snapshots, polygon: shapely.Geometry, settings: Settings
) -> tuple[Snapshots, list[Outline], float]:
    first, source = snapshots.present[0], snapshots.source
    if late := np.count_nonzero(snapshots.present.any(axis=0) & ~first):
        source = source.warning(f"{late:,} tracks are absent at the first time, so they cannot carry the polygon.")
    coordinates = np.where(first[:, None], snapshots.coordinates, np.nan)
    meshes = build_meshes(replace(snapshots, coordinates=coordinates, source=source), settings)
    distance = np.full(len(first), -1.0)
    distance[first] = signed_distance(snapshots.space, polygon, coordinates[0, first])
    return meshes.snapshots, draw_outlines(meshes, [distance])[0], meshes.area
