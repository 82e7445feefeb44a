"""Layers of points in GeoPackage, FlatGeobuf, shapefiles and GeoJSON, and the GPX that GPS receivers write."""

import json
import re
import warnings
from dataclasses import replace
from pathlib import PurePath
from xml.etree import ElementTree

import pyarrow as pa

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.archives import is_zip, open_zip
from trajcoh.io.files import SIDECARS, File, NoDataError
from trajcoh.io.sheet import TRACK_NUMBER, Header, InputSheet, check_rows
from trajcoh.io.tracks.formats.memory import open_columns, open_frame

_SHAPEFILE_CODE = b"\x00\x00\x27\x0a"
# A GeoPackage is an SQLite database whose application id, at this byte, is GPKG, or GP10 or GP11 in old versions.
_APPLICATION_ID_BYTE = 68
_GEOJSON_START = re.compile(rb'(\xef\xbb\xbf)?\s*\{.*"(FeatureCollection|features)"', re.DOTALL)

_XML_START = re.compile(rb"(\xef\xbb\xbf)?\s*<(\?xml|gpx|kml)")


def has_layers(file: File) -> bool:
    is_geopackage = file.head.startswith(b"SQLite format 3") and file.head.startswith(b"GP", _APPLICATION_ID_BYTE)
    is_flatgeobuf = file.head.startswith(b"fgb\x03")
    return is_geopackage or is_flatgeobuf or _is_shapefile(file)


def _is_shapefile(file: File) -> bool:
    return file.head.startswith(_SHAPEFILE_CODE) and file.name.lower().endswith(".shp")


def is_zipped_shapefile(file: File) -> bool:
    if not is_zip(file):
        return False
    members = [PurePath(name) for name in open_zip(file).namelist()]
    suffixes = {member.suffix.lower() for member in members}
    is_flat = all(len(member.parts) == 1 for member in members)
    return is_flat and ".shp" in suffixes and suffixes <= {".shp", ".xml", *SIDECARS}


def layers(file: File) -> list[File]:
    """The file once for each layer that is wanted, with the layer's name as its `sheet`."""
    import pyogrio

    if _is_shapefile(file) and isinstance(file.content, bytes):
        raise TrajcohError(f"{file.name} is a shapefile, which needs the files beside it. Unpack the archive first.")
    # A file in memory has no extension. `read_tracks` restores the filters when it ends.
    warnings.filterwarnings("ignore", ".*non conformant file extension", RuntimeWarning)
    names = [str(name) for name, _ in pyogrio.list_layers(file.content)]
    wanted = file.options.sheet
    if wanted is not None:
        if wanted not in names:
            raise TrajcohError(f"{file.name} has no layer {wanted!r}. Give {option('sheet')} one of {names}.")
        return [file]
    if len(names) == 1:
        return [file]
    return [replace(file, name=f"{file.name}/{name}", options=replace(file.options, sheet=name)) for name in names]


def open_layer(file: File) -> InputSheet:
    import pyogrio

    layer = file.options.sheet
    check_rows(file.name, pyogrio.read_info(file.content, layer=layer)["features"])
    return open_frame(pyogrio.read_dataframe(file.content, layer=layer), file.name)


def is_geojson(file: File) -> bool:
    return bool(_GEOJSON_START.match(file.head))


def open_geojson(file: File) -> InputSheet:
    """GDAL is not used here: it would follow a link to a CRS, and guess at the dates."""
    import geopandas

    collection = json.loads(file.read_bytes())
    if not collection.get("features"):
        raise NoDataError(f"{file.name} is JSON without features. Give a point for each fix.")
    # Only files from before RFC 7946 name a CRS.
    declared = collection.get("crs") or {}
    crs = declared.get("properties", {}).get("name", "EPSG:4326")
    return open_frame(geopandas.GeoDataFrame.from_features(collection["features"], crs=crs), file.name)


def is_xml(file: File) -> bool:
    return bool(_XML_START.match(file.head))


def open_gpx(file: File) -> InputSheet:
    """Each track is a track, whatever its segments. A file with none may have timed routes or waypoints."""
    root = ElementTree.fromstring(file.read_bytes())
    kind = root.tag.rpartition("}")[2]
    if kind != "gpx":
        raise NoDataError(f"{file.name} is XML ({kind.upper()}), and not GPX. Convert it to GPX, GeoPackage or CSV.")

    tracks = [(track, track.findall("{*}trkseg/{*}trkpt")) for track in root.findall("{*}trk")]
    if not tracks:
        tracks = [(route, route.findall("{*}rtept")) for route in root.findall("{*}rte")]
    if not tracks:
        tracks = [(root, root.findall("{*}wpt"))]
    points = [point for _, track_points in tracks for point in track_points]
    columns = {
        "time": [point.findtext("{*}time") for point in points],
        "lon": [point.get("lon") for point in points],
        "lat": [point.get("lat") for point in points],
    }
    if not any(columns["time"]):
        raise NoDataError(f"{file.name} is GPX without times. Export the recorded tracks, with their times.")
    headers = [Header(name) for name in columns]

    # A lone track goes by its file's name, since receivers give all their tracks one title.
    if len(tracks) > 1:
        names = [(track.findtext("{*}name") or "").strip() for track, _ in tracks]
        if all(names) and len(set(names)) == len(names):
            headers.append(Header("name", role="id", certain=True))
        else:
            headers.append(TRACK_NUMBER)
            names = [str(number + 1) for number in range(len(tracks))]
        columns["id"] = [name for name, (_, its_points) in zip(names, tracks, strict=True) for _ in its_points]
    return open_columns(file.name, headers, [pa.array(texts, pa.string()) for texts in columns.values()])
