"""The path of an eddy's centre, and the angles that its tracks sweep about it, in compiled loops."""

import math

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled, inlined
from trajcoh.geometry.simplices import Z_AXIS, Vector, cross, dot, offset, offset_between, position

# The motion of fewer tracks than this is their own.
FEWEST_SHARING = 3


@compiled
def mean_path(paths: Floats, tracks: Ints, weights: Floats, periods: Floats, curved: bool) -> Floats:
    """The weighted mean (t, 3) of the `paths` (t, n, 3) of nearby `tracks`; NaN where all `weights` (t, p) are zero.

    It may lie a little beyond a periodic seam.
    """
    path = np.zeros((len(paths), 3))
    for row in range(len(paths)):
        points = paths[row]
        anchor = -1
        total = 0.0
        for index in range(len(tracks)):
            if weights[row, index] > 0:
                anchor = tracks[index] if anchor < 0 else anchor
                step = offset(points, anchor, tracks[index], periods)
                total += weights[row, index]
                for axis in range(3):
                    path[row, axis] += weights[row, index] * step[axis]
        for axis in range(3):
            path[row, axis] = points[anchor, axis] + path[row, axis] / total
        if curved:
            lift = _length(position(points, anchor)) / _length(position(path, row))
            for axis in range(3):
                path[row, axis] *= lift
    return path


@compiled
def orbits(
    times: Floats, centre: Floats, moments: Floats, points: Floats, periods: Floats, curved: bool
) -> tuple[Floats, Floats]:
    """How far each fix (f,) is from the `centre` (t, 3), and the anticlockwise angle about it to the next fix.

    The fixes are `points` (f, 3) at `moments`. The centre runs straight between its `times`. The angles use no east
    or north, which would themselves turn about a pole.
    """
    radii = np.empty(len(points))
    angles = np.zeros(len(points))
    earlier = up = Z_AXIS
    row = 0
    for fix in range(len(points)):
        if moments[fix] < times[row]:
            row = 0
        while row < len(times) - 2 and moments[fix] > times[row + 1]:
            row += 1
        share = (moments[fix] - times[row]) / (times[row + 1] - times[row])
        drift = offset(centre, row, row + 1, periods)
        reach = offset_between(centre, row, points, fix, periods)
        spoke = (reach[0] - share * drift[0], reach[1] - share * drift[1], reach[2] - share * drift[2])
        if curved:
            up = position(points, fix)
        if fix > 0:
            sine = dot(cross(earlier, spoke), up) / _length(up)
            cosine = dot(earlier, spoke) - dot(earlier, up) * dot(spoke, up) / dot(up, up)
            angles[fix - 1] = math.atan2(sine, cosine)
        radii[fix] = _length(spoke)
        earlier = spoke
    return radii, angles


@compiled
def shared_detours(
    times: Floats, paths: Floats, tracks: Ints, moments: Floats, points: Floats, interval: float, periods: Floats
) -> Floats:
    """At each fix (f,), how far the tracks as a whole are from their straight ways between the analysed `times`.

    That is motion which they have in common, such as a tide. The fixes are `points` (f, 3) of `tracks` at `moments`,
    about `interval` apart, and `paths` (t, n, 3) has the positions at the `times`.
    """
    ticks = np.rint((moments - moments.min()) / interval).astype(np.int64)
    totals = np.zeros((ticks.max() + 1, 3))
    counts = np.zeros(ticks.max() + 1)
    for fix in range(len(points)):
        row = min(max(np.searchsorted(times, moments[fix]) - 1, 0), len(times) - 2)
        share = (moments[fix] - times[row]) / (times[row + 1] - times[row])
        whole = offset_between(paths[row], tracks[fix], paths[row + 1], tracks[fix], periods)
        so_far = offset_between(paths[row], tracks[fix], points, fix, periods)
        if not math.isnan(whole[0]):
            counts[ticks[fix]] += 1
            for axis in range(3):
                totals[ticks[fix], axis] += so_far[axis] - share * whole[axis]
    detours = np.zeros_like(points)
    for fix in range(len(points)):
        if counts[ticks[fix]] >= FEWEST_SHARING:
            for axis in range(3):
                detours[fix, axis] = totals[ticks[fix], axis] / counts[ticks[fix]]
    return detours


@inlined
def _length(vector: Vector) -> float:
    return math.sqrt(dot(vector, vector))
