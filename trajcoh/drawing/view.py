"""How positions are laid out on a page, so that maps are whole across 180° and around a pole."""

from dataclasses import dataclass

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry.space import EARTH_RADIUS, Flat
from trajcoh.sets.findings import Findings
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.table import Tracks

KM_PER_DEGREE = np.radians(EARTH_RADIUS)


@dataclass(frozen=True)
class View:
    """Plain axes; degrees east from the meridian `west`; or, if `pole` is ±1, km from that pole with the
    meridian opposite `west` upright.
    """

    labels: tuple[str, str]
    west: float | None = None
    pole: int = 0
    aspect: float = 1.0

    @property
    def scale(self) -> float:
        """The horizontal axis's units in a unit of length."""
        if self.west is None or self.pole:
            return 1.0
        return float(self.aspect / KM_PER_DEGREE)

    def project(self, coordinates: Floats) -> Floats:
        if self.west is None:
            return coordinates[..., :2] if coordinates.shape[-1] > 1 else coordinates * [1, 0]
        east, lat = (coordinates[..., 0] - self.west) % 360, coordinates[..., 1]
        if not self.pole:
            return np.stack([self.west + east, lat], axis=-1)
        radius, angle = KM_PER_DEGREE * (90 - self.pole * lat), np.radians(east - 180)
        return np.stack([radius * np.sin(angle), -self.pole * radius * np.cos(angle)], axis=-1)

    def shapes(self, geometry: shapely.Geometry) -> Floats:
        """The parts of a geometry on the page. In degrees, a part is repeated if the page's edge cuts it."""
        parts = shapely.get_parts(geometry)
        parts = parts[~shapely.is_empty(parts)]
        if self.west is None:
            return np.asarray(parts)
        if self.pole:
            return np.asarray(shapely.transform(shapely.segmentize(parts, 1.0), self.project))
        left, _, right, _ = shapely.bounds(parts).T
        return np.concatenate(
            [
                shapely.transform(
                    parts[(right + turn > self.west) & (left + turn < self.west + 360)],
                    lambda xy, turn=turn: xy + np.array([turn, 0]),
                )
                for turn in (-360, 0, 360)
            ]
        )


def places(snapshots: Snapshots, row: int) -> Floats:
    """The tracks' coordinates at one time, with periodic axes wrapped."""
    return snapshots.space.coordinates(snapshots.space.embed(snapshots.coordinates[row]))


def choose_view(snapshots: Snapshots | Tracks) -> View:
    if not snapshots.space.curved:
        unit = f" ({snapshots.source.length_unit})" if snapshots.source.length_unit else ""
        return View((f"x{unit}", f"y{unit}"))
    fixes = snapshots.coordinates.reshape(-1, 2)
    lon, lat = fixes[~np.isnan(fixes[:, 0])].T
    taken = np.unique(np.round(lon))
    gaps = np.diff(taken, append=taken[0] + 360)
    # With no empty meridian, cut the world through Africa, which splits no ocean.
    west = float(taken[gaps.argmax()] + gaps.max() / 2) if gaps.max() > 10 else 20.0
    west = (west + 180) % 360 - 180
    pole = int(np.sign(np.median(lat)))
    if (pole * lat).min() > 20 and ((pole * lat).max() > 80 or gaps.max() < 120):
        return View(("km from the pole", "km from the pole"), west, pole)
    middle = np.radians((lat.min() + lat.max()) / 2)
    return View(("longitude", "latitude"), west, aspect=float(1 / np.cos(middle)))


def extents(findings: Findings, view: View) -> Floats:
    """The corners (t, 2, 2) of the page at each time: the same throughout, unless the tracks travel far."""
    snapshots, outlines = findings.snapshots, findings.tables.outlines
    low, high = np.empty((2, len(snapshots.times), 2))
    for row, present in enumerate(snapshots.present):
        points = view.project(places(snapshots, row)[present])
        # A few strays far away would shrink the sets to dots.
        near, far = np.percentile(points, [10, 90], axis=0)
        points = points[(np.abs(points - (near + far) / 2) <= 1.25 * (far - near).max()).all(axis=1)]
        drawn = shapely.get_coordinates(outlines.geometry.iloc[row :: len(low)], include_z=True)
        points = np.vstack([points, view.project(drawn[:, : snapshots.space.dims])])
        low[row], high[row] = points.min(axis=0), points.max(axis=0)
    if (high.max(axis=0) - low.min(axis=0) > 2 * (high - low).max(axis=0)).any():
        middle, half = (low + high) / 2, (high - low).max(axis=1, keepdims=True) / 2
        low, high = middle - half, middle + half
    else:
        low[:], high[:] = low.min(axis=0), high.max(axis=0)
    high = np.maximum(high, low + (high - low).max() * (0.1 if snapshots.space.dims == 1 else 1e-3))
    if snapshots.space.dims == 1:
        low[:, 1] = -high[:, 1]
    corners = np.stack([low - 0.04 * (high - low), high + 0.04 * (high - low)], axis=1)
    if isinstance(space := snapshots.space, Flat):
        for axis in np.flatnonzero(space.period[: min(space.dims, 2)]):
            corners[:, :, axis] = space.origin[axis], space.origin[axis] + space.period[axis]
    elif view.west is not None and not view.pole:
        corners = np.clip(corners, [view.west, -90], [view.west + 360, 90])
    return corners


def degrees_text(value: float, hemispheres: str) -> str:
    """A longitude ("EW") or latitude ("NS"), such as 87.5°W."""
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):.8g}°{'' if value % 180 == 0 else hemispheres[int(value < 0)]}"
