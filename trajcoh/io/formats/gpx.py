"""GPX, as GPS receivers write it. Other XML is only named."""

import re
from xml.etree import ElementTree

import pyarrow as pa

from trajcoh.io.formats.file import File
from trajcoh.io.formats.memory import open_columns
from trajcoh.io.sheet import TRACK_NUMBER, Header, NoTracksError, Sheet

_XML_START = re.compile(rb"(\xef\xbb\xbf)?\s*<(\?xml|gpx|kml)")


def is_xml(file: File) -> bool:
    return bool(_XML_START.match(file.head))


def open_gpx(file: File) -> Sheet:
    """Each track is a track, whatever its segments. A file with none may have timed routes or waypoints."""
    root = ElementTree.fromstring(file.read_bytes())
    kind = root.tag.rpartition("}")[2]
    if kind != "gpx":
        raise NoTracksError(f"{file.name} is XML ({kind.upper()}), and not GPX. Convert it to GPX, GeoPackage or CSV.")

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
        raise NoTracksError(f"{file.name} is GPX without times. Export the recorded tracks, with their times.")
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
