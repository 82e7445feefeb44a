"""The likeliest flow for given scales, by conjugate gradients."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from trajcoh.base.arrays import Floats
from trajcoh.fitting.lattice import Lattice, Scales
from trajcoh.fitting.legs import Legs
from trajcoh.fitting.model import Model
from trajcoh.fitting.plane import Plane
from trajcoh.fitting.shore import Posts, posts_on
from trajcoh.fitting.waves import Waves
from trajcoh.geometry.space import norm
from trajcoh.geometry.walls import Walls

# The preconditioner would be exact for legs that fill the lattice evenly. Real ones leave gaps, and it serves those
# best if it assumes this share of their density.
ASSUMED_DENSITY = 0.005
TOLERANCE = 1e-5
# A post on a wall counts for so many legs.
POST_WEIGHT = 4.0
# The top speed is this percentile, since a wrong fix may give any.
TOP_PERCENTILE = 99.5


@dataclass(frozen=True, eq=False)
class Regression:
    """The waves of some scales, on lattices that hold all the legs. It can be solved for any of those."""

    plane: Plane
    ridge: float
    waves: list[Waves]
    posts: Posts

    @classmethod
    def of(cls, legs: Legs, plane: Plane, walls: Walls, scales: Scales) -> "Regression":
        waves = [Waves.on(Lattice.round(legs, plane, own), own, speed) for own, speed in scales.parts(legs.interval)]
        return cls(plane, scales.ridge, waves, posts_on(walls, plane, waves[0].lattice, legs))

    def solve(self, legs: Legs, most_steps: int) -> Model:
        lattices = [waves.lattice for waves in self.waves]
        # Neighbours in memory are quick to sum, and then no track's id can change the rounding.
        order = np.lexsort([legs.places[:, 0], *lattices[0].knots(legs.places, legs.times).astype(int).T])
        places = np.concatenate([legs.places[order], self.posts.places])
        times = np.concatenate([legs.times[order], self.posts.times])
        knots = [lattice.knots(places, times) for lattice in lattices]
        measured = np.concatenate([legs.velocities[order], np.zeros_like(self.posts.places)]) - lattices[0].drift
        wanted = measured * self.plane.areas(places)
        unit = np.float32(np.sqrt(np.mean(wanted**2)) or 1.0)
        weights = np.append(legs.weights[order], np.full(len(self.posts.times), POST_WEIGHT)).astype(np.float32)
        normals = self.posts.normals.astype(np.float32)

        def load_of(velocities: Floats) -> Floats:
            """The transpose of the weighted velocities. At a post only the part through the wall counts."""
            weighted = velocities * weights[:, None]
            weighted[len(legs) :] = normals * np.sum(weighted[len(legs) :] * normals, axis=1, keepdims=True)
            parts = zip(self.waves, knots, strict=True)
            return np.concatenate([waves.transposed(waves.lattice.transposed(own, weighted)) for waves, own in parts])

        def normal_product(heights: Floats) -> Floats:
            velocities = reduce(np.add, map(Lattice.velocities, lattices, knots, self._potentials(heights)))
            return np.asarray(load_of(velocities) + np.float32(self.ridge) * heights)

        energies = [waves.energies.ravel() / np.float32(waves.lattice.cells.prod()) for waves in self.waves]
        diagonal = np.float32(self.ridge) + np.float32(ASSUMED_DENSITY * len(legs)) * np.concatenate(energies)
        shape = (len(diagonal), len(diagonal))
        heights, _ = cg(
            LinearOperator(shape, normal_product, dtype=np.float32),
            load_of((wanted / unit).astype(np.float32)),
            M=LinearOperator(shape, lambda residual: residual / diagonal, dtype=np.float32),
            rtol=TOLERANCE,
            maxiter=most_steps,
        )
        top_speed = float(np.percentile(norm(measured[: len(legs)]), TOP_PERCENTILE))
        return Model(self.plane, lattices, self._potentials(heights * unit), top_speed)

    def _potentials(self, heights: Floats) -> list[Floats]:
        ends = np.cumsum([waves.amplitudes.size for waves in self.waves])[:-1]
        return list(map(Waves.potentials, self.waves, np.split(heights, ends)))
