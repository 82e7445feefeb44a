"""Every column of every table: what it means, its unit, its type, and how it is written as text.

The tables, the GIS fields, the dataset, the report and the reference all read these.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

import numpy as np
import pandas as pd

from trajcoh.base.wording import with_unit
from trajcoh.geometry.space import Space
from trajcoh.model.options import EDDIES, SETS, Kind
from trajcoh.tracks.table import Source
from trajcoh.tracks.times import to_index


class Quantity(Enum):
    """What a column measures. `Units` gives its unit in one result."""

    DISTANCE = auto()
    BOUNDARY = auto()  # A length in two dimensions, and an area in three.
    SIZE = auto()  # An area in two dimensions, and a volume in three.
    PER_DISTANCE = auto()
    PER_AREA = auto()
    DURATION = auto()
    SPEED = auto()
    CURRENT = auto()  # A speed as oceanographers give those of water.
    FREQUENCY = auto()
    HEIGHT = auto()
    LONGITUDE = auto()
    LATITUDE = auto()
    COORDINATE = auto()


@dataclass(frozen=True)
class Column:
    """One column.

    Attributes
    ----------
    dtype : as pandas takes it, or "time" for the type of the result's times
    format : a format of Python's, or "rounded" to four digits, "aligned" on one number of decimals, or "position"
    shown : whether the short table in a terminal has it, or only the report's, or neither
    heading : in those tables, if it is not the name
    """

    name: str
    meaning: str
    quantity: Quantity | None = None
    dtype: str = "float64"
    format: str = "rounded"
    shown: Literal["always", "report", "never"] = "never"
    heading: str | None = None


def _count(name: str, meaning: str, shown: Literal["always", "never"] = "never") -> Column:
    return Column(name, meaning, dtype="int64", format=",.0f", shown=shown)


def _words(name: str, meaning: str, shown: Literal["always", "never"] = "never") -> Column:
    return Column(name, meaning, dtype="str", shown=shown)


def _place(prefix: str, meaning: str, shown: Literal["always", "never"] = "never") -> list[Column]:
    """A column for each axis of either kind of space. The `meaning` has a gap for the axis."""
    axes = {
        "lon": ("longitude", Quantity.LONGITUDE),
        "lat": ("latitude", Quantity.LATITUDE),
        "x": ("x", Quantity.COORDINATE),
        "y": ("y", Quantity.COORDINATE),
    }
    return [
        Column(prefix + axis, meaning.format(word), quantity, format="position", shown=shown)
        for axis, (word, quantity) in axes.items()
    ]


SET = Column("set", "its number, from the most coherent set or the largest eddy; 0 means none", dtype="int64")
TRACKS = _count("tracks", "how many tracks it holds", "always")
SIZES = [
    Column(
        "h",
        "h^D: its mean boundary over its mean size, or that of the rest if less; the lower, the more coherent",
        Quantity.PER_DISTANCE,
        shown="report",
    ),
    Column("length", "the size of its boundary with the rest of the fluid", Quantity.BOUNDARY),
    Column("area", "the size of the region", Quantity.SIZE),
]

OF_SETS = [
    *SIZES,
    TRACKS,
    Column("edge_share", "the share of its outline that lies on the edge of the data, where it adds nothing to h"),
]

# A short table shows them in this order.
OF_EDDIES = [
    *SIZES,
    _words(
        "sense",
        "cyclonic or anticyclonic on the globe, otherwise anticlockwise or clockwise; unknown if fixes are too sparse",
        "always",
    ),
    Column("radius", "that of a circle of its area", Quantity.DISTANCE, format="aligned", shown="always"),
    Column("period", "the time of one turn", Quantity.DURATION, format="aligned", shown="always"),
    Column("turns", "how often its median track goes round, anticlockwise positive", format="z,.1f", shown="always"),
    TRACKS,
    *_place("first_", "its centre's {} at the first time", "always"),
    *_place("last_", "its centre's {} at the last time"),
    Column(
        "drift_speed",
        "the distance from its first centre to its last, over the time between",
        Quantity.SPEED,
        format="aligned",
        shown="always",
        heading="drift",
    ),
    Column(
        "swirl_speed",
        "the mean speed of its water along the ring round its centre on which that is greatest",
        Quantity.CURRENT,
        format="aligned",
        shown="report",
    ),
    Column("vorticity", "its mean relative vorticity, anticlockwise positive", Quantity.FREQUENCY),
    Column(
        "rossby",
        "on the globe: its vorticity over the Coriolis parameter; positive for a cyclone",
        format="z.2f",
        shown="report",
    ),
    Column(
        "amplitude",
        "from a sea level: how far its peak or trough lies from the mean level of its outline",
        Quantity.HEIGHT,
        format="aligned",
        shown="report",
    ),
    Column("circle_ratio", "its perimeter over that of a circle of its area; 1 is round", format=".2f", shown="always"),
    Column(
        "mapped_ratio",
        "from currents: its first outline's mean length as they carry it, over a circle's; 1 stays round",
        format=".2f",
    ),
    Column("folding", "from currents: its outline's greatest length over that of its convex hull; 1 never folds"),
    Column("cells", "from currents: its first radius in cells of their grid", format=".1f", shown="report"),
]

EVIDENCE = [
    _words("verdict", "supported, weak or unsupported, from the tests", "always"),
    _count("tested", "how many test tracks start in it: those left out, or fresh particles in currents"),
    _count("groups", "in how many groups the test tracks were launched"),
    Column("stayed", "of the test tracks that start in it, the share that end in it", format=".0%", shown="always"),
    Column("stayed_low", "the lower end of the 95% interval of stayed"),
    Column("stayed_high", "the upper end of the 95% interval of stayed"),
    Column("stability", "its overlap with itself when it is found in other ways; 1 is the same set"),
    Column("null_h", "the least h when the tracks are shuffled; a real set lies well below it", Quantity.PER_DISTANCE),
    Column("h_low", "the lower end of an interval of about 95% for h", Quantity.PER_DISTANCE),
    Column("h_high", "the upper end of that interval", Quantity.PER_DISTANCE),
]

OF_WINDOWS = [
    _count("window", "the window's number, from 1"),
    Column("start", "the first time of the window, or of a lineage's first window", dtype="time"),
    Column("end", "the last time of the window, or of a lineage's last window", dtype="time"),
    Column("lineage", "the number of one body of fluid through all windows; 0 means none", dtype="int64"),
    _words("origin", "how it began: first, forms, continues, split or merged"),
    _words("fate", "how it ended: continues, splits, merges, dies or last"),
    _words("parents", "the lineages that it came from"),
    _count("shared", "how many tracks it shares with its parents"),
    Column("birth", "for eddies, when the lineage's water starts turning, or is first seen", dtype="time"),
    Column("death", "for eddies, when it stops, or is last seen", dtype="time"),
    Column("lifetime", "for eddies, the time from birth to death", Quantity.DURATION, format=".4g"),
]

OF_ATLAS = [
    Column("age", "the time since its birth", Quantity.DURATION, format=".4g"),
    Column("bridged", "whether none of its windows holds this time, so that only its core was followed", dtype="bool"),
    Column("cut_at_start", "whether it already turned when its water was first seen", dtype="bool"),
    Column("cut_at_end", "whether it still turned when its water was last seen", dtype="bool"),
    Column("offset", "the distance from the centre, in radii"),
    Column("offset_x", "the offset eastward, or along x, in radii"),
    Column("offset_y", "the offset northward, or along y, in radii"),
]

OTHERS = [
    SET,
    _words("reason", "why the candidate is not counted among the eddies"),
    _count("windows", "how many windows it was found in"),
    _count("supported", "in how many of its windows its verdict was supported"),
    _count("set_id", "the same as set, under a name that SQL takes without quotes"),
    _count("label", "the set or lineage that the track is in; 0 means none"),
    _count("mode", "the eigenfunction's number"),
    _words("id", "the track's id"),
    _words("trajectory", "the track's id"),
    Column("time", "the analysed time", dtype="time"),
    Column("end_time", "the time until which the feature is shown", dtype="time"),
    Column("mean_length", "the size of the set's boundary, as a mean over time", Quantity.BOUNDARY),
    Column("mean_area", "the size of the set, as a mean over time", Quantity.SIZE),
    Column("confidence", "the share of its trials that gave the track the same label"),
    Column("eigenvalue", "the eigenvalue of the dynamic Laplacian", Quantity.PER_AREA),
    Column("eigenfunction", "the eigenfunction of the dynamic Laplacian, with a mean square of 1"),
    *_place("", "{}"),
    Column("z", "z", Quantity.COORDINATE),
    *_place("centre_", "the {} of the eddy's centre at each time"),
]

COLUMNS = {column.name: column for column in [*OF_SETS, *OF_EDDIES, *EVIDENCE, *OF_WINDOWS, *OF_ATLAS, *OTHERS]}
MEASURES = {SETS: OF_SETS, EDDIES: OF_EDDIES}

VERDICTS = {
    "supported": "It held together when tested.",
    "weak": "The tests could not settle it.",
    "unsupported": "It failed a test, and may be chance.",
}

# What `length` and `area` are called outside two dimensions.
HEADINGS_BY_DIMS = {1: {"length": "ends", "area": "length"}, 2: {}, 3: {"length": "surface", "area": "volume"}}


def typed(table: pd.DataFrame, dated: bool) -> pd.DataFrame:
    """The table with the type that each column is defined to have, even if it has no rows."""
    time = to_index(np.empty(0), dated).dtype
    dtypes = {name: COLUMNS[name].dtype for name in table.columns}
    return table.astype({name: time if dtype == "time" else dtype for name, dtype in dtypes.items()})


@dataclass(frozen=True)
class Units:
    """The units of one result. Indexing by a column's name gives its unit as UDUNITS spells it, or else None."""

    length: str | None
    dims: int
    dated: bool
    is_geographic: bool

    @classmethod
    def of(cls, space: Space, source: Source, dated: bool) -> "Units":
        return cls("km" if space.curved else source.length_unit, space.dims, dated, space.curved)

    def __getitem__(self, name: str) -> str | None:
        quantity = COLUMNS[name].quantity if name in COLUMNS else None
        if quantity is None:
            return None
        return {
            Quantity.DISTANCE: self.length,
            Quantity.COORDINATE: self.length,
            Quantity.BOUNDARY: self._power(self.dims - 1),
            Quantity.SIZE: self._power(self.dims),
            Quantity.PER_DISTANCE: self._power(-1),
            Quantity.PER_AREA: self._power(-2),
            Quantity.DURATION: "days" if self.dated else None,
            Quantity.SPEED: f"{self.length}/day" if self.length and self.dated else None,
            Quantity.CURRENT: self._current(),
            Quantity.FREQUENCY: "s^-1" if self.dated else None,
            Quantity.HEIGHT: "m",
            Quantity.LONGITUDE: "degrees_east",
            Quantity.LATITUDE: "degrees_north",
        }[quantity]

    def heading(self, name: str) -> str:
        """What a table or an axis calls a column, such as "volume (m³)". Positions go without their unit."""
        column = COLUMNS[name]
        word = HEADINGS_BY_DIMS[self.dims].get(name) or column.heading or name
        return word if column.format == "position" else with_unit(word, self[name])

    def listed(self, kind: Kind) -> dict[str, str | None]:
        """Those of the kind's measures, for summary.json."""
        measured = [column for column in MEASURES[kind] if column.quantity and column.format != "position"]
        return {column.name: self[column.name] for column in measured} | {"eigenvalues": self["eigenvalue"]}

    def _current(self) -> str | None:
        if not (self.length and self.dated):
            return None
        return "m/s" if self.is_geographic else f"{self.length}/s"

    def _power(self, power: int) -> str | None:
        if not self.length:
            return None
        if power == 0:
            return "1"
        return self.length if power == 1 else f"{self.length}^{power}"
