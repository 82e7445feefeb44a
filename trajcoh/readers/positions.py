"""From the columns of positions to coordinates in a space."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.geometry.space import Flat, Space, Sphere
from trajcoh.readers.columns import Axis, Plan, name_of
from trajcoh.readers.names import METRES_IN
from trajcoh.readers.numbers import distinct, read_numbers
from trajcoh.readers.options import Options
from trajcoh.readers.sheet import Batch, text_sample

_NINES = [999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999, 99999, 999999, 32767, 32768]
_ANGLE = re.compile(
    r"(?P<before>[nsew])?\s*(?P<sign>[+-])?(?P<degrees>\d+(?:\.\d*)?)\s*(?:[°ºod:]|deg)?\s*"
    r"(?:(?<![\d.])(?P<minutes>\d+(?:\.\d*)?)\s*['′’m:]?\s*"
    r"(?:(?<![\d.])(?P<seconds>\d+(?:\.\d*)?)\s*(?:[\"”]|''|′′)?)?)?\s*(?P<after>[nsew])?"
)


@dataclass(frozen=True)
class Frame:
    """What coordinates mean: lon/lat, plain numbers, or those of a projected `crs`."""

    geographic: bool
    crs: str | None = None
    unit: str | None = None

    def space(self, dims: int) -> Space:
        return Sphere() if self.geographic else Flat(dims)


def parse_crs(crs: Any) -> Any:
    """A pyproj CRS, "none" for plain coordinates, or None if nothing is said."""
    if crs is None or (isinstance(crs, str) and crs.lower() == "none"):
        return crs and "none"
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        parsed = CRS.from_user_input(crs)
    except CRSError:
        raise TrajcohError(f"There is no CRS {str(crs)[:60]!r}. Give a code such as EPSG:32616, or none.") from None
    if not (parsed.is_geographic or parsed.is_projected or parsed.is_engineering):
        raise TrajcohError(f"The CRS {parsed.name} is neither geographic nor projected. Give one that is, with --crs.")
    return parsed


def is_plain(crs: Any) -> bool:
    return crs is not None and (isinstance(crs, str) or not crs.is_geographic)


def read_positions(batch: Batch, plan: Plan, options: Options, crs: Any) -> tuple[list[Floats], Frame]:
    """Each coordinate, with NaN where it is missing."""
    geographic = plan.geographic if crs is None else not is_plain(crs)
    if geographic:
        if options.z not in (None, "none") or len(plan.axes) < 2:
            raise TrajcohError(
                "Longitude and latitude are analysed on the sphere, in two dimensions. Give --x and --y without --z, "
                "or project the positions first."
            )
        # NMEA writes degrees and minutes as one number, ddmm.mm, with the hemisphere in the next column.
        opening = [text for axis in plan.axes for text in text_sample(batch.columns[axis.value][:200].cast("string"))]
        nmea = 4 * sum(bool(re.match(r"\d{4,5}[.,]", text)) for text in opening) > len(opening)
        lon, lat = (
            _angles(batch, axis, options, sides, nmea) for axis, sides in zip(plan.axes, ("ew", "ns"), strict=False)
        )
        if crs is not None and not crs.equals("EPSG:4326", ignore_axis_order=True):
            from pyproj import Transformer

            lon, lat = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(lon, lat)
        _check_degrees(batch, plan, lon, lat)
        return [lon, lat], Frame(True)
    values = [read_numbers(batch, axis.value, options.decimal) for axis in plan.axes]
    if crs is not None and not isinstance(crs, str):
        if plan.geographic and not (np.abs(values[0]) > 360).any():
            raise TrajcohError(
                f"The positions are in degrees, and {crs.name} is projected. --crs describes the input: leave it out."
            )
        unit = crs.axis_info[0].unit_name
        return values, Frame(False, crs.to_string(), {"metre": "m", "kilometre": "km"}.get(unit, unit))
    units = [name_of(batch.sheets[0], axis.value).unit for axis in plan.axes]
    sizes = [METRES_IN.get(unit.lower()) if unit != "Mm" else 1e6 for unit in units]
    if sizes[0] and len(set(sizes)) > 1:
        values = [value * (size or sizes[0]) / sizes[0] for value, size in zip(values, sizes, strict=True)]
    return values, Frame(False, unit=units[0] if sizes[0] or units[0].lower() in ("px", "pixel", "pixels") else None)


def _angles(batch: Batch, axis: Axis, options: Options, sides: str, nmea: bool) -> Floats:
    sheet = batch.sheets[0]
    sheet.decimal = "comma"  # No angle has thousands.
    degrees = read_numbers(batch, axis.value, options.decimal, partial(_written_angle, sides))
    unit = name_of(sheet, axis.value).unit.lower()
    if "ddmm" in unit or (axis.hemisphere is not None and nmea):
        degrees = np.sign(degrees) * _from_ddmm(np.abs(degrees))
    elif unit.startswith("rad"):
        degrees = np.degrees(degrees)
    if axis.minutes is not None or axis.hemisphere is not None:
        negative, degrees = np.signbit(degrees), np.abs(degrees)
        for column, per_degree in [(axis.minutes, 60), (axis.seconds, 3600)]:
            if column is not None:
                scale = re.search(r"[*x×] ?(\d+(?:e\d+)?)", name_of(sheet, column).unit.lower())
                part = read_numbers(batch, column, options.decimal) / (float(scale[1]) if scale else 1)
                batch.tolerate(
                    column, np.flatnonzero(np.abs(part) > 60), "minutes or seconds", "Combine the parts first."
                )
                degrees = degrees + np.where(np.abs(part) > 60, np.nan, np.abs(part)) / per_degree
                negative |= part < 0
        if axis.hemisphere is not None:
            letters, which = distinct(batch.columns[axis.hemisphere])
            known = np.isin(letters, list(sides))[which]
            batch.tolerate(
                axis.hemisphere,
                np.flatnonzero(~known & ~np.isnan(degrees)),
                " or ".join(sides.upper()),
                "Check --x and --y.",
            )
            degrees, negative = np.where(known, degrees, np.nan), negative | (np.array(letters) == sides[1])[which]
        return np.where(negative, -degrees, degrees)
    if re.fullmatch(r"(?:°|deg(?:rees?)?)?[ _]?(?:w|west|s|south)", unit):
        if (degrees < 0).any():
            raise TrajcohError(
                f"The column {batch.headers[axis.value].name!r} counts west or south, yet holds negative values, which "
                "could mean either side. Rename it to plain lon or lat, with east and north positive."
            )
        return -degrees
    return degrees


def _from_ddmm(values: Floats) -> Floats:
    return np.where(values % 100 < 60, values // 100 + values % 100 / 60, 999)


def _written_angle(sides: str, text: str) -> float | None:
    """An angle such as 87.2w or 28°31.9'n. `sides` has the letters of this axis, the positive one first."""
    if not (match := _ANGLE.fullmatch(text)) or (match["before"] and match["after"]):
        return None
    letter = match["before"] or match["after"]
    if letter and letter not in sides:
        raise TrajcohError(
            f"Latitude and longitude look swapped: {text.upper()!r} is on the wrong axis. Exchange --x and --y."
        )
    degrees, minutes, seconds = (float(match[part] or 0) for part in ("degrees", "minutes", "seconds"))
    if (
        max(minutes, seconds) > 60
        or (match["minutes"] and degrees % 1)
        or (letter == sides[0] and match["sign"] == "-")
    ):
        return None
    if letter and len(match["degrees"].split(".")[0]) >= 4:  # NMEA's ddmm.mmm
        degrees = float(_from_ddmm(np.array(degrees)))
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if match["sign"] == "-" or letter == sides[1] else 1)


def _check_degrees(batch: Batch, plan: Plan, lon: Floats, lat: Floats) -> None:
    lon, lat = (values[:: len(values) // 100_000 + 1] for values in (lon, lat))
    real = np.isfinite(lon + lat) & ~_is_nines(lon) & ~_is_nines(lat) & (lon != lat)
    if not real.any():
        return
    lon, lat, names = lon[real], lat[real], [batch.headers[axis.value].name for axis in plan.axes]
    exchange = f"give --x {names[1]!r} --y {names[0]!r}"
    beyond = np.mean(np.abs(lat) > 90)
    if beyond > 0.02 and np.mean((np.abs(lon) <= 90) & (np.abs(lat) <= 360)) > 1 - beyond / 10:
        raise TrajcohError(
            f"Latitude and longitude look swapped: {names[1]!r} passes 90°, and {names[0]!r} does not. "
            f"If so, {exchange}."
        )
    if np.mean((np.abs(lat) > 90) | (np.abs(lon) > 720)) > 0.25:
        raise TrajcohError(
            f"The columns {names[0]!r} and {names[1]!r} reach {np.abs(lon).max():.6g} and {np.abs(lat).max():.6g}, "
            "so they are not degrees. Give --crs with their projection, such as EPSG:32616, or --crs none for "
            "plain coordinates."
        )
    if np.mean(lat < -79) > 0.5 and np.abs(lon).max() <= 90:
        batch.warnings.append(
            f"Latitude and longitude look swapped: most fixes lie inside Antarctica. If so, {exchange}."
        )


def _is_nines(values: Floats) -> Floats:
    size = np.abs(values)
    found = size >= 1e20
    rows = np.flatnonzero(size >= 999)
    found[rows] |= np.isin(np.round(np.minimum(size[rows], 1e9), 3), _NINES)
    return np.asarray(found & np.isfinite(values))


def fill_values(values: list[Floats], geographic: bool) -> Floats:
    """Which fixes hold a marker such as −999, apart from all the real values, in place of a position."""
    filled = np.zeros(len(values[0]), bool)
    for axis in values:
        if -999 < axis.min() <= axis.max() < 999:
            continue
        marked = _is_nines(axis)
        if marked.any() and len(others := axis[~marked & np.isfinite(axis)]):
            margin = 0.1 * np.ptp(others)
            marked &= (axis < others.min() - margin) | (axis > others.max() + margin)
        filled |= marked
    if geographic and (origin := (values[0] == 0) & (values[1] == 0)).any():
        # Receivers report 0, 0 without a fix. It is real only among other positions near it.
        near = (np.abs((values[0] + 180) % 360 - 180) < 2) & (np.abs(values[1]) < 2)
        filled |= origin & ~(near & ~origin).any()
    return filled
