"""The mask and other polygons, brought into the coordinates of the tracks."""

from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.paths import user_path
from trajcoh.base.progress import log
from trajcoh.base.wording import option
from trajcoh.geometry.chart import frame, seams
from trajcoh.geometry.coast import land
from trajcoh.geometry.mask import NONE, POLYGONS, Mask
from trajcoh.geometry.polygons import LON_LAT
from trajcoh.geometry.space import Space
from trajcoh.io.files import explained, is_path
from trajcoh.tracks.table import Source, TrackTable, crs_of

if TYPE_CHECKING:
    import geopandas

# An array of shapely geometries.
Shapes = NDArray[Any]

LAND = "land"
OTHER_FORMS = {"mask": "`land` for the world's coasts", "domain": "the two ends of each axis"}
# Tracks keep to the sea if scattering a sample of their fixes, by this share of their spread, puts over four times
# as many on land.
SAMPLED_FIXES = 5000
SCATTER = 0.3
MOST_ON_LAND = 0.25
# A mask that reaches beyond this latitude, the pole's with a degree to spare, is not in degrees.
MOST_LATITUDE = 91
# Straight edges bend in another CRS, so they are cut up first: a mask's into pieces this many times shorter than
# the mask, and the coast's into pieces of this many degrees.
PIECES_ACROSS_MASK = 500
COAST_PIECE_DEGREES = 0.5
# An edge of the mesh is a great circle, which may bow beyond the tracks' own box. So the coast is taken from a box
# that is wider on each side by this share of its size, and by this many degrees more.
COAST_MARGIN_SHARE = 0.25
COAST_MARGIN_DEGREES = 0.1


def read_mask(mask: Any, tracks: TrackTable) -> Mask | None:
    """`mask` is "land", None for the default, or anything that `own_mask` takes."""
    if mask is None:
        return _land_if_avoided(tracks)
    if is_land(mask):
        _check_plane("mask", tracks.space)
        return Mask(tracks.space, _coast(tracks, crs_of(tracks.space, tracks.source)), LAND)
    return own_mask(mask, tracks.space, tracks.source)


def is_land(mask: Any) -> bool:
    return isinstance(mask, str) and mask == LAND


def own_mask(mask: Any, space: Space, source: Source) -> Mask:
    """`mask` is "none", a GIS file, shapely polygons, a GeoSeries or a GeoDataFrame."""
    if isinstance(mask, str) and mask == NONE:
        return Mask(space, np.empty(0, object), NONE)
    name = str(mask) if is_path(mask) else POLYGONS
    return Mask(space, read_polygons("mask", mask, name, space, source), name)


def _land_if_avoided(tracks: TrackTable) -> Mask | None:
    """The world's coasts, if the tracks plainly keep to the sea. Balloons and air parcels do not."""
    if not tracks.geographic:
        return None
    coast = Mask(tracks.space, _coast(tracks, LON_LAT), LAND)
    if not coast:
        return None
    stride = len(tracks.time) // SAMPLED_FIXES + 1
    fixes = tracks.coordinates[::stride]
    on_land = coast.covers(fixes).mean()
    would_be_on_land = coast.covers(_scattered(tracks.space, fixes)).mean()
    if on_land >= MOST_ON_LAND * would_be_on_land:
        return None
    log.info("The tracks keep to the sea, so the world's coasts apply. %s turns them off.", option("mask", NONE))
    return coast


def _scattered(space: Space, fixes: Floats) -> Floats:
    """The `fixes` (n, 2), each moved at random by a part of their spread, as if nothing held them in."""
    points = space.embed(fixes)
    spread = np.sqrt(points.var(axis=0).sum())
    moves = np.random.default_rng(0).normal(0, SCATTER * spread, points.shape)
    return space.coordinates(points + moves)


def _check_plane(role: str, space: Space) -> None:
    if space.dims != 2:
        raise TrajcohError(f"A {role} of polygons bounds nothing in {space.dims} dimensions. Leave out {option(role)}.")


def read_polygons(role: str, given: Any, name: str, space: Space, source: Source) -> Shapes:
    """The disjoint polygons, in the tracks' coordinates, that were `given` as the option `role`."""
    _check_plane(role, space)
    if is_path(given) and not user_path(given).exists():
        raise TrajcohError(f"There is no {role} {name!r}. Give a GIS file of polygons, or {OTHER_FORMS[role]}.")
    with explained(f"The {role} {name}"):
        layers = _layers(given)
        shapes = np.concatenate([_reprojected(layer, crs_of(space, source), space.curved) for layer in layers])
    polygons = _polygons(shapes)
    if len(polygons) == 0:
        raise TrajcohError(f"The {role} {name} holds no polygons. Give areas, not lines or points: buffer a thin wall.")
    if space.curved:
        _, south, _, north = shapely.total_bounds(polygons)
        if max(abs(south), abs(north)) > MOST_LATITUDE:
            raise TrajcohError(f"The {role} {name} is not in degrees, and has no CRS. Save it with its CRS.")

    # A coast that comes in tiles is one obstacle, and not many islets.
    merged = shapely.union_all(wrapped(polygons, space))
    return _polygons(np.array([merged]))


def _layers(mask: Any) -> list["geopandas.GeoSeries"]:
    """The mask's geometries. Each layer of a file may have its own CRS."""
    import geopandas

    if not is_path(mask):
        if hasattr(mask, "crs"):
            return [mask.geometry]
        return [geopandas.GeoSeries(mask)]

    path = user_path(mask)
    if path.suffix.lower() in (".parquet", ".geoparquet"):
        return [geopandas.read_parquet(path).geometry]
    with_geometry = geopandas.list_layers(path).dropna()
    if with_geometry.empty:
        return [geopandas.GeoSeries([])]
    names = list(with_geometry["name"])
    if {"sets", "boundaries", "domain"} <= set(names):  # A result of trajcoh's stands for its sets.
        names = ["sets"]
    return [geopandas.read_file(path, layer=name).geometry for name in names]


def _reprojected(layer: "geopandas.GeoSeries", crs: str | None, geographic: bool) -> Shapes:
    """A layer's shapes in the CRS of the tracks."""
    # Without a CRS on both sides, the numbers are taken as they are. GeoJSON always claims to be in degrees.
    both_have_crs = crs and layer.crs
    if not both_have_crs or layer.crs.equals(crs, ignore_axis_order=True) or layer.empty:
        return np.asarray(layer.to_numpy())

    corners = layer.total_bounds.reshape(2, 2)
    piece_length = np.ptp(corners, axis=0).max() / PIECES_ACROSS_MASK
    if piece_length > 0:
        layer = layer.segmentize(piece_length)
    shapes = layer.to_crs(crs).to_numpy()
    became_degrees = geographic and not layer.crs.is_geographic
    if not became_degrees:
        return np.asarray(shapes)
    return np.array([_mended_across_180(part) for part in shapely.get_parts(shapes)], object)


def _mended_across_180(polygon: shapely.Geometry) -> shapely.Geometry:
    """Undo the leaps in longitude that a change of CRS leaves in a polygon that crosses 180°."""
    west, _, east, _ = polygon.bounds
    may_leap = east - west > 180
    if not may_leap:
        return polygon
    areas = [_area_within(ring) for ring in shapely.get_rings(polygon)]
    if not areas:
        return polygon
    shell, *holes = areas
    # A hole may have been unwrapped a whole turn away from its shell.
    copies_of_holes = [translate(hole, turn) for hole in holes for turn in (-360, 0, 360)]
    return shell - shapely.union_all(copies_of_holes)


def _area_within(ring: shapely.Geometry) -> shapely.Geometry:
    """A ring as a polygon whose longitude is continuous. A ring round a pole is closed along that pole."""
    lon, lat = shapely.get_coordinates(ring).T
    lon = np.unwrap(lon, period=360)
    points = np.column_stack([lon, lat])
    circles_a_pole = abs(lon[-1] - lon[0]) > 180
    if circles_a_pole:
        pole = np.copysign(90, lat.mean())
        points = np.vstack([points, [lon[-1], pole], [lon[0], pole]])
    return shapely.make_valid(shapely.Polygon(points))


def wrapped(polygons: Shapes, space: Space) -> Shapes:
    """Bring round whatever lies beyond a seam of the tracks' space."""
    _, period = seams(space)
    if not period.any():
        return polygons
    shifts_by_axis = [(0, -length, length) if length else (0,) for length in period]
    copies = np.concatenate([_shifted(polygons, np.array(shift, float)) for shift in product(*shifts_by_axis)])
    corners = shapely.total_bounds(copies).reshape(2, 2)
    box = frame(space, corners).envelope
    in_box = copies[shapely.intersects(copies, box)]
    return _polygons(shapely.intersection(in_box, box))


def _shifted(shapes: Shapes, shift: Floats) -> Shapes:
    return np.asarray(shapely.transform(shapes, lambda points: points + shift))


def _polygons(shapes: Shapes) -> Shapes:
    """The valid, single polygons in any geometries."""
    valid = shapely.make_valid(shapely.force_2d(shapes))
    # Twice, since a collection may hold multipolygons.
    parts = shapely.get_parts(shapely.get_parts(valid))
    return np.asarray(parts[shapely.area(parts) > 0])


def _coast(tracks: TrackTable, crs: str | None) -> Shapes:
    """The land near the tracks, in their coordinates."""
    if crs is None:
        raise TrajcohError(
            "These tracks have no place on the Earth, so `land` means nothing. "
            f"Give {option('crs')}, or a file for {option('mask')}."
        )
    west, south = tracks.coordinates.min(axis=0)
    east, north = tracks.coordinates.max(axis=0)
    if tracks.geographic:
        return _land_around(west, south, east, north)

    from pyproj import Transformer

    to_degrees = Transformer.from_crs(crs, LON_LAT, always_xy=True)
    west, south, east, north = to_degrees.transform_bounds(west, south, east, north)
    if east < west:  # The box crosses 180°.
        east += 360
    polygons = shapely.segmentize(_land_around(west, south, east, north), COAST_PIECE_DEGREES)
    from_degrees = partial(to_degrees.transform, direction="INVERSE")
    projected = shapely.transform(polygons, from_degrees, interleaved=False)
    within_projection = np.isfinite(shapely.bounds(projected)).all(axis=1)
    return _polygons(projected[within_projection])


def _land_around(west: float, south: float, east: float, north: float) -> Shapes:
    # Near a pole, many degrees of longitude are a short way.
    shrinkage = np.cos(np.radians(np.clip(0, south, north)))
    size = max((east - west) * shrinkage, north - south)
    margin = COAST_MARGIN_SHARE * size + COAST_MARGIN_DEGREES
    across = margin / max(shrinkage, 1e-3)
    return land(west - across, south - margin, east + across, north + margin)
