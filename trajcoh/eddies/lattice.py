"""An eddy's eigenfunction again, from a fine lattice of fresh particles, and its level curves at the first time."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter, gaussian_filter1d, map_coordinates

from trajcoh.base.arrays import Floats
from trajcoh.eddies.census import Eddy
from trajcoh.eddies.form import Form
from trajcoh.eddies.meshing import stack_snapshots
from trajcoh.eddies.motion import evenly_sampled
from trajcoh.eddies.outlines import ring_centres
from trajcoh.eddies.patch import first_eigenfunction
from trajcoh.geometry.space import Space
from trajcoh.geometry.tangent import from_tangent, to_tangent
from trajcoh.laplacian.settings import Settings
from trajcoh.tracks.snapshots import Snapshots, without_brief_tracks

# The lattice has this many nodes across. Of those, the ones in a disc are released.
NODES = 91
NODE_PLACES = np.stack(np.meshgrid(*[np.linspace(-1, 1, NODES)] * 2, indexing="ij"), axis=-1)
IS_RELEASED = np.hypot(*NODE_PLACES.T) <= 1
# The disc reaches this many times as far from the centre as the rough outline does, at a typical time.
REACH = 1.5
# The lattice is meshed at so many of the times. Its particles are so close that more add little.
MOST_TIMES = 12
# Particles that ever pass this share of its radius are held at zero.
FREE_SHARE = 0.97
# The eigenfunction is smoothed over this many nodes, and a curve over this angle. The flow would stretch each wrinkle.
BLUR = 0.7
ROUNDING = np.radians(2)
# A curve's radius is sought at so many stations along each ray.
STATIONS = np.linspace(0, 1, 2 * NODES)


@dataclass(frozen=True, eq=False)
class Lattice:
    """A disc of particles over an eddy whose centre follows `centres` (t, 3)."""

    space: Space
    centres: Floats
    radius: float

    @classmethod
    def over(cls, space: Space, eddy: Eddy) -> "Lattice":
        centres = ring_centres(space, eddy.rings)
        reaches = space.distance(centres[:, None], np.array(eddy.rings)).max(axis=1)
        return cls(space, centres, REACH * float(np.median(reaches)))

    def starts(self) -> Floats:
        """Where the particles (n, 3) are released."""
        return from_tangent(self.space, self.centres[0], self.radius * NODE_PLACES[IS_RELEASED])

    def eigenfunction(self, paths: Floats, like: Snapshots, settings: Settings) -> Floats:
        """The first eigenfunction on the nodes, from the particles' `paths` (t, n, 3) at the times of `like`."""
        farthest = self.space.distance(self.centres[:, None], paths).max(axis=0)
        ids = pd.RangeIndex(paths.shape[1])
        rows = evenly_sampled(np.arange(len(paths)), MOST_TIMES)
        coordinates = self.space.coordinates(paths[rows])
        snapshots = replace(like, ids=ids, times=like.times[rows], coordinates=coordinates, launches=None, mask=None)
        meshed = stack_snapshots(without_brief_tracks(snapshots), settings)

        form = Form(meshed.stack)
        is_free = (farthest < FREE_SHARE * self.radius) & (meshed.track_areas > 0)
        free = np.flatnonzero(is_free[form.tracks]).astype(np.int32)
        values = np.zeros(len(ids))
        values[form.tracks[free]] = first_eigenfunction(form, free)
        function = np.zeros((NODES, NODES))
        function[IS_RELEASED] = values
        return np.asarray(gaussian_filter(function, BLUR))

    def heights(self, function: Floats, points: Floats) -> Floats:
        """The `function` at points (p, 3) of the first time."""
        return _interpolated(function, to_tangent(self.space, self.centres[0], points) / self.radius)

    def level_curves(self, function: Floats, levels: Floats, ray_count: int) -> Floats:
        """Where the `function` first falls to each of the `levels` (l,) along rays from its peak, as (l, r, 3)."""
        peak = NODE_PLACES.reshape(-1, 2)[function.argmax()]
        angles = np.linspace(0, 2 * np.pi, ray_count, endpoint=False)
        rays = np.column_stack([np.cos(angles), np.sin(angles)])
        stations = STATIONS * (1 + np.hypot(*peak))
        profiles = _interpolated(function, peak + stations[:, None] * rays[:, None])
        falling = np.minimum.accumulate(profiles, axis=1)

        radii = np.column_stack([np.interp(-levels, -profile, stations) for profile in falling])
        radii = gaussian_filter1d(radii, ROUNDING / angles[1], axis=1, mode="wrap")
        return from_tangent(self.space, self.centres[0], self.radius * (peak + radii[..., None] * rays))


def _interpolated(function: Floats, places: Floats) -> Floats:
    """A cubic spline through the nodes, at places (..., 2) on the unit disc."""
    nodes = (places + 1) * (NODES - 1) / 2
    return np.asarray(map_coordinates(function, np.moveaxis(nodes, -1, 0)))
