"""From the columns of positions to coordinates in a frame, with warnings where its plane is not true to the Earth."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.geometry.space import Flat, Space, Sphere
from trajcoh.io.options import ReadingOptions, is_plain, several_options
from trajcoh.io.sheet import Batch
from trajcoh.io.text.numbers import read_numbers, thinned
from trajcoh.io.tracks.columns.plan import Plan, name_of
from trajcoh.io.tracks.parsing.angles import read_lon_lat
from trajcoh.io.tracks.parsing.fill_values import looks_like_marker
from trajcoh.io.units import METRES_IN, PIXELS

if TYPE_CHECKING:
    from pyproj import CRS

# A few impossible positions are damage, which cleaning drops. Beyond these shares, the columns are misread.
MOST_PAST_POLES = 0.02
MOST_IMPOSSIBLE = 0.25
# Columns are swapped if exchanging them leaves under this share as many impossible positions.
LEFT_AFTER_EXCHANGE = 0.1
# Longitudes may be unwrapped. Many beyond two turns are warned of, and beyond a hundred they are not degrees.
MOST_LONGITUDE = 720
MOST_UNWRAPPED = 36_000
# There is hardly any open sea south of this latitude.
ANTARCTICA = -79

_UNIT_SYMBOLS = {"metre": "m", "kilometre": "km"}

# So many positions show where the tracks are.
SAMPLE = 500
# The lowest and highest percentiles that count, so that a few wild positions raise no alarm.
PERCENTILES = (5, 95)
# UTM and national grids stay within 1%, and Web Mercator passes this beyond 13° of latitude.
MOST_DISTORTION = 0.05
# A tank's or a model's coordinates start at the origin or surround it, and a sea's seldom do. Positions look like
# degrees if the origin is this many times their extent away. With dates, which models seldom have, less will do.
FAR_FROM_ORIGIN = 5
FAR_FROM_ORIGIN_IF_DATED = 0.25
# Dated positions that span this much of x may go round the globe.
ROUND_THE_GLOBE = 270
# Fewer positions show nothing of the domain.
FEWEST_POSITIONS = 50


@dataclass(frozen=True)
class CoordinateFrame:
    """The frame of parsed coordinates: lon/lat, plain numbers, or those of a projected `crs`."""

    geographic: bool
    crs: str | None = None
    unit: str | None = None

    def space(self, dims: int) -> Space:
        if self.geographic:
            return Sphere()
        return Flat(dims)


def read_positions(batch: Batch, plan: Plan, options: ReadingOptions) -> tuple[list[Floats], CoordinateFrame]:
    """Each coordinate, with NaN where it is missing, and what the coordinates mean."""
    crs = batch.sheets[0].crs
    geographic = plan.geographic if crs is None else not is_plain(crs)
    if geographic:
        return _geographic(batch, plan, options, crs)

    coordinates = [read_numbers(batch, axis.value, options.decimal) for axis in plan.axes]
    if crs is None or isinstance(crs, str):
        return _in_unit_of_x(batch, plan, coordinates)
    return _projected(plan, coordinates, crs)


def frame_warnings(batch: Batch, coordinates: list[Floats], frame: CoordinateFrame, dated: bool) -> list[str]:
    """Why lengths and areas in the plane of these coordinates may not be the true ones."""
    crs = batch.sheets[0].crs
    if frame.geographic or isinstance(crs, str):
        return []
    if crs is not None:
        return projection_doubts(coordinates, crs)
    if frame.unit is None:
        return degree_doubts(coordinates, dated)
    return []


def _geographic(
    batch: Batch, plan: Plan, options: ReadingOptions, crs: "CRS | None"
) -> tuple[list[Floats], CoordinateFrame]:
    """Longitude and latitude on WGS 84."""
    z_given = options.z not in (None, "none")
    if z_given or len(plan.axes) < 2:
        raise TrajcohError(
            "Longitude and latitude are analysed on the sphere, in two dimensions. "
            f"Give {option('x')} and {option('y')} without {option('z')}, or project the positions first."
        )
    lon, lat = read_lon_lat(batch, plan, options.decimal)
    if crs is not None and not crs.equals("EPSG:4326", ignore_axis_order=True):
        from pyproj import Transformer

        lon, lat = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(lon, lat)
    _check_degrees(batch, plan, thinned(lon), thinned(lat))
    return [lon, lat], CoordinateFrame(geographic=True)


def _projected(plan: Plan, coordinates: list[Floats], crs: "CRS") -> tuple[list[Floats], CoordinateFrame]:
    if plan.geographic and not (np.abs(coordinates[0]) > 360).any():
        raise TrajcohError(
            f"The positions are in degrees, and {crs.name} is projected. "
            f"{option('crs')} describes the input: leave it out."
        )
    unit = crs.axis_info[0].unit_name
    return coordinates, CoordinateFrame(geographic=False, crs=crs.to_string(), unit=_UNIT_SYMBOLS.get(unit, unit))


def _in_unit_of_x(batch: Batch, plan: Plan, coordinates: list[Floats]) -> tuple[list[Floats], CoordinateFrame]:
    """Plain coordinates. An axis whose header gives another length than that of x is converted."""
    units = [name_of(batch.sheets[0], axis.value).unit for axis in plan.axes]
    sizes = [_metres_in(unit) for unit in units]
    x_unit = units[0]
    x_size = sizes[0]
    if x_size is None:
        in_pixels = x_unit.lower() in PIXELS
        return coordinates, CoordinateFrame(geographic=False, unit=x_unit if in_pixels else None)

    if len(set(sizes)) > 1:
        coordinates = [values * (size or x_size) / x_size for values, size in zip(coordinates, sizes, strict=True)]
    return coordinates, CoordinateFrame(geographic=False, unit=x_unit)


def _metres_in(unit: str) -> float | None:
    if unit == "Mm":  # Only its case tells a megametre from a millimetre.
        return 1e6
    return METRES_IN.get(unit.lower())


def _check_degrees(batch: Batch, plan: Plan, lon: Floats, lat: Floats) -> None:
    """Refuse columns that are swapped or are not degrees, and warn of those that may be swapped."""
    # Equal values, such as 0, 0, say nothing of which column is which.
    telling = np.isfinite(lon + lat) & ~looks_like_marker(lon) & ~looks_like_marker(lat) & (lon != lat)
    if not telling.any():
        return
    lat = lat[telling]
    lat_size = np.abs(lat)
    lon_size = np.abs(lon[telling])
    lon_name = batch.headers[plan.axes[0].value].name
    lat_name = batch.headers[plan.axes[1].value].name
    exchange = f"If so, give {several_options(x=lat_name, y=lon_name)}."

    past_poles = np.mean(lat_size > 90)
    possible_if_exchanged = np.mean((lon_size <= 90) & (lat_size <= 360))
    if past_poles > MOST_PAST_POLES and possible_if_exchanged > 1 - LEFT_AFTER_EXCHANGE * past_poles:
        raise TrajcohError(
            f"Latitude and longitude look swapped: {lat_name!r} passes 90°, and {lon_name!r} does not. {exchange}"
        )

    impossible = np.mean((lat_size > 90) | (lon_size > MOST_LONGITUDE))
    may_be_unwrapped = past_poles <= MOST_PAST_POLES and np.median(lon_size) <= MOST_UNWRAPPED
    if impossible > MOST_IMPOSSIBLE and may_be_unwrapped:
        batch.warnings.append(
            f"{lon_name!r} reaches {lon_size.max():.6g}, and was taken for longitudes that go round the globe. "
            f"If these are not degrees, give {option('crs', 'none')}."
        )
    elif impossible > MOST_IMPOSSIBLE:
        raise TrajcohError(
            f"The columns {lon_name!r} and {lat_name!r} reach {lon_size.max():.6g} and {lat_size.max():.6g}, "
            f"so they are not degrees. Give {option('crs')} with their projection, such as EPSG:32616, "
            f"or {option('crs', 'none')} for plain coordinates."
        )

    mostly_in_antarctica = np.mean(lat < ANTARCTICA) > 0.5
    if mostly_in_antarctica and lon_size.max() <= 90:
        batch.warnings.append(f"Latitude and longitude look swapped: most fixes lie inside Antarctica. {exchange}")


def projection_doubts(coordinates: list[Floats], crs: "CRS") -> list[str]:
    """A warning if the projection distorts areas or lengths where the tracks are."""
    if len(coordinates) < 2 or not crs.is_projected:
        return []
    scales = _scales(crs, *_sample(coordinates))
    if len(scales) == 0:
        return []
    least_area, most_area = np.percentile(scales.prod(axis=1), PERCENTILES)
    least_length, most_length = np.percentile(scales, PERCENTILES)
    extremes = np.array([least_area, most_area, least_length, most_length])
    if np.abs(extremes - 1).max() <= MOST_DISTORTION:
        return []
    return [
        f"The projection ({crs.name}) distorts the region of these tracks: areas are {least_area:.2f} to "
        f"{most_area:.2f} times their true size, and lengths {least_length:.2f} to {most_length:.2f} times. "
        "The sets and their measures are those of the map. For true ones, convert the positions to longitude and "
        "latitude, as geopandas does with to_crs(4326)."
    ]


def _scales(crs: "CRS", x: Floats, y: Floats) -> Floats:
    """The least and the greatest scale of lengths (k, 2), at those of the points where the projection has them."""
    from pyproj import Proj
    from pyproj.exceptions import ProjError

    try:
        projection = Proj(crs)
        factors = projection.get_factors(*projection(x, y, inverse=True))
    except ProjError:  # It has no inverse, or there are no points.
        return np.empty((0, 2))
    scales = np.column_stack([factors.tissot_semiminor, factors.tissot_semimajor])
    return np.asarray(scales[np.isfinite(scales).all(axis=1)])


def degree_doubts(coordinates: list[Floats], dated: bool) -> list[str]:
    """A warning if coordinates that nothing describes look like longitude and latitude."""
    if len(coordinates) < 2:
        return []
    x, y = _sample(coordinates)
    if len(x) < FEWEST_POSITIONS:
        return []
    low, high = np.percentile([x, y], PERCENTILES, axis=1)
    fits_the_globe = (low >= [-180, -90]).all() and (high <= [360, 90]).all()
    extent = (high - low).max()
    from_origin = np.maximum(low, -high).max()
    if dated:
        is_placed_like_a_sea = from_origin > FAR_FROM_ORIGIN_IF_DATED * extent or extent > ROUND_THE_GLOBE
    else:
        is_placed_like_a_sea = from_origin > FAR_FROM_ORIGIN * extent
    if not (fits_the_globe and is_placed_like_a_sea):
        return []
    return [
        "x and y are taken as plain numbers, but they look like degrees. If they are longitude and latitude, "
        f"give {option('crs', 'EPSG:4326')}, or lengths and areas will be wrong. If not, give {option('crs', 'none')}."
    ]


def _sample(coordinates: list[Floats]) -> tuple[Floats, Floats]:
    """x and y of some known positions. They are drawn at random, since a stride could pick a single track."""
    x, y = coordinates[:2]
    rows = np.random.default_rng(0).choice(len(x), min(len(x), SAMPLE), replace=False)
    rows = rows[np.isfinite(x[rows]) & np.isfinite(y[rows])]
    return x[rows], y[rows]
