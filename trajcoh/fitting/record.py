"""A fitted flow as a record of currents, which is NaN wherever no fix supports it."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from trajcoh.base.arrays import Bools, Floats
from trajcoh.currents.field import LAST_LATITUDE
from trajcoh.currents.record import Record, from_grid
from trajcoh.fitting.fit import Fit
from trajcoh.geometry.chart import seams
from trajcoh.geometry.space import norm

# There are so many nodes to a knot, and frames to a knot in time or to the time that the drift takes to pass one.
NODES_IN_A_KNOT = 2
FRAMES_IN_A_KNOT = 2


@dataclass(frozen=True, eq=False)
class FittedRecord(Record):
    fit: Fit = field(kw_only=True)

    def is_sampled(self, places: Floats, time: float) -> Bools:
        """Which places, on the grid's axes, are of the water that the tracks themselves are in."""
        return self.fit.is_sampled(from_grid(self, places), time)


def record_of(fit: Fit, span: tuple[float, float], dated: bool, length_unit: str | None) -> FittedRecord:
    """For a flow in two dimensions, between two times."""
    plane = fit.model.plane
    lattice = fit.model.lattices[0]
    rate = max(norm(lattice.drift) / lattice.spacing[0], *(1 / each.spacing[-1] for each in fit.model.lattices))
    times = np.linspace(*span, max(math.ceil(FRAMES_IN_A_KNOT * rate * np.ptp(span)), 3) + 1)
    x, y = (_nodes_along(fit, axis, span) for axis in (0, 1))
    frames = _Frames(fit, x, y, times)
    if plane.is_in_degrees:
        x, y = x / plane.scales[0] + plane.middle[0], y / plane.scales[1]

    speeds = norm(frames.in_units(fit.support.legs.places, fit.support.legs.velocities))
    is_dry = np.isnan(frames(len(times) // 2, slice(None), slice(None)))
    unit = "m/s" if plane.is_in_degrees and dated else None
    facts = {
        "variables": {"u": "u", "v": "v"},
        "units": {"u": unit, "v": unit},
        "typical_speed": float(f"{np.median(speeds):.2g}"),
        "typical_speed_unit": unit,
        "land_share": float(is_dry.mean()),
        "fit": fit.skill.text,
    }
    period_x, period_y = (0.0, 0.0) if plane.space.curved else plane.periods.tolist()
    return FittedRecord(
        x=x,
        y=y,
        times=times,
        frame=frames,
        dated=dated,
        geographic=plane.is_in_degrees,
        wraps=plane.is_in_degrees and bool(plane.periods[0]),
        crs=plane.crs,
        period=(period_x, period_y),
        length_unit=None if plane.space.curved else length_unit,
        facts=facts,
        warnings=() if fit.skill.is_earned else (fit.skill.shortfall,),
        fit=fit,
    )


def _nodes_along(fit: Fit, axis: int, span: tuple[float, float]) -> Floats:
    """On the plane. They end on the walls of a box, and short of a pole."""
    plane = fit.model.plane
    lattice = fit.model.lattices[0]
    if period := plane.periods[axis]:
        first = -period / 2 if plane.space.curved else seams(plane.space)[0][axis]
        return np.asarray(first + np.linspace(0, period, NODES_IN_A_KNOT * lattice.cells[axis], endpoint=False))
    ends = lattice.corners(span)[:, axis]
    if plane.is_in_degrees:
        ends = ends.clip(*np.array([-1, 1]) * (180, LAST_LATITUDE)[axis] * plane.scales[axis])
    elif fit.walls.box is not None:
        ends = ends.clip(fit.walls.box.low[axis], fit.walls.box.high[axis])
    return np.linspace(
        float(ends[0]), float(ends[1]), math.ceil(NODES_IN_A_KNOT * np.ptp(ends) / lattice.spacing[axis] - 1e-9) + 1
    )


@dataclass(frozen=True, eq=False)
class _Frames:
    """A `FrameReader`, for nodes at `x` and `y` on the plane."""

    fit: Fit
    x: Floats
    y: Floats
    times: Floats

    def __call__(self, row: int, along_x: slice, along_y: slice) -> Floats:
        nodes = np.stack(np.meshgrid(self.x[along_x], self.y[along_y]), axis=-1)
        places = nodes.reshape(-1, 2)
        is_water = self.fit.support.holds(places, self.times[row]) & ~self._is_land[along_y, along_x].ravel()
        places = places[is_water]
        found = self.fit.model.velocities(places, np.full(len(places), self.times[row]))
        if (box := self.fit.walls.box) is not None:
            found[(places == box.low) | (places == box.high)] = 0
        velocities = np.full((len(is_water), 2), np.nan)
        velocities[is_water] = self.in_units(places, found)
        return velocities.reshape(nodes.shape)

    def in_units(self, places: Floats, velocities: Floats) -> Floats:
        """Those of a record."""
        plane = self.fit.model.plane
        if not plane.is_in_degrees:
            return velocities
        return np.asarray(1000 * velocities * np.column_stack([plane.areas(places), np.ones(len(places))]))

    @cached_property
    def _is_land(self) -> Bools:
        """The nodes (y, x) in an obstacle."""
        nodes = np.stack(np.meshgrid(self.x, self.y), axis=-1)
        if not self.fit.walls.obstacles:
            return np.zeros(nodes.shape[:2], bool)
        return self.fit.walls.obstacles.covers(self.fit.model.plane.coordinates(nodes.reshape(-1, 2))).reshape(
            nodes.shape[:2]
        )
