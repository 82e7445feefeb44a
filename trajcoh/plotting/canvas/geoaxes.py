"""The view for axes that the user gave: plain ones, or Cartopy's in any projection."""

import sys
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.geometry.space import Space
from trajcoh.plotting.canvas.view import KM_PER_DEGREE, View, choose_view, own_view

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class CartopyView(View):
    """From Cartopy's coordinate system `source` to the projection `target`."""

    source: Any = None
    target: Any = None

    geographic = True

    @property
    def limits(self) -> Floats:
        return np.column_stack([self.target.x_limits, self.target.y_limits])

    def project(self, coordinates: Floats) -> Floats:
        """A position that the projection hides, as on the far side of the globe, becomes NaN."""
        x, y = coordinates.reshape(-1, 2).T
        points = self.target.transform_points(self.source, x, y)[:, :2]
        return np.where(np.isfinite(points), points, np.nan).reshape(coordinates.shape)

    def unproject(self, points: Floats) -> Floats:
        degrees = self.in_lon_lat().source.transform_points(self.target, points[:, 0], points[:, 1])[:, :2]
        on_globe = shapely.intersects_xy(self.target.domain, points)
        return np.where(on_globe[:, None], degrees, np.nan)

    def shapes(self, geometry: shapely.Geometry) -> Floats:
        projected = [self.target.project_geometry(part, self.source) for part in super().shapes(geometry)]
        return super().shapes(np.array(projected, object))

    def in_lon_lat(self) -> "CartopyView":
        """The same page, for longitudes and latitudes."""
        from cartopy.crs import PlateCarree

        return replace(self, source=PlateCarree())


def is_geoaxes(ax: "Axes | None") -> bool:
    """Whoever made Cartopy's axes has imported it, so it need not be imported, or even installed, to tell."""
    module = sys.modules.get("cartopy.mpl.geoaxes")
    return module is not None and isinstance(ax, module.GeoAxes)


def view_for_axes(
    ax: "Axes | None", crs: str | None, space: Space, coordinates: Floats, length_unit: str | None
) -> View:
    """The view in which the user's own layers fit on `ax`. `crs` is that of coordinates in a plane, if known.

    With no axes, tracks round a pole are seen from above it, since longitude and latitude would tear them apart.
    """
    if is_geoaxes(ax):
        return _cartopy_view(ax, crs, space, coordinates)
    if ax is None:
        best = choose_view(space, coordinates, length_unit)
        if best.polar:
            return best
    return own_view(space, coordinates, length_unit)


def _cartopy_view(ax: Any, crs: str | None, space: Space, coordinates: Floats) -> CartopyView:
    from cartopy.crs import PlateCarree, Projection

    if space.curved:
        view = CartopyView(source=PlateCarree(), target=ax.projection)
        unit_step = 1 / KM_PER_DEGREE
    elif crs and space.dims == 2:
        view = CartopyView(source=Projection(crs), target=ax.projection)
        unit_step = 1
    else:
        raise TrajcohError(
            "These positions have no known place on the Earth, so they cannot go on Cartopy's axes. "
            f"Give plain axes, or read the tracks with {option('crs')}."
        )

    positions = coordinates.reshape(-1, 2)
    sample = positions[:: 1 + len(positions) // 1000]
    lengths = np.linalg.norm(view.project(sample + np.array([0, unit_step])) - view.project(sample), axis=1)
    if np.isnan(lengths).all():
        return view
    return replace(view, scale=float(np.nanmedian(lengths)))
