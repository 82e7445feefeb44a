"""Smooth outlines of an eddy, from a radial basis function fitted to its eigenfunction at each time."""

import math

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import ConvexHull, QhullError

from trajcoh.base.arrays import Floats, Ints
from trajcoh.eddies.in_tracks.growth import LevelSet
from trajcoh.eddies.in_tracks.levels import FEWEST_SEEN
from trajcoh.eddies.in_tracks.stack import links_from
from trajcoh.geometry.tangent import from_tangent, to_tangent

# An outline has a vertex on each of these rays from the centre.
RAY_COUNT = 64
ANGLES = 2 * np.pi * np.arange(RAY_COUNT) / RAY_COUNT
RAYS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
# The fit is sampled at these shares of the way along each ray.
STATIONS = np.linspace(0.0, 1.0, 11)[1:]
# Light smoothing, for members with unit covariance. It keeps close tracks from putting wrinkles in the fit.
SMOOTHING = 0.05
# The fit takes at most this many tracks on either side of the level, and a third as many from further in.
MOST_BESIDE_LEVEL = 60
# Cells may reach far out to distant drifters, and so would the level curve. It stays within this many spacings of
# the members' convex hull.
OUTER_MARGIN = 1.0
# Where drifters are clumped, the fit is too smooth to pass between them. The curve always takes in the hull of this
# share of the members, the innermost, and a margin.
SURE_SHARE = 0.8
INNER_MARGIN = 0.2
# If the fit is positive in less of that hull, other water has come between the members.
LEAST_SHARE_FILLED = 0.2
# The corners that the hull leaves are rounded off over this angle.
ROUNDING = np.radians(9)


def draw_rings(core: LevelSet) -> Floats | None:
    """The vertices (t, r, 3) of the outline at each time, anticlockwise; None if the set is torn apart at any."""
    form = core.form
    time_count = len(form.times)
    rows, members, others = links_from(form.stars, core.members)
    track_count = len(form.tracks)
    vertices = rows[:, None] * track_count + np.column_stack([members, others])
    rows, tracks = np.divmod(np.unique(vertices), track_count)
    form.values[core.levels.tracks] = core.levels.function
    values = form.values[tracks] - core.level
    form.values[core.levels.tracks] = 0
    places = to_tangent(form.space, core.centre[rows], form.stars.points[rows, tracks])

    by_time = [_level_curve(places[rows == row], values[rows == row]) for row in range(time_count)]
    curves, shares_filled = zip(*by_time, strict=True)
    if min(shares_filled) < LEAST_SHARE_FILLED:
        return None
    rings = _fill_gaps(form.times, np.array(curves))
    return from_tangent(form.space, core.centre[:, None], rings)


def _level_curve(places: Floats, values: Floats) -> tuple[Floats, float]:
    """The curve (r, 2) round the places (p, 2) with positive values, and the share of it where the fit is positive.

    The curve is NaN if those places span no area.
    """
    no_curve = np.full((RAY_COUNT, 2), np.nan), 1.0
    inside = values > 0
    if inside.sum() < FEWEST_SEEN:
        return no_curve

    # In coordinates where the members have unit covariance, an elliptical eddy is a disc.
    middle = places[inside].mean(axis=0)
    variances, axes = np.linalg.eigh(np.cov(places[inside].T))
    deviations = np.sqrt(np.maximum(variances, 1e-4 * variances[-1]))
    stretch = (axes * deviations) @ axes.T
    whitened = (places - middle) @ np.linalg.inv(stretch)

    try:
        farthest = _hull_reaches(whitened[inside], OUTER_MARGIN)
        nearest = _hull_reaches(_surely_inside(whitened, values), INNER_MARGIN)
    except QhullError:
        return no_curve
    fitted = _fitted_tracks(values)
    fit = RBFInterpolator(whitened[fitted], values[fitted], smoothing=SMOOTHING)
    stations = farthest[:, None, None] * STATIONS[:, None] * RAYS[:, None]
    profiles = fit(stations.reshape(-1, 2)).reshape(RAY_COUNT, len(STATIONS))
    fitted_radii = farthest * _first_zeros(profiles)
    radii = gaussian_filter1d(np.maximum(fitted_radii, nearest), ROUNDING / ANGLES[1], mode="wrap")
    share_filled = np.sum(fitted_radii**2) / np.sum(radii**2)
    return middle + (radii[:, None] * RAYS) @ stretch, float(share_filled)


def _surely_inside(places: Floats, values: Floats) -> Floats:
    """The origin, and the places of the members with the highest values."""
    count = math.ceil(SURE_SHARE * np.count_nonzero(values > 0))
    highest = np.argsort(-values, kind="stable")[:count]
    return np.vstack([places[highest], [0.0, 0.0]])


def _hull_reaches(members: Floats, margin: float) -> Floats:
    """How far (r,) each ray runs within the members' convex hull, pushed out by `margin` times their spacing."""
    hull = ConvexHull(members)
    spacing = np.sqrt(hull.volume / len(members))
    normals, depths = hull.equations[:, :2], margin * spacing - hull.equations[:, 2]
    return np.asarray(1 / (RAYS @ normals.T / depths).max(axis=1))


def _fitted_tracks(values: Floats) -> Ints:
    """The tracks nearest the level, which settle the curve, and some from within."""
    order = np.argsort(-values, kind="stable")
    inside = int(np.count_nonzero(values > 0))
    first = max(inside - MOST_BESIDE_LEVEL, 0)
    stride = 3 * first // MOST_BESIDE_LEVEL + 1
    return np.concatenate([order[:first:stride], order[first:]])


def _first_zeros(profiles: Floats) -> Floats:
    """The share (r,) of each ray at which its profile (r, s) first falls to zero; 1 if it never does."""
    below = profiles <= 0
    after = below.argmax(axis=1).clip(min=1)
    rays = np.arange(len(profiles))
    inner, outer = profiles[rays, after - 1], profiles[rays, after]
    with np.errstate(divide="ignore", invalid="ignore"):
        between = np.where(inner > 0, inner / (inner - outer), 0.0)
    crossings = STATIONS[after - 1] + between * (STATIONS[1] - STATIONS[0])
    return np.where(below.any(axis=1), crossings, 1.0)


def _fill_gaps(times: Floats, rings: Floats) -> Floats:
    """Give a time when too few members are present the ring (r, 2) of the nearest time that has one."""
    known = np.flatnonzero(~np.isnan(rings[:, 0, 0]))
    for row in np.setdiff1d(np.arange(len(times)), known):
        nearest = known[np.abs(times[known] - times[row]).argmin()]
        rings[row] = rings[nearest]
    return rings
