"""Longitudes and latitudes, however they are written, as degrees east and north."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.sheet import Batch, text_sample
from trajcoh.io.text.numbers import distinct_texts, read_numbers
from trajcoh.io.tracks.columns.plan import AxisColumns, Plan, name_of
from trajcoh.io.tracks.parsing.fill_values import SMALLEST_MARKER


class Hemispheres(NamedTuple):
    """The letters of an axis."""

    positive: str
    negative: str


EAST_WEST = Hemispheres("e", "w")
NORTH_SOUTH = Hemispheres("n", "s")

# NMEA writes degrees and minutes as one number, ddmm.mm, with the hemisphere in the next column.
# A batch is taken for that if over this share of the values in its opening rows have the digits for it.
NMEA_SHARE = 0.25
OPENING_ROWS = 200
_NMEA_DIGITS = re.compile(r"\d{4,5}[.,]")

_WRITTEN_ANGLE = re.compile(
    r"""
    (?P<before>[nsew])? \s*
    (?P<sign>[+-])?
    (?P<degrees>\d+(?:\.\d*)?) \s* (?:[°ºod:]|deg)? \s*
    (?:
        (?<![\d.]) (?P<minutes>\d+(?:\.\d*)?) \s* ['′’m:]? \s*
        (?: (?<![\d.]) (?P<seconds>\d+(?:\.\d*)?) \s* (?:["”]|''|′′)? )?
    )? \s*
    (?P<after>[nsew])?
    """,
    re.VERBOSE,
)
_WEST_OR_SOUTH_UNIT = re.compile(r"(?:°|deg(?:rees?)?)?[ _]?(?:w|west|s|south)")
# As in the unit "minutes x 1000".
_MULTIPLIER = re.compile(r"[*x×] ?(\d+(?:e\d+)?)")


def read_lon_lat(batch: Batch, plan: Plan, decimal: str | None) -> tuple[Floats, Floats]:
    """Degrees east and north, with NaN where they are missing."""
    nmea = _looks_like_nmea(batch, plan)
    batch.sheets[0].decimal = "comma"  # No angle has thousands, so 28,531 is not in doubt.
    lon = _read_angles(batch, plan.axes[0], EAST_WEST, decimal, nmea)
    lat = _read_angles(batch, plan.axes[1], NORTH_SOUTH, decimal, nmea)
    return lon, lat


def _looks_like_nmea(batch: Batch, plan: Plan) -> bool:
    texts: list[str] = []
    for axis in plan.axes:
        opening = batch.columns[axis.value][:OPENING_ROWS]
        texts += text_sample(opening.cast("string"))
    fitting = [text for text in texts if _NMEA_DIGITS.match(text)]
    return len(fitting) > NMEA_SHARE * len(texts)


def _read_angles(batch: Batch, axis: AxisColumns, hemispheres: Hemispheres, decimal: str | None, nmea: bool) -> Floats:
    degrees = read_numbers(batch, axis.value, decimal, fallback=partial(parse_angle, hemispheres))
    unit = name_of(batch.sheets[0], axis.value).unit.lower()
    if "ddmm" in unit or (nmea and axis.hemisphere is not None):
        degrees = np.sign(degrees) * _from_ddmm(np.abs(degrees))
    elif unit.startswith("rad"):
        degrees = np.degrees(degrees)

    if axis.minutes is not None or axis.hemisphere is not None:
        return _add_parts(batch, axis, degrees, hemispheres, decimal)
    if _WEST_OR_SOUTH_UNIT.fullmatch(unit):
        if (degrees < 0).any():
            raise TrajcohError(
                f"The column {batch.headers[axis.value].name!r} counts west or south, yet holds negative values, which "
                "could mean either side. Rename it to plain lon or lat, with east and north positive."
            )
        return -degrees
    return degrees


def _add_parts(
    batch: Batch, axis: AxisColumns, degrees: Floats, hemispheres: Hemispheres, decimal: str | None
) -> Floats:
    """±(degrees + minutes / 60 + seconds / 3600), which is negative if any of its columns says so."""
    negative = np.signbit(degrees)  # True for the -0 of -0° 30'.
    size = np.abs(degrees)
    for column, per_degree in ((axis.minutes, 60), (axis.seconds, 3600)):
        if column is None:
            continue
        part = _read_sixtieths(batch, column, decimal)
        size = size + np.abs(part) / per_degree
        negative |= part < 0

    if axis.hemisphere is not None:
        letters, letter_of_row = distinct_texts(batch.columns[axis.hemisphere])
        known = np.isin(letters, list(hemispheres))[letter_of_row]
        unread = np.flatnonzero(~known & ~np.isnan(size))
        expected = f"{hemispheres.positive.upper()} or {hemispheres.negative.upper()}"
        batch.tolerate(axis.hemisphere, unread, expected, f"Check {option('x')} and {option('y')}.")
        size = np.where(known, size, np.nan)
        negative |= (np.array(letters) == hemispheres.negative)[letter_of_row]
    return np.where(negative, -size, size)


def _read_sixtieths(batch: Batch, column: int, decimal: str | None) -> Floats:
    """A column of minutes or of seconds."""
    values = read_numbers(batch, column, decimal)
    multiplier = _MULTIPLIER.search(name_of(batch.sheets[0], column).unit.lower())
    if multiplier:
        values = values / float(multiplier[1])
    too_large = np.abs(values) > 60
    batch.tolerate(column, np.flatnonzero(too_large), "minutes or seconds", "Combine the parts first.")
    return np.where(too_large, np.nan, values)


def _from_ddmm(values: Floats) -> Floats:
    """Degrees from NMEA's ddmm.mm. Impossible minutes, as in 9999.99, give a fill value."""
    degrees = values // 100
    minutes = values % 100
    return np.where(minutes < 60, degrees + minutes / 60, SMALLEST_MARKER)


def parse_angle(hemispheres: Hemispheres, text: str) -> float | None:
    """An angle such as 87.2w or 28°31.9'n, or None if the text is not one."""
    match = _WRITTEN_ANGLE.fullmatch(text)
    if not match or (match["before"] and match["after"]):
        return None
    letter = match["before"] or match["after"]
    if letter and letter not in hemispheres:
        raise TrajcohError(
            f"Latitude and longitude look swapped: {text.upper()!r} is on the wrong axis. "
            f"Exchange {option('x')} and {option('y')}."
        )

    degrees = float(match["degrees"])
    minutes = float(match["minutes"] or 0)
    seconds = float(match["seconds"] or 0)
    has_minus = match["sign"] == "-"
    fraction_given_twice = bool(match["minutes"]) and degrees % 1 != 0
    contradictory = has_minus and letter == hemispheres.positive
    if minutes > 60 or seconds > 60 or fraction_given_twice or contradictory:
        return None

    whole_digits = len(match["degrees"].split(".")[0])
    if letter and whole_digits >= len("ddmm"):
        degrees = float(_from_ddmm(np.array(degrees)))
    size = degrees + minutes / 60 + seconds / 3600
    if has_minus or letter == hemispheres.negative:
        return -size
    return size
