"""h^D of an outline that came from elsewhere."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from trajcoh.analysis.inputs import open_input
from trajcoh.api.currents import unwrapped
from trajcoh.api.docstrings import PASSAGES, Extent, Obstacles, documented
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import log
from trajcoh.base.threads import plain_blas
from trajcoh.flows.curves import carry_outline
from trajcoh.flows.flow import Flow
from trajcoh.geometry.outline import Outline
from trajcoh.geometry.polygons import border
from trajcoh.laplacian.carrying import carrying_function
from trajcoh.laplacian.domain import build_meshes
from trajcoh.laplacian.settings import Settings, time_weights
from trajcoh.model.options import SETS, Options
from trajcoh.sets.scan import cheeger_ratio
from trajcoh.sets.tables import draw_outlines, mean_measures, outline_table
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.times import Duration, Time

if TYPE_CHECKING:
    import geopandas

# A flow starts with the polygon's border in about this many segments, and adds more as they stretch.
FIRST_SEGMENTS = 1000


@dataclass(frozen=True, eq=False)
class Score:
    """How coherent an outline is. `score_outline` makes one, and has an example.

    Attributes
    ----------
    h : float
        h^D: `length` over the smaller of `area` and the rest of the domain. Lower is more coherent.
    length, area : float
        Means over time. A boundary on the domain's edge adds no length.
    warnings : list of str
        What may be wrong with the data or the score.
    outlines : geopandas.GeoDataFrame
        The outline at each time, as in `Result.outlines`.
    """

    h: float
    length: float
    area: float
    warnings: list[str]
    outlines: "geopandas.GeoDataFrame" = field(repr=False)


@dataclass(frozen=True, eq=False)
class _Carried:
    """A polygon's outline at each time of the `snapshots`."""

    snapshots: Snapshots
    outlines: list[Outline]
    domain_area: float
    warnings: list[str]


@documented(**PASSAGES)
def score_outline(
    data: Any,
    polygon: shapely.Polygon | shapely.MultiPolygon,
    *,
    times: ArrayLike | None = None,
    start: Time | None = None,
    end: Time | None = None,
    step: Duration | None = None,
    weights: str = "equal",
    max_radius: float | None = None,
    max_gap: Duration | None = None,
    domain: "Extent | None" = None,
    mask: "Obstacles | None" = None,
    **reading: Any,
) -> Score:
    """Follow a polygon from the first time, and measure how coherent it is.

    A flow carries the border itself. Tracks keep their side of it, and the border is drawn smoothly between them,
    which misses fine filaments.

    Parameters
    ----------
    data : Flow, Tracks, Currents, or anything that `read_tracks` or `read_currents` takes
        It must be two-dimensional. A flow takes only the options `times` and `weights`. Tracks take all but `times`.
    polygon : shapely.Polygon or shapely.MultiPolygon
        The set at the first time, in the data's coordinates.
    times : array_like, optional
        The times at which a flow's outline is measured. The default is the flow's own.
    {window}
    {step}
    {meshing}
    {mask}
    {reading}

    Returns
    -------
    Score
        `h`, the mean `length` and `area` that give it, the `outlines` at each time, and `warnings`.

    Other Parameters
    ----------------
    {reading_options}
    {seeding_options}

    Examples
    --------
    A square of side 2, at rest, has a perimeter of 8 and an area of 4.

    >>> import shapely, trajcoh
    >>> rest = trajcoh.Flow.from_map(lambda points: points, [(0, 9), (0, 9)])
    >>> round(trajcoh.score_outline(rest, shapely.box(1, 1, 3, 3)).h, 6)
    2.0
    """
    _check_polygon(polygon)
    if isinstance(data, Flow):
        _check_unused(start, end, step, max_radius, max_gap, domain, mask, *reading.values())
        carried = _carry_by_flow(data, times, polygon)
    else:
        _check_unused(times)
        options = Options.of(
            SETS,
            method="fem",
            start=start,
            end=end,
            step=step,
            weights=weights,
            max_radius=max_radius,
            max_gap=max_gap,
            domain=domain,
            mask=mask,
            **reading,
        )
        snapshots = open_input(unwrapped(data), options).sample(options).snapshots
        carried = _carry_by_tracks(snapshots, polygon, options.settings)
    return _score(carried, weights)


def _check_polygon(polygon: shapely.Geometry) -> None:
    is_polygon = isinstance(polygon, shapely.Polygon | shapely.MultiPolygon)
    if not is_polygon or polygon.is_empty or not polygon.is_valid:
        raise TrajcohError("The outline must be one valid shapely Polygon or MultiPolygon. See shapely.make_valid.")


def _check_unused(*options: object) -> None:
    """Refuse the options that belong to the other kind of data."""
    if any(option is not None for option in options):
        raise TrajcohError("Give `times` for a flow, and `start`, `end`, `step` and `mask` for tracks.")


def _check_plane(snapshots: Snapshots) -> None:
    if snapshots.space.dims != 2:
        raise TrajcohError(f"A polygon bounds nothing in {snapshots.space.dims} dimensions. Give two-dimensional data.")


def _carry_by_flow(flow: Flow, times: ArrayLike | None, polygon: shapely.Geometry) -> _Carried:
    region = flow._region
    # Only the times and the space are needed, so one track is enough.
    snapshots = flow._snapshots(region.low[None], times)
    _check_plane(snapshots)

    polygon = _clip_to_domain(flow, polygon)
    segments, just_outside = border(region.space, polygon, polygon.length / FIRST_SEGMENTS)
    points = region.space.embed(segments)
    # The other segments lie along the domain's edge, and add no length.
    is_interface = region.contains(just_outside)
    outlines, warnings = carry_outline(flow, snapshots.times, points[is_interface], points[~is_interface])
    return _Carried(snapshots, outlines, region.volume, warnings)


def _clip_to_domain(flow: Flow, polygon: shapely.Geometry) -> shapely.MultiPolygon:
    """The part of the polygon within the flow's walls. A periodic axis has none."""
    region = flow._region
    domain = region.polygon
    if domain is None:
        low = np.where(region.wraps, polygon.bounds[:2], region.low)
        high = np.where(region.wraps, polygon.bounds[2:], region.high)
        domain = shapely.box(*low, *high)
    parts = shapely.get_parts(polygon.intersection(domain))
    clipped = shapely.MultiPolygon([part for part in parts if part.area > 0])
    if clipped.is_empty:
        raise TrajcohError("The polygon lies outside the flow's domain. Check its coordinates.")
    return clipped


def _carry_by_tracks(snapshots: Snapshots, polygon: shapely.Geometry, settings: Settings) -> _Carried:
    """Each track keeps its side of the border. The meshes are those on which sets are found."""
    _check_plane(snapshots)
    meshes = build_meshes(snapshots, settings)
    source = meshes.snapshots.source
    present = meshes.snapshots.present
    late = np.count_nonzero(present.any(axis=0) & ~present[0])
    if late:
        source = source.warning(
            f"{late:,} tracks are absent at the first time, so they take the side of the tracks that they travel with."
        )
    with plain_blas():
        function = carrying_function(meshes, settings, polygon)
    outlines = draw_outlines(meshes, [function], snapshots.walls)[0]
    return _Carried(meshes.snapshots, outlines, meshes.area, list(source.warnings))


def _score(carried: _Carried, weights: str) -> Score:
    lengths, areas = mean_measures([carried.outlines], time_weights(carried.snapshots.times, weights))
    h = float(cheeger_ratio(lengths, areas, carried.domain_area, dirichlet=False)[0])
    if h == np.inf:
        raise TrajcohError(
            "The polygon holds none of the domain, or all of it. Check its coordinates, and the first time."
        )
    for warning in carried.warnings:
        log.warning(warning)
    return Score(
        h=h,
        length=float(lengths[0]),
        area=float(areas[0]),
        warnings=carried.warnings,
        outlines=outline_table(carried.snapshots, [carried.outlines]),
    )
