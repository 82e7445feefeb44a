"""A lineage through time, as a blend of what its windows saw. No two follow the same water."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trajcoh.atlas.shapes import DIRECTIONS, RAYS, radii_of, with_unit_area
from trajcoh.atlas.trails import Trail
from trajcoh.base.arrays import Bools, Floats, Ints, nearest_index
from trajcoh.geometry.space import Space
from trajcoh.geometry.tangent import from_tangent

# A trail counts for this much beyond its window, and for the square of that beyond its own end.
FAINT = 1e-3
# An eddy that is so many times as wide as another may hold it, and is not the same eddy.
OTHER_SCALE = 3.0


@dataclass(frozen=True, eq=False)
class Course:
    """One lineage at t successive times of the atlas.

    Attributes
    ----------
    rows : (t,) the places of those among all its times
    nearest : (t,) the trail whose window speaks for each
    centres, radii : (t, 3), and (t, r) along the rays
    is_bridged : (t,) whether the time is in none of its windows
    remoteness : (t,) how long before the middle of its first window, or after that of its last
    is_cut : as for a trail
    """

    trails: list[Trail]
    rows: Ints
    nearest: Ints
    centres: Floats
    radii: Floats
    is_bridged: Bools
    remoteness: Floats
    is_cut: tuple[bool, bool]

    @classmethod
    def of(cls, space: Space, clock: Floats, trails: list[Trail], outlines: list[pd.DataFrame]) -> "Course":
        """Each trail has its `outlines`, with their `moment` as a number, and their `centre` as coordinates."""
        first, last = nearest_index(clock, np.array([trails[0].times[0], trails[-1].times[-1]]))
        rows = np.arange(min(first, last), max(first, last) + 1)
        times = clock[rows]
        slack = np.diff(clock).max() / 4
        in_window = np.array([_between(times, trail.window, slack) for trail in trails])
        on_trail = np.array([_between(times, trail.times, slack) for trail in trails])
        weights = _weights(times, trails)
        trust = weights * np.where(on_trail, np.where(in_window, 1.0, FAINT), FAINT**2)
        trust /= trust.sum(axis=0)

        paths = np.array([trail.at(space, times) for trail in trails])
        nearest = trust.argmax(axis=0)
        anchors = paths[nearest, np.arange(len(times))]
        centres = anchors + np.einsum("kt,kta->ta", trust, space.offset(anchors, paths))
        shapes = np.zeros((len(times), RAYS))
        log_areas = np.zeros(len(times))
        for own, own_trust, own_weights in zip(outlines, trust, weights, strict=True):
            alike = nearest_index(own["moment"].to_numpy(), times)
            own_centres = space.embed(own[list(space.axes)].to_numpy())
            own_shapes = with_unit_area(radii_of(space, own["boundary"].to_numpy(), own_centres))
            shapes += own_trust[:, None] * own_shapes[alike]
            log_areas += own_weights * np.log(_steady(own["area"]))[alike]

        middles = np.clip([trails[0].middle, trails[-1].middle], times[0], times[-1])
        sure = times[nearest_index(times, middles)]
        return cls(
            trails=trails,
            rows=rows,
            nearest=nearest,
            centres=space.embed(space.coordinates(centres)),
            radii=with_unit_area(shapes) * np.exp(log_areas / 2)[:, None],
            is_bridged=np.logical_not(in_window.any(axis=0)),
            remoteness=np.abs(times - times.clip(*sure)),
            is_cut=(trails[0].is_cut[0], trails[-1].is_cut[1]),
        )

    def rings(self, space: Space) -> Floats:
        """The vertices (t, r, 3) of its outlines, anticlockwise."""
        return from_tangent(space, self.centres[:, None], self.radii[..., None] * DIRECTIONS)

    def until(self, is_lost: Bools) -> "Course":
        """From its own windows outwards, as far as the first time that `is_lost` (t,)."""
        sure = self.remoteness.argmin()
        lost = np.concatenate([[-1], np.flatnonzero(is_lost), [len(is_lost)]])
        first, stop = lost[lost < sure].max() + 1, lost[lost > sure].min()
        names = ("rows", "nearest", "centres", "radii", "is_bridged", "remoteness")
        is_cut = (self.is_cut[0] and first == 0, self.is_cut[1] and stop == len(is_lost))
        return replace(self, **{name: getattr(self, name)[first:stop] for name in names}, is_cut=is_cut)


def without_doubles(space: Space, courses: list[Course]) -> list[Course]:
    """Where one's centre lies in another, the one that is further from its own windows ends."""
    if not courses:
        return []
    rows, centres, is_bridged, remoteness = (
        np.concatenate([getattr(course, name) for course in courses])
        for name in ("rows", "centres", "is_bridged", "remoteness")
    )
    radii = np.concatenate([course.radii.mean(axis=1) for course in courses])
    is_lost = np.zeros(len(rows), bool)
    for now in pd.Series(rows).groupby(rows).indices.values():
        one, other = now[space.tree(centres[now]).query_pairs(radii[now].max(), output_type="ndarray").T]
        larger = np.maximum(radii[one], radii[other])
        is_near = space.distance(centres[one], centres[other]) < larger
        is_alike = OTHER_SCALE * np.minimum(radii[one], radii[other]) > larger
        loser = np.where(remoteness[one] > remoteness[other], one, other)
        is_lost[loser[is_near & (is_alike | is_bridged[loser]) & (remoteness[loser] > 0)]] = True
    ends = np.cumsum([len(course.rows) for course in courses])
    return list(map(Course.until, courses, np.split(is_lost, ends[:-1])))


def _weights(times: Floats, trails: list[Trail]) -> Floats:
    """The share (k, t) of each trail. It falls evenly from its window's middle to the ends, or to the next middle."""
    middles = np.array([trail.middle for trail in trails])
    halves = np.array([np.ptp(trail.window) / 2 for trail in trails])
    before = np.maximum(halves, np.diff(middles, prepend=middles[0]))
    after = np.maximum(halves, np.diff(middles, append=middles[-1]))
    waits = times.clip(middles[0], middles[-1]) - middles[:, None]
    weights = np.maximum(1 - np.maximum(-waits / before[:, None], waits / after[:, None]), 0)
    return np.asarray(weights / weights.sum(axis=0))


def _steady(areas: pd.Series) -> Floats:
    """Outlines from tracks flicker as those come and go."""
    return np.asarray(areas.rolling(5, min_periods=1, center=True).median())


def _between(times: Floats, ends: Floats | tuple[float, float], slack: float) -> Bools:
    return np.asarray((times >= ends[0] - slack) & (times <= ends[-1] + slack))
