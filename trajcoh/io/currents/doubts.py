"""What is odd in the first frame of a record: its speeds, its zeros, its place, and the sign of v."""

import numpy as np
from pyproj import Proj

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.currents.fields import GridVariable, read_plane
from trajcoh.io.currents.layout import LONGITUDE, find_plane, is_described_as

# Typical speeds in m/s. No sea is faster, and no wind; a wrong unit errs by a factor of 100.
_FASTEST_CURRENT = 3.0
_FASTEST_WIND = 100.0
_SLOWEST = 0.003
# A few nodes may be still by chance.
_MOST_STILL_SHARE = 0.01
# No record is of use whose fluid crosses the whole grid so many times from one frame to the next.
_MOST_CROSSINGS = 100
# The Earth's shape, which mappings often leave out, can account for this many.
_MOST_MISPLACED_CELLS = 3
# ∂u/∂x and ∂v/∂y correlate at -1 in a plane flow without sources, and at about -0.5 in a slice of turbulence.
_MOST_CORRELATION = 0.3
# It is judged on this many nodes at least, if the stretching is at least this share of the shear.
_FEWEST_NODES = 100
_LEAST_STRETCHING = 0.05


def speed_doubts(typical: float, is_wind: bool) -> list[str]:
    """For a typical speed in m/s, on the Earth."""
    if _SLOWEST <= typical <= (_FASTEST_WIND if is_wind else _FASTEST_CURRENT):
        return []
    return [f"A typical speed is {typical:.3g} m/s. If that is wrong, give {option('speed_unit')}."]


def zero_doubts(speeds: Floats) -> list[str]:
    still = float(np.mean(speeds == 0))
    if still <= _MOST_STILL_SHARE:
        return []
    return [f"The speed is exactly 0 at {still:.0%} of nodes. If that is land or a mask, particles will stall there."]


def crossing_doubts(field: GridVariable, typical: float, times: Floats) -> list[str]:
    """Axes without a unit have been given that of the speeds, and are refused if that is absurd. Most are degrees."""
    grid = field.grid
    width = max(np.ptp(grid.x.values), np.ptp(grid.y.values))
    if grid.crs is not None:  # The typical speed is then in m/s.
        width *= grid.crs.axis_info[0].unit_conversion_factor
    crossings = typical * np.median(np.diff(times)) / width
    if crossings <= _MOST_CROSSINGS:
        return []
    problem = f"The fluid of {field.source.name} would cross the grid {crossings:,.0f} times between frames."
    if grid.length_unit is None:
        raise TrajcohError(
            f"{problem} Its axes have no unit. If they are degrees, give {option('crs', 'EPSG:4326')}. "
            "If not, give them a unit."
        )
    return [f"{problem} Check the units of its axes, times and speeds."]


def placing_doubts(field: GridVariable) -> list[str]:
    """A projection must put a node where any longitudes and latitudes of the file do. It is tried on the middle one."""
    source, grid = field.source, field.grid
    lon_key, lat_key = (find_plane(source, field.key, role) for role in "xy")
    if lon_key is None or lat_key is None or not is_described_as(source, lon_key, LONGITUDE):
        return []
    column, row = len(grid.x.values) // 2, len(grid.y.values) // 2
    stated = []
    for key in (lon_key, lat_key):
        dims = source.variables[key].dims
        if not {grid.x.dim, grid.y.dim} <= set(dims):
            return []
        stated.append(read_plane(source, key, grid, dict.fromkeys(dims, 0), np.array([column]), np.array([row])).item())
    place = np.array([grid.x.values[column], grid.y.values[row]])
    cells = np.abs(Proj(grid.crs)(*stated) - place).max() / np.diff(grid.x.values).max()
    if not cells > _MOST_MISPLACED_CELLS:
        return []
    return [
        f"The projection puts the grid {cells:,.0f} cells from where {lon_key!r} and {lat_key!r} do. "
        f"Check the unit of the axes, or give {option('crs')}."
    ]


def sign_doubts(velocities: Floats, x: Floats, y: Floats) -> list[str]:
    """A flow (y, x, 2) whose v has the wrong sign seems to spread or gather wherever it is stretched."""
    along_x = (velocities[1:-1, 2:] - velocities[1:-1, :-2]) / (x[2:] - x[:-2])[:, None]
    along_y = (velocities[2:, 1:-1] - velocities[:-2, 1:-1]) / (y[2:] - y[:-2])[:, None, None]
    slopes = np.concatenate([along_x, along_y], axis=-1).reshape(-1, 4)
    slopes = slopes[np.isfinite(slopes).all(axis=1)]
    if len(slopes) < _FEWEST_NODES:
        return []
    limit = np.percentile(np.abs(slopes), 99)  # So that a few wild vectors do not decide.
    u_x, v_x, u_y, v_y = slopes.clip(-limit, limit).T
    stretching = np.sum(u_x**2 + v_y**2)
    if stretching <= _LEAST_STRETCHING**2 * np.sum(u_y**2 + v_x**2):
        return []
    correlation = 2 * np.sum(u_x * v_y) / stretching
    if correlation <= _MOST_CORRELATION:
        return []
    return [
        f"The sign of v may be wrong: ∂u/∂x and ∂v/∂y correlate at {correlation:+.2f}, where a plane flow gives -1. "
        f"v must be positive towards rising y, and {option('flip_v', True)} reverses it."
    ]
