"""The user's mask, brought into the coordinates of the tracks."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.chart import frame, seams
from trajcoh.geometry.mask import Mask
from trajcoh.readers.coast import land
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
        # Without a CRS on both sides, the numbers are taken as they are. GeoJSON always claims to be in degrees.
        shapes = np.concatenate([(layer.to_crs(crs) if crs and layer.crs else layer).to_numpy() for layer in layers])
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
