"""What coordinates mean: longitude and latitude, a projection, or plain numbers."""

from dataclasses import dataclass
from typing import Any

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.geometry.space import Flat, Space, Sphere


@dataclass(frozen=True)
class Frame:
    """The frame of parsed coordinates: lon/lat, plain numbers, or those of a projected `crs`."""

    geographic: bool
    crs: str | None = None
    unit: str | None = None

    def space(self, dims: int) -> Space:
        if self.geographic:
            return Sphere()
        return Flat(dims)


def parse_crs(crs: Any) -> Any:
    """A pyproj CRS, "none" for plain coordinates, or None if nothing is said."""
    if crs is None:
        return None
    if isinstance(crs, str) and crs.lower() == "none":
        return "none"

    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        parsed = CRS.from_user_input(crs)
    except CRSError:
        raise TrajcohError(f"There is no CRS {str(crs)[:60]!r}. Give a code such as EPSG:32616, or none.") from None
    if not (parsed.is_geographic or parsed.is_projected or parsed.is_engineering):
        raise TrajcohError(
            f"The CRS {parsed.name} is neither geographic nor projected. Give one that is, with {option('crs')}."
        )
    return parsed


def is_plain(crs: Any) -> bool:
    """Whether a result of `parse_crs` says that the coordinates are not longitude and latitude."""
    if crs is None:
        return False
    return isinstance(crs, str) or not crs.is_geographic
