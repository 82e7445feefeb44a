"""From fixes to a fitted flow, with what tracks left out say of it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import log, steps
from trajcoh.base.threads import threaded
from trajcoh.base.wording import counted, option
from trajcoh.currents.advection import Carrier
from trajcoh.fitting.lattice import Scales
from trajcoh.fitting.legs import Legs, folds_of
from trajcoh.fitting.model import Model
from trajcoh.fitting.plane import Plane
from trajcoh.fitting.regression import Regression
from trajcoh.fitting.search import Search, misses, unexplained
from trajcoh.fitting.support import Support
from trajcoh.geometry.space import Space, norm
from trajcoh.geometry.walls import Walls
from trajcoh.model.findings import MOST_UNEXPLAINED, Skill
from trajcoh.validation.trials import FOLDS

FEWEST_TRACKS = 10
FEWEST_LEGS = 50
FINAL_STEPS = 100
# A leg is plainly wrong if its error is so many times the median, and more than the typical speed.
WILD = 6.0
# It must also be so many times the median speed of so many legs round it. Under the last weight, it is all but ignored.
WILD_LOCALLY = 2.0
NEIGHBOURS = 9
IGNORED = 0.1
# The whole search seldom takes off as much as this factor, so a fit that is so far from earning its use is given up.
HOPELESS = 1.3
# A refit differs from the fit by a fifth of the tracks. By the jackknife, the truth lies this many times as far off.
INFLATION = math.sqrt(FOLDS - 1)


class NoFit(TrajcohError):
    """No flow can be fitted to these tracks, or none that is of use."""


class PoorFit(NoFit):
    """The tracks do not resolve their flow."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A `model` of all the legs, and `refits` that each leave a fifth of the tracks out."""

    model: Model
    refits: list[Model]
    support: Support
    walls: Walls
    skill: Skill

    def readings(self, factor: float = INFLATION) -> list[Carrier]:
        """Other flows that the same tracks could have come from. With a `factor` of 1 they are the refits."""
        return [self.model.beyond(refit, factor).paths for refit in self.refits]

    def is_water(self, coordinates: Floats, time: float) -> Bools:
        """Which places are within the walls, and supported by fixes."""
        is_water = self.support.holds(self.model.plane.places(coordinates), time)
        if self.walls.box is not None:
            is_water &= self.walls.box.holds(coordinates)
        if self.walls.obstacles:
            is_water &= ~self.walls.obstacles.covers(coordinates)
        return is_water

    def is_sampled(self, coordinates: Floats, time: float) -> Bools:
        """Which places are of the water that the tracks themselves are in. It reaches a box's walls."""
        is_sampled = self.is_water(coordinates, time)
        if self.walls.box is None or not np.isfinite([self.walls.box.low, self.walls.box.high]).all():
            is_sampled &= self.support.surrounds(self.model.plane.places(coordinates), time)
        return is_sampled


def fit_flow(space: Space, walls: Walls, track: Ints, times: Floats, coordinates: Floats, insist: bool) -> Fit:
    """From fixes that are sorted by track and time. Unless told to `insist`, it refuses a fit that earns no use."""
    if space.dims == 1:
        raise NoFit("A flow is fitted in two or three dimensions, and these tracks have one.")
    if not len(times):
        raise NoFit(f"No fix lies from the {option('start')} to the {option('end')}. Give a window within the tracks.")
    plane = Plane.of(space, coordinates)
    legs = Legs.of(plane, track, times, coordinates)
    folds = _checked_folds(legs, plane)
    legs = _with_weights(legs, legs.velocities - np.median(legs.velocities, axis=0))

    log.info("Fitting a flow to %s.", counted(len(times), "fix", "fixes"))
    search = Search(legs, folds, plane, walls)
    guess = search.first_guess()
    hopeless = np.inf if insist else HOPELESS * MOST_UNEXPLAINED
    if (score := search.scores[search.glance(guess, hopeless)]) > hopeless:
        raise PoorFit(_skill_of(guess, score, legs).shortfall)
    scales = search.boldly(guess)
    model = Regression.of(legs, plane, walls, scales).solve(legs, FINAL_STEPS)
    legs = _corrected(legs, model)
    scales = Search(legs, folds, plane, walls).finely(scales, model)
    # A few steps leave a fine lattice far from its solution, so the search so far has favoured coarse ones.
    scales = Search(legs, folds, plane, walls, FINAL_STEPS).sharply(scales)
    regression = Regression.of(legs, plane, walls, scales)
    legs = _corrected(legs, regression.solve(legs, FINAL_STEPS))

    # The last leaves out a fold that does not exist.
    solutions = threaded(lambda fold: regression.solve(legs.only(folds != fold), FINAL_STEPS), range(FOLDS + 1))
    *refits, model = steps("Fitting", solutions, FOLDS + 1)
    missed = np.empty((2, *legs.places.shape))
    for fold, refit in enumerate(refits):
        missed[:, folds == fold] = misses(refit, legs.only(folds == fold))
    skill = _skill_of(scales, unexplained(legs, *missed), legs)
    if not insist and not skill.is_earned:
        raise PoorFit(skill.shortfall)
    return Fit(model, refits, Support.of(legs, folds, model.lattices[0]), walls, skill)


def _checked_folds(legs: Legs, plane: Plane) -> Ints:
    tracks = len(np.unique(legs.track))
    if tracks < FEWEST_TRACKS or len(legs) < FEWEST_LEGS:
        raise NoFit(
            f"A flow is fitted to at least {FEWEST_TRACKS} tracks that make {FEWEST_LEGS} moves in all, and these are "
            f"{tracks:,} that make {len(legs):,}. Add tracks, or lengthen the window."
        )
    if np.ptp(legs.velocities, axis=0).max() <= 1e-9 * np.abs(legs.velocities).max():
        raise NoFit("All the tracks move alike, so there is no flow to fit.")
    folds = folds_of(legs, plane)
    if len(np.unique(folds)) < FOLDS:
        raise NoFit(
            f"The tracks were launched in fewer than {FOLDS} groups, so none can test a flow fitted to the rest."
        )
    return folds


def _skill_of(scales: Scales, unexplained: float, legs: Legs) -> Skill:
    """Legs that were all but ignored count as unexplained, or a fit could look good by ignoring most."""
    unexplained = max(unexplained, float(np.mean(legs.weights < IGNORED)))
    return Skill(float(unexplained), float(scales.length), float(scales.time), len(legs), int((legs.weights < 1).sum()))


def _corrected(legs: Legs, model: Model) -> Legs:
    """Bend each leg as the flow does. Its two fixes are carried to its middle time, and should meet there."""
    halves = legs.durations / 2
    onward = model.carry(legs.starts, legs.times - halves, legs.times)
    back = model.carry(legs.starts + legs.steps, legs.times + halves, legs.times)
    places = (onward + back) / 2
    errors = (back - onward) / legs.durations[:, None]
    return _with_weights(replace(legs, places=places, velocities=model.velocities(places, legs.times) + errors), errors)


def _with_weights(legs: Legs, errors: Floats) -> Legs:
    sizes = norm(errors)
    speeds = norm(legs.velocities - np.median(legs.velocities, axis=0))
    limits = np.full(len(legs), max(WILD * np.median(sizes), np.median(speeds), np.finfo(float).tiny))
    # A leg in a vortex is quick beside those in still water, but not beside its neighbours.
    suspects = np.flatnonzero(sizes > limits)
    if len(suspects):
        points = np.column_stack([legs.places, legs.times])
        points = points / np.maximum(points.std(axis=0), np.finfo(float).tiny)
        _, neighbours = cKDTree(points).query(points[suspects], NEIGHBOURS)
        limits[suspects] = np.maximum(limits[suspects], WILD_LOCALLY * np.median(speeds[neighbours], axis=1))
    return replace(legs, weights=(limits / np.maximum(sizes, limits)) ** 2)
