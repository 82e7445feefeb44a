"""An eddy's eigenfunction again, from a fine lattice of fresh particles, and its level curves at the first time."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter, gaussian_filter1d, map_coordinates

from trajcoh.base.arrays import Bools, Floats
from trajcoh.eddies.census import LEAST_TURNS, Eddy
from trajcoh.eddies.form import Form
from trajcoh.eddies.meshing import stack_snapshots
from trajcoh.eddies.motion import TURN, evenly_sampled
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
# Those that start within this share are taken to turn.
CORE_SHARE = 0.4
# The eigenfunction is smoothed over this many nodes, and a curve over this angle. The flow would stretch each wrinkle.
BLUR = 0.7
ROUNDING = np.radians(2)
# A curve's radius is sought at so many stations along each ray.
STATIONS = np.linspace(0, 1, 2 * NODES)


@dataclass(frozen=True, eq=False)
class Lattice:
    """A disc of particles over an eddy whose centre follows `centres` (t, 3).

    `rivals` (k, 4) has the first centre and the radius of each lattice that overlaps it.
    """

    space: Space
    centres: Floats
    radius: float
    rivals: Floats

    def starts(self) -> Floats:
        """Where the particles (n, 3) are released."""
        return from_tangent(self.space, self.centres[0], self.radius * NODE_PLACES[IS_RELEASED])

    def eigenfunction(self, paths: Floats, like: Snapshots, settings: Settings) -> Floats:
        """The first eigenfunction on the nodes, from the particles' `paths` (t, n, 3) at the times of `like`."""
        ids = pd.RangeIndex(paths.shape[1])
        rows = evenly_sampled(np.arange(len(paths)), MOST_TIMES)
        coordinates = self.space.coordinates(paths[rows])
        snapshots = replace(like, ids=ids, times=like.times[rows], coordinates=coordinates, launches=None, mask=None)
        meshed = stack_snapshots(without_brief_tracks(snapshots), settings)

        form = Form(meshed.stack)
        is_free = self._may_belong(paths) & (meshed.track_areas > 0)
        free = np.flatnonzero(is_free[form.tracks]).astype(np.int32)
        values = np.zeros(len(ids))
        values[form.tracks[free]] = first_eigenfunction(form, free)
        function = np.zeros((NODES, NODES))
        function[IS_RELEASED] = values
        return np.asarray(gaussian_filter(function, BLUR))

    def _may_belong(self, paths: Floats) -> Bools:
        """Which particles stay in the disc, start nearer to this eddy than to another, and turn with it."""
        distances = self.space.distance(self.centres[:, None], paths) / self.radius
        to_rivals = self.space.distance(self.rivals[:, None, :3], paths[0]) / self.rivals[:, 3:]
        is_own = distances[0] < to_rivals.min(axis=0, initial=np.inf)

        x, y = np.moveaxis(to_tangent(self.space, self.centres[:, None], paths), -1, 0)
        angles = np.unwrap(np.arctan2(y, x), axis=0)
        turns = np.abs(np.diff(angles, axis=0)).sum(axis=0) / TURN
        # A core may turn too fast for the times to show it.
        is_turning = (turns >= LEAST_TURNS) | (distances[0] < CORE_SHARE)
        return np.asarray((distances.max(axis=0) < FREE_SHARE) & is_own & is_turning)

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


def lay_lattices(space: Space, eddies: list[Eddy]) -> list[Lattice]:
    paths = [ring_centres(space, eddy.rings) for eddy in eddies]
    discs = np.empty((len(eddies), 4))
    for disc, eddy, centres in zip(discs, eddies, paths, strict=True):
        reaches = space.distance(centres[:, None], np.array(eddy.rings)).max(axis=1)
        disc[:] = *centres[0], REACH * np.median(reaches)

    lattices = []
    for index, centres in enumerate(paths):
        radius = discs[index, 3]
        overlaps = space.distance(centres[0], discs[:, :3]) < radius + discs[:, 3]
        overlaps[index] = False
        lattices.append(Lattice(space, centres, radius, discs[overlaps]))
    return lattices


def _interpolated(function: Floats, places: Floats) -> Floats:
    """A cubic spline through the nodes, at places (..., 2) on the unit disc."""
    nodes = (places + 1) * (NODES - 1) / 2
    return np.asarray(map_coordinates(function, np.moveaxis(nodes, -1, 0)))
