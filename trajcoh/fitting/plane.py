"""The flat coordinates in which a flow is fitted."""

from dataclasses import dataclass, replace

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.currents.field import LAST_LATITUDE
from trajcoh.currents.record import transformer
from trajcoh.geometry.polygons import LON_LAT
from trajcoh.geometry.space import METRES_IN_DEGREE, Space

# Tracks that pass this latitude are fitted on an equal-area map about their middle, unless they cover a hemisphere.
POLAR_LATITUDE = 75.0
KM_IN_DEGREE = METRES_IN_DEGREE / 1000
# Longitudes wrap if no gap between them is as wide as this.
WIDEST_GAP = 30.0


@dataclass(frozen=True, eq=False)
class Plane:
    """Plain coordinates as they are. On the globe, km on a map whose areas are known.

    Attributes
    ----------
    periods : (d,) that of each axis, or 0
    middle : the longitude and latitude about which the globe is mapped
    crs : the projection, near a pole. Elsewhere the axes are multiples of longitude and latitude.
    """

    space: Space
    periods: Floats
    middle: tuple[float, float] = (0.0, 0.0)
    crs: str | None = None

    @classmethod
    def of(cls, space: Space, coordinates: Floats) -> "Plane":
        if not space.curved:
            return cls(space, space.periods[: space.dims])
        lon, lat = coordinates.T
        if np.abs(lat).max() > POLAR_LATITUDE and lat.min() * lat.max() > 0:
            east, north = space.coordinates(space.embed(coordinates).mean(axis=0))
            return cls(
                space, np.zeros(2), crs=f"+proj=laea +lon_0={east:.2f} +lat_0={north:.2f} +ellps=WGS84 +units=km"
            )
        degrees = np.unique(np.floor(lon) % 360)
        gaps = np.diff(degrees, append=degrees[0] + 360)
        east = (degrees[gaps.argmax()] + gaps.max() / 2 + 0.5) % 360 - 180
        plane = cls(space, np.zeros(2), (float(east), float(np.abs(lat).mean())))
        return replace(plane, periods=np.array([360 * plane.scales[0], 0.0])) if gaps.max() < WIDEST_GAP else plane

    @property
    def is_in_degrees(self) -> bool:
        return self.space.curved and self.crs is None

    @property
    def scales(self) -> Floats:
        """The km in a degree along each axis."""
        return np.array([KM_IN_DEGREE * np.cos(np.radians(self.middle[1])), KM_IN_DEGREE])

    def places(self, coordinates: Floats) -> Floats:
        if self.crs:
            return np.column_stack(transformer(LON_LAT, self.crs).transform(*coordinates.T))
        if self.is_in_degrees:
            lon = (coordinates[:, 0] - self.middle[0] + 180) % 360 - 180
            return np.asarray(np.column_stack([lon, coordinates[:, 1]]) * self.scales)
        return np.array(coordinates, float)

    def coordinates(self, places: Floats) -> Floats:
        if self.crs:
            return np.column_stack(transformer(self.crs, LON_LAT).transform(*places.T))
        if self.is_in_degrees:
            places = places / self.scales + [self.middle[0], 0]
        return np.asarray(self.space.coordinates(self.space.embed(places)))

    def areas(self, places: Floats) -> Floats:
        """The true area (n, 1) of a unit square. A flow that keeps area has no divergence once multiplied by it."""
        if not self.is_in_degrees:
            return np.ones((len(places), 1))
        latitudes = np.clip(places[:, 1:] / KM_IN_DEGREE, -LAST_LATITUDE, LAST_LATITUDE)
        return np.asarray(np.cos(np.radians(latitudes)) * KM_IN_DEGREE / self.scales[0])

    def offsets(self, starts: Floats, ends: Floats) -> Floats:
        """The shortest steps between places."""
        steps = ends - starts
        for axis in np.flatnonzero(self.periods):
            steps[..., axis] -= self.periods[axis] * np.round(steps[..., axis] / self.periods[axis])
        return np.asarray(steps)
