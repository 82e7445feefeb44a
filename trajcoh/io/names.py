"""The usual names of columns, and the units attached to them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from trajcoh.io.units import METRES_IN, PIXELS
from trajcoh.tracks.times import SECONDS_IN


def _ranks(*tiers: str) -> dict[str, int]:
    """The number of each name's tier. A tier is names with spaces between."""
    return {name: rank for rank, tier in enumerate(tiers) for name in tier.split()}


def _numbered(things: str) -> str:
    """For "buoy": "buoyid buoynumber buoyno" and so on."""
    endings = ("id", "number", "no", "nr", "num", "name")
    return " ".join(thing + ending for thing in things.split() for ending in endings)


_CARRIERS = "drifter buoy float platform balloon parcel tracer"
_FRAME_COUNTERS = "frame frames framenumber frameno frameid frameindex timestep timeindex step iteration slice"

# For each kind of column, the rank of each `Name.key` that it goes by. Names in an earlier tier win.
RANKS = {
    "id": _ranks(
        _numbered("track trajectory traj") + " trajectory traj track",
        _numbered("particle " + _CARRIERS) + " particle pid",
        "id ids identifier",
        _CARRIERS + " " + _numbered("device instrument object tag spotter deployment"),
        "imei wmo wmoid wmonumber ptt esn argosid mmsi serial serialnumber platformcode individuallocalidentifier",
    ),
    "time": _ranks(
        "time t datetime timestamp positiont positiontime fixtime isotime dateandtime",
        "epoch epochtime unix unixtime unixtimestamp posixtime obstime observationtime devicedatetime datadate",
        "date datum juld datenum elapsed elapsedtime times timeofday zeit uhrzeit heure hora fecha",
        _FRAME_COUNTERS,
    ),
    "lon": _ranks("lon longitude long lng lons", "locationlong longitud lange laenge"),
    "lat": _ranks("lat latitude lats", "locationlat latitud breite"),
    "x": _ranks(
        "x positionx posx xpos xposition xcoord xcoordinate easting utmx utmeasting",
        "xc centroidx px east",
    ),
    "y": _ranks(
        "y positiony posy ypos yposition ycoord ycoordinate northing utmy utmnorthing",
        "yc centroidy py north",
    ),
    "z": _ranks(
        "z positionz posz zpos zposition zcoord zcoordinate",
        "zc centroidz pz",
    ),
    "year": _ranks("year yr yyyy yy"),
    "month": _ranks("month mon mo"),
    "day": _ranks("day dd dy dayofmonth"),
    "hour": _ranks("hour hr hh"),
    "minute": _ranks("minute min mn mi"),
    "second": _ranks("second sec ss"),
    "doy": _ranks("posdoy", "doy dayofyear yearday yday julianday jday"),
}
# Names of times that only count frames or steps.
FRAME_COUNTERS = frozenset(_FRAME_COUNTERS.split())
# Names that say a column holds the day, whatever its values look like.
DATE_NAMES = ("date", "datum", "fecha")

_ANGLES = "deg degs degree degrees decimal dec dd ddmm n s e w north south east west degn degs dege degw wgs84"
_UNIT_WORDS = {*METRES_IN, *SECONDS_IN, *_ANGLES.split(), *PIXELS, "utc", "gmt", "local", "frames"}
# Words that may follow or precede a name, as in time_z, lat_minutes and gps_lat.
_SUFFIXES = _UNIT_WORDS | {"z", "minutes"}
_PREFIXES = ("gps", "gnss", "utc", "decimal", "local")

# A name with one of these endings may be an id, unless one of its words shows that it numbers something else.
_ID_ENDINGS = ("id", "number", "no", "nr", "num", "name", "code", "label", "device", "unit", "tag", "station")
_NOT_TRACKS = {"spot", "row", "obs", "record", "message", "frame", "sat", "satellite", "status", "error", "quality"}

# Columns that tell apart the runs or deployments within which an id holds.
_EPISODES = "deployment deploy launch release mission run video movie recording experiment trial session replicate"
EPISODE_NAMES = frozenset(f"{_EPISODES} {_numbered(_EPISODES)}".split())
# Columns of paths, whose folders may name the tracks.
PATH_NAMES = ("file", "path", "filename", "filepath")

# A quality flag's name is made of these, with what it judges before or after them. A flag of temperature is none.
_FLAG = "(qc|qartod|quality|flags?|outlier)"
_FLAG_FILLER = f"({_FLAG}|seadatanet|agg|test|code|control|is)*"
_JUDGED = "(position|pos|location|loc|fix|gps|lon|longitude|lat|latitude|latlon|lonlat|time|juld)"
_BARE_FLAG = f"{_FLAG_FILLER}{_FLAG}{_FLAG_FILLER}"
_FLAG_OF_FIX = re.compile(f"{_JUDGED}{_BARE_FLAG}|{_BARE_FLAG}{_JUDGED}{_FLAG_FILLER}")

# A cell of this many characters is prose, and not a column's name.
_PROSE_LENGTH = 100

_WORD = re.compile(r"[^\W_]+")
_CAMEL_CASE_JOINT = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
# The group that matches is the unit: "x (km)", and then "time_days since 1950-01-01" or "lat °N".
_BRACKETED_UNIT = re.compile(r"[(\[{]([^(\[{]*?)[)\]}]")
_TRAILING_UNIT = re.compile(r"[ _,](\w+?[ _]since[ _].*)|(°.*)", re.IGNORECASE)


@dataclass(frozen=True)
class Name:
    """A header split into the words that name the column, and its unit."""

    words: tuple[str, ...]
    unit: str

    @property
    def key(self) -> str:
        """The form in which names are compared, and listed in `RANKS`."""
        return "".join(self.words)


@lru_cache(maxsize=4096)
def split_name(header: str) -> Name:
    """The words and the unit of a header.

    Examples
    --------
    >>> split_name("GPS Latitude (deg)")
    Name(words=('latitude',), unit='deg')
    >>> split_name("positionX_mm")
    Name(words=('position', 'x'), unit='mm')
    """
    text, unit = _cut_unit(unicodedata.normalize("NFKC", header).strip())
    words = _plain_words(text)

    unit_words: list[str] = []
    while len(words) > 1 and words[-1] in _SUFFIXES and not _is_known("".join(words)):
        unit_words.insert(0, words.pop())
    while len(words) > 1 and words[0] in _PREFIXES:
        prefix = words.pop(0)
        if prefix == "local":  # Kept, so that local times can be warned of.
            unit_words.append(prefix)
    return Name(tuple(words), " ".join([*unit_words, unit]).strip())


def _cut_unit(text: str) -> tuple[str, str]:
    """The text without a unit that is plainly marked as one, and that unit."""
    match = _BRACKETED_UNIT.search(text) or _TRAILING_UNIT.search(text)
    if not match:
        return text, ""
    rest = text[: match.start()] + " " + text[match.end() :]
    return rest, match[match.lastindex or 0]


def _plain_words(text: str) -> list[str]:
    """The words in lower case, without accents."""
    spaced = _CAMEL_CASE_JOINT.sub(" ", text).lower()
    decomposed = unicodedata.normalize("NFKD", spaced)
    unaccented = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return _WORD.findall(unaccented)


def _is_known(key: str) -> bool:
    return any(key in ranks for ranks in RANKS.values())


def count_known(cells: list[str]) -> int:
    """How many different roles the cells name, as a header would."""
    keys = {split_name(cell).key for cell in cells if 0 < len(cell) < _PROSE_LENGTH}
    return len([kind for kind, ranks in RANKS.items() if not keys.isdisjoint(ranks)])


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit, as those in a row under the header do."""
    bracketed_or_degrees = re.fullmatch(r"[(\[].*[)\]]|°.*", cell)
    if bracketed_or_degrees:
        return True
    words = _WORD.findall(unicodedata.normalize("NFKC", cell).lower())
    if not words:
        return False
    return "since" in words or _UNIT_WORDS.issuperset(words)


def is_flag_of_fix(name: Name) -> bool:
    """Whether a name such as POSITION_QC is that of a quality flag of the position or the time."""
    return bool(_FLAG_OF_FIX.fullmatch(name.key))


def may_flag_fixes(name: Name) -> bool:
    """Whether a name is that of such a flag, or of one that does not say what it judges."""
    # A bare "quality" is a tracker's score, and no flag.
    is_bare_flag = name.key != "quality" and bool(re.fullmatch(_BARE_FLAG, name.key))
    return is_bare_flag or is_flag_of_fix(name)


def may_name_tracks(name: Name) -> bool:
    """Whether a name such as D_number could be an id. The positions must then bear it out."""
    if name.key in PATH_NAMES:
        return True
    return name.key.endswith(_ID_ENDINGS) and _NOT_TRACKS.isdisjoint(name.words)
