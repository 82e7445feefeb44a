"""The user's mask, brought into the coordinates of the tracks."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.chart import frame, seams
from trajcoh.geometry.coast import land
from trajcoh.geometry.mask import Mask
from trajcoh.readers.files import explained
from trajcoh.readers.gather import is_path
from trajcoh.tracks.table import Tracks


def read_mask(mask: Any, tracks: Tracks) -> Mask | None:
    """`mask` is "land", a GIS file, shapely polygons, a GeoSeries or GeoDataFrame, or None."""
    if mask is None:
        return None
    if tracks.dims != 2:
        raise TrajcohError(f"A mask is polygons, and these tracks have {tracks.dims} dimensions. Leave out --mask.")
    crs = "EPSG:4326" if tracks.geographic else tracks.source.crs
    name = str(mask) if is_path(mask) else "polygons"
    if isinstance(mask, str) and mask == "land":
        return Mask(tracks.space, _coast(tracks, crs), name)
    with explained(f"The mask {name}"):
        layers = _layers(mask)
        shapes = np.concatenate([_reprojected(layer, crs, tracks.geographic) for layer in layers])
    polygons = _polygons(shapes)
    if not len(polygons):
        raise TrajcohError(f"The mask {name} holds no polygons. Give areas, not lines or points: buffer a thin wall.")
    if tracks.geographic and np.abs(shapely.total_bounds(polygons)[1::2]).max() > 91:
        raise TrajcohError(f"The mask {name} is not in degrees, and has no CRS. Save it with its CRS.")
    period = seams(tracks.space)[1]
    if period.any():  # Bring round whatever lies beyond a seam.
        shifts = product(*[(0, -length, length) if length else (0,) for length in period])
        copies = np.concatenate([shapely.transform(polygons, np.array(shift, float).__add__) for shift in shifts])
        box = frame(tracks.space, shapely.total_bounds(copies).reshape(2, 2)).envelope
        polygons = _polygons(shapely.intersection(copies[shapely.intersects(copies, box)], box))
    # A coast that comes in tiles is one obstacle, and not many islets.
    return Mask(tracks.space, _polygons(np.array([shapely.union_all(polygons)])), name)


def _layers(mask: Any) -> list[Any]:
    import geopandas

    if not is_path(mask):
        return [mask.geometry if hasattr(mask, "crs") else geopandas.GeoSeries(mask)]
    if not (path := Path(mask).expanduser()).exists():
        raise TrajcohError(
            f"There is no mask {str(mask)!r}. Give a GIS file of polygons, or `land` for the world's coasts."
        )
    if path.suffix.lower() in (".parquet", ".geoparquet"):
        return [geopandas.read_parquet(path).geometry]
    listed = geopandas.list_layers(path).dropna()
    return [geopandas.read_file(path, layer=layer).geometry for layer in listed["name"]] or [geopandas.GeoSeries([])]


def _reprojected(layer: Any, crs: str | None, geographic: bool) -> Floats:
    # Without a CRS on both sides, the numbers are taken as they are. GeoJSON always claims to be in degrees.
    if not (crs and layer.crs) or layer.crs.equals(crs, ignore_axis_order=True) or layer.empty:
        return np.asarray(layer.to_numpy())
    # Straight edges bend in another CRS.
    step = np.ptp(layer.total_bounds.reshape(2, 2), axis=0).max() / 500
    shapes = (layer.segmentize(step) if step > 0 else layer).to_crs(crs).to_numpy()
    if not geographic or layer.crs.is_geographic:
        return np.asarray(shapes)
    parts = shapely.get_parts(shapes)
    return np.array([_across_180(part) if part.bounds[2] - part.bounds[0] > 180 else part for part in parts], object)


def _across_180(polygon: shapely.Geometry) -> shapely.Geometry:
    """Undo the leaps in longitude that a change of CRS leaves. A ring round a pole is closed along it."""
    areas = []
    for ring in shapely.get_rings(polygon):
        lon, lat = shapely.get_coordinates(ring).T
        points = np.column_stack([np.unwrap(lon, period=360), lat])
        if abs(points[-1, 0] - points[0, 0]) > 180:
            points = np.vstack([points, np.column_stack([points[[-1, 0], 0], np.full(2, np.copysign(90, lat.mean()))])])
        areas.append(shapely.make_valid(shapely.Polygon(points)))
    holes = [translate(hole, turn) for hole in areas[1:] for turn in (-360, 0, 360)]
    return areas[0] - shapely.union_all(holes) if areas else polygon


def _polygons(shapes: Floats) -> Floats:
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapely.force_2d(shapes))))
    return np.asarray(parts[shapely.area(parts) > 0])


def _coast(tracks: Tracks, crs: str | None) -> Floats:
    if crs is None:
        raise TrajcohError(
            "These tracks have no place on the Earth, so `land` means nothing. Give --crs, or a file for --mask."
        )
    (west, south), (east, north) = tracks.coordinates.min(axis=0), tracks.coordinates.max(axis=0)
    if not tracks.geographic:
        from pyproj import Transformer

        projection = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        west, south, east, north = projection.transform_bounds(west, south, east, north)
        east += 360 * (east < west)
    # An edge is a great circle, which may bow beyond the tracks' own box.
    room = 0.25 * max(east - west, north - south) + 0.1
    polygons = land(west - room, south - room, east + room, north + room)
    if tracks.geographic:
        return polygons
    projected = shapely.transform(
        shapely.segmentize(polygons, 0.5),
        lambda x, y: projection.transform(x, y, direction="INVERSE"),
        interleaved=False,
    )
    return _polygons(projected[np.isfinite(shapely.bounds(projected)).all(axis=1)])
