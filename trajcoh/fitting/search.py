"""Choose the scales of a fit: those that best predict tracks which it has not seen."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.threads import threaded
from trajcoh.fitting.lattice import Lattice, Scales
from trajcoh.fitting.legs import Legs, spacing_of
from trajcoh.fitting.model import Model
from trajcoh.fitting.plane import Plane
from trajcoh.fitting.regression import Regression
from trajcoh.geometry.walls import Walls
from trajcoh.validation.trials import FOLDS

# The search looks at so many legs, by dimension: a block from the middle of more, or several folds of fewer.
SEARCHED_LEGS = {2: 20_000, 3: 8_000}
SEARCH_STEPS = 40
# A lattice has at most so many potentials for each leg, within these limits.
POTENTIALS_FOR_A_LEG = 60
POTENTIALS = (200_000, 6_000_000)
# A move must take off this share of what is unexplained, and this much of the whole.
LEAST_GAIN = 0.03
LEAST_CHANGE = 2e-5
MOST_ROUNDS = 3

# The factors by which each scale is moved, and its limits.
BOLD_MOVES = {"length": 1.5, "time": 2.0, "ridge": 5.0}
FINE_MOVES = {"length": 1.22, "time": 1.4, "ridge": 3.0, "potential": 4.0, "lasting": 2.0, "sway": 3.0}
SHARP_MOVES = {"length": 1.3, "time": 1.6}
LIMITS = {"ridge": (1e-5, 30.0), "potential": (0.005, 2.0), "lasting": (0.4, 2.0), "sway": (0.0, 3.0)}
FIRST_SWAY = 0.5


def unexplained(legs: Legs, errors: Floats, sway: Floats) -> float:
    """The mean square of the `errors` (l, d), over the variance of the legs' velocities without any `sway`."""
    stirring = legs.velocities - sway
    whole = legs.power(stirring - stirring.mean(axis=0))
    return legs.power(errors) / whole if whole else 1.0


def misses(model: Model, legs: Legs) -> Floats:
    """The errors and the sway (2, l, d) at the legs."""
    own, *sway = model.parts(legs.places, legs.times)
    swayed = sum(sway, np.zeros_like(own))
    return np.array([legs.velocities - model.lattices[0].drift - own - swayed, swayed])


@dataclass(frozen=True, eq=False)
class Search:
    """A walk downhill, for `legs` that are in the `folds` (l,). Each fit takes so many `steps` of its solver."""

    legs: Legs
    folds: Ints
    plane: Plane
    walls: Walls
    steps: int = SEARCH_STEPS
    scores: dict[Scales, float] = field(default_factory=dict)

    def first_guess(self) -> Scales:
        legs = self.legs
        drift = np.average(legs.velocities, axis=0, weights=legs.weights)
        length = spacing_of(legs, self.plane, drift) / 2
        speed = np.sqrt(legs.power(legs.velocities - drift))
        duration = np.ptp(legs.span)
        time = max(duration / max(speed * duration / (4 * length), 1), legs.interval)
        scales = Scales(length, time, lasting=1.0, ridge=0.01, potential=0.1, sway=0.0, drift=tuple(drift))
        while not self._is_allowed(scales):
            scales = replace(scales, length=1.2 * scales.length, time=min(1.1 * scales.time, duration))
        return scales

    def glance(self, scales: Scales, enough: float) -> Scales:
        """The best of a few that lie round these `scales`, unless their own score is good `enough`."""
        self._score([scales])
        if self.scores[scales] <= enough:
            return scales
        noisy = replace(scales, ridge=10 * scales.ridge)
        lengths = [_moved(noisy, "length", BOLD_MOVES["length"] ** power) for power in (-1, 1)]
        return self._best(scales, [noisy, *lengths, replace(noisy, sway=FIRST_SWAY)])

    def boldly(self, scales: Scales) -> Scales:
        """Move the chief scales, which have been scored, and try a sway."""
        ridge = float(np.clip(self.scores[scales], *LIMITS["ridge"]))
        scales = self._walk(replace(scales, ridge=max(ridge / 3, scales.ridge)), BOLD_MOVES)
        swaying = replace(scales, sway=FIRST_SWAY)
        with_sway = self._best(scales, [swaying, replace(swaying, time=4 * scales.time)])
        return scales if with_sway == scales else self._walk(with_sway, BOLD_MOVES)

    def finely(self, scales: Scales, model: Model) -> Scales:
        """Try the drift of the pattern that a `model` shows, and move all the scales."""
        scales = self._best(scales, [replace(scales, drift=tuple(_pattern_velocity(model, self._block[0])))])
        return self._walk(scales, FINE_MOVES)

    def sharply(self, scales: Scales) -> Scales:
        """Draw the knots closer in space and time at once, for as long as that helps."""
        while True:
            closer = scales
            for name, factor in SHARP_MOVES.items():
                closer = _moved(closer, name, 1 / factor)
            if self._best(scales, [closer]) == scales:
                return scales
            scales = closer

    def _walk(self, scales: Scales, moves: dict[str, float]) -> Scales:
        for _ in range(MOST_ROUNDS):
            start = scales
            for name, factor in moves.items():
                earlier = None
                while scales != earlier:
                    earlier = scales
                    scales = self._best(scales, [_moved(scales, name, factor), _moved(scales, name, 1 / factor)])
            if scales == start:
                break
        return scales

    def _best(self, scales: Scales, others: list[Scales]) -> Scales:
        others = list(filter(self._is_allowed, others))
        self._score([each for each in dict.fromkeys([scales, *others]) if each not in self.scores])
        best = min(others, key=self.scores.__getitem__, default=scales)
        gain = self.scores[scales] - self.scores[best]
        return best if gain > LEAST_GAIN * self.scores[scales] + LEAST_CHANGE else scales

    def _is_allowed(self, scales: Scales) -> bool:
        legs = self.legs
        limits = LIMITS | {"time": (legs.interval / 2, 4 * np.ptp(legs.span))}
        if not all(low <= getattr(scales, name) <= high for name, (low, high) in limits.items()):
            return False
        lattices = [Lattice.round(legs, self.plane, own) for own, _ in scales.parts(legs.interval)]
        most = int(np.clip(POTENTIALS_FOR_A_LEG * len(legs), *POTENTIALS))
        return sum(math.prod(each.shape) for each in lattices) <= most

    def _score(self, candidates: list[Scales]) -> None:
        legs, folds, plane = self._block
        count = int(np.clip(round(SEARCHED_LEGS[len(plane.periods)] / len(legs)), 1, FOLDS))
        regressions = [Regression.of(legs, plane, self.walls, scales) for scales in candidates]
        missed = np.zeros((len(candidates), 2, *legs.places.shape))

        def predict(job: tuple[int, int]) -> None:
            index, fold = job
            model = regressions[index].solve(legs.only(folds != fold), self.steps)
            missed[index][:, folds == fold] = misses(model, legs.only(folds == fold))

        list(threaded(predict, product(range(len(candidates)), range(count))))
        for scales, own in zip(candidates, missed, strict=True):
            self.scores[scales] = unexplained(legs.only(folds < count), *own[:, folds < count])

    @cached_property
    def _block(self) -> tuple[Legs, Ints, Plane]:
        """The legs nearest to the middle, by their ranks along each axis and in time, with their folds."""
        legs = self.legs
        most = SEARCHED_LEGS[len(self.plane.periods)]
        if len(legs) <= most:
            return legs, self.folds, self.plane
        still = legs.places - legs.velocities.mean(axis=0) * (legs.times - legs.span[0])[:, None] * (
            self.plane.periods == 0
        )
        ranks = pd.DataFrame(np.column_stack([still, legs.times])).rank(pct=True).to_numpy()
        remoteness = np.abs(ranks - 0.5).max(axis=1)
        is_near = remoteness <= np.quantile(remoteness, most / len(legs))
        return legs.only(is_near), self.folds[is_near], self.plane


def _moved(scales: Scales, name: str, factor: float) -> Scales:
    """It is rounded, so that a move and its reverse lead back to scales whose score is known."""
    value: Any = float(f"{getattr(scales, name) * factor:.10g}")
    return replace(scales, **{name: value})


def _pattern_velocity(model: Model, legs: Legs) -> Floats:
    """The velocity c that makes ∂u/∂t + c·∇u least at the legs."""
    lattice = model.lattices[0]
    knots = lattice.knots(legs.places, legs.times)
    changes = []
    for nudge in 0.25 * np.eye(lattice.dims + 1):
        ahead, behind = (lattice.velocities(knots + way * nudge, model.potentials[0]) for way in (1, -1))
        changes.append((ahead - behind).ravel())
    *in_space, in_time = changes
    in_knots, *_ = np.linalg.lstsq(np.column_stack(in_space), -in_time)
    return np.asarray(lattice.drift + in_knots * lattice.spacing[:-1] / lattice.spacing[-1])
