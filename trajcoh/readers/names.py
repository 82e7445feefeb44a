"""The usual names of columns, and the units attached to them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from trajcoh.tracks.times import SECONDS_IN


def _ranks(*tiers: str) -> dict[str, int]:
    return {name: rank for rank, tier in enumerate(tiers) for name in tier.split()}


def _numbered(things: str) -> str:
    return " ".join(f"{thing}{end}" for thing in things.split() for end in ("id", "number", "no", "nr", "num", "name"))


_CARRIERS = "particle drifter buoy float platform balloon parcel tracer"
# Names in an earlier tier win.
RANKS = {
    "id": _ranks(
        _numbered("track trajectory traj") + " trajectory traj track",
        _numbered(_CARRIERS) + " particle pid",
        "id ids identifier",
        _CARRIERS.removeprefix("particle") + " " + _numbered("device instrument object tag spotter deployment"),
        "imei wmo wmoid wmonumber ptt esn argosid mmsi serial serialnumber platformcode individuallocalidentifier",
    ),
    "time": _ranks(
        "time t datetime timestamp positiont positiontime fixtime isotime dateandtime",
        "epoch epochtime unix unixtime unixtimestamp posixtime obstime observationtime devicedatetime datadate",
        "date datum juld datenum elapsed elapsedtime timeofday zeit uhrzeit heure hora fecha",
        "frame frames framenumber frameno frameid frameindex timestep timeindex step iteration slice",
    ),
    "lon": _ranks("lon longitude long lng lons", "locationlong longitud lange laenge"),
    "lat": _ranks("lat latitude lats", "locationlat latitud breite"),
    "x": _ranks("x positionx posx xpos xposition xcoord xcoordinate easting utmx utmeasting", "xc centroidx px east"),
    "y": _ranks(
        "y positiony posy ypos yposition ycoord ycoordinate northing utmy utmnorthing", "yc centroidy py north"
    ),
    "z": _ranks("z positionz posz zpos zposition zcoord zcoordinate", "zc centroidz pz"),
    "year": _ranks("year yr yyyy yy"),
    "month": _ranks("month mon mo"),
    "day": _ranks("day dd dy dayofmonth"),
    "hour": _ranks("hour hr hh"),
    "minute": _ranks("minute min mn mi"),
    "second": _ranks("second sec ss"),
    "doy": _ranks("posdoy", "doy dayofyear yearday yday julianday jday"),
}

METRES_IN = {
    name: metres
    for metres, names in [
        (1e3, "km kilometer kilometers kilometre kilometres"),
        (1.0, "m meter meters metre metres"),
        (1e-2, "cm"),
        (1e-3, "mm"),
        (1e-6, "um μm micron microns"),
        (1e-9, "nm"),
        (0.3048, "ft feet"),
    ]
    for name in names.split()
}
_ANGLES = "deg degs degree degrees decimal dec dd ddmm n s e w north south east west degn degs dege degw wgs84"
_UNIT_WORDS = {*METRES_IN, *SECONDS_IN, *_ANGLES.split(), "px", "pixel", "pixels", "utc", "gmt", "local", "frames"}


@dataclass(frozen=True)
class Name:
    """A header split into the words that name the column, and its unit."""

    words: tuple[str, ...]
    unit: str

    @property
    def key(self) -> str:
        return "".join(self.words)


@lru_cache(maxsize=4096)
def split_name(header: str) -> Name:
    text = unicodedata.normalize("NFKC", header).strip()
    unit = ""
    if match := re.search(r"[(\[{]([^(\[{]*?)[)\]}]", text) or re.search(r"(?i)[ _,](\w+?[ _]since[ _].*)|(°.*)", text):
        unit, text = match[match.lastindex or 0], text[: match.start()] + " " + text[match.end() :]
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower()
    words = re.findall(
        r"[^\W_]+", "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    )
    trailing: list[str] = []
    while len(words) > 1 and words[-1] in _UNIT_WORDS | {"z", "minutes"} and not _is_known("".join(words)):
        trailing.insert(0, words.pop())
    while len(words) > 1 and words[0] in ("gps", "gnss", "utc", "decimal", "local"):
        first = words.pop(0)
        trailing += [first] * (first == "local")
    return Name(tuple(words), " ".join([*trailing, unit]).strip())


def _is_known(key: str) -> bool:
    return any(key in ranks for ranks in RANKS.values())


def count_known(cells: list[str]) -> int:
    """How many different roles the cells name, as a header would."""
    keys = {split_name(cell).key for cell in cells if 0 < len(cell) < 100}
    return sum(not keys.isdisjoint(ranks) for ranks in RANKS.values())


def is_unit(cell: str) -> bool:
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", cell).lower())
    return (
        bool(re.fullmatch(r"[(\[].*[)\]]|°.*", cell)) or "since" in words or (bool(words) and set(words) <= _UNIT_WORDS)
    )


def may_name_tracks(name: Name) -> bool:
    """Whether a name such as D_number could be an id. The positions must then bear it out."""
    others = {"spot", "row", "obs", "record", "message", "frame", "sat", "satellite", "status", "error", "quality"}
    ends = ("id", "number", "no", "nr", "num", "name", "code", "label", "device", "unit", "tag", "station")
    return name.key.endswith(ends) and others.isdisjoint(name.words)
