"""Where and when fixes support a fitted flow."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.fitting.lattice import Lattice
from trajcoh.fitting.legs import Legs

# The flow is trusted as far from a leg as this percentile of the legs left out lay from the others, since that is where
# its skill was measured. It is at least so many knots.
PERCENTILE = 95
LEAST_REACH = 3.5
# The water that the tracks sample at one time is that which they pass within this share of their whole span.
MOMENT = 0.25


@dataclass(frozen=True, eq=False)
class Support:
    """`distances` are those in knots from each node of the lattice to the nearest leg, with time last."""

    legs: Legs
    lattice: Lattice
    distances: Floats
    reach: float

    @classmethod
    def of(cls, legs: Legs, folds: Ints, lattice: Lattice) -> "Support":
        nodes = np.rint(lattice.knots(legs.places, legs.times)).astype(int).clip(0, lattice.cells)
        unseen = _distances(lattice, nodes[folds > 0])[tuple(nodes[folds == 0].T)]
        reach = max(float(np.percentile(unseen, PERCENTILE)), LEAST_REACH)
        return cls(legs, lattice, _distances(lattice, nodes), reach)

    def holds(self, places: Floats, time: float) -> Bools:
        knots = self.lattice.knots(places, np.full(len(places), time))
        knots[:, -1] = knots[:, -1].clip(0, self.lattice.cells[-1])
        return np.asarray(ndimage.map_coordinates(self.distances, knots.T, order=1, cval=np.inf) <= self.reach)

    def surrounds(self, places: Floats, time: float) -> Bools:
        """Which places lie among the tracks at about one time, and not beyond the outermost."""
        legs = self.legs
        is_open = ~self.lattice.wraps[:-1]
        waits = np.abs(legs.times - time)
        is_near = waits <= waits.min() + MOMENT * np.ptp(legs.span)
        passed = (legs.places - self.lattice.drift * (legs.times - time)[:, None])[is_near][:, is_open]
        places = places[:, is_open]
        is_inside = ((places >= passed.min(axis=0)) & (places <= passed.max(axis=0))).all(axis=1)
        if is_open.sum() > 1:
            for *normal, offset in ConvexHull(passed, qhull_options="QJ").equations:
                is_inside &= places @ normal + offset <= 0
        return np.asarray(is_inside)


def _distances(lattice: Lattice, nodes: Ints) -> Floats:
    is_empty = np.ones(lattice.cells + 1, bool)
    is_empty[tuple(nodes.T)] = False
    # Half a period on each side holds the nearest leg across a seam.
    margins = np.where(lattice.wraps, lattice.cells // 2, 0)
    distances = ndimage.distance_transform_edt(np.pad(is_empty, margins[:, None], mode="wrap"))
    inner = tuple(slice(margin, margin + count) for margin, count in zip(margins, is_empty.shape, strict=True))
    return np.asarray(distances[inner], np.float32)
