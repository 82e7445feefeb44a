"""The region that the fluid is known to fill: a box or a polygon, which may move."""

import json
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats

# A point beyond a wall by this share of the domain's size is on it. Files hold about seven digits.
ON_WALL = 1e-6


@dataclass(frozen=True, eq=False)
class Box:
    """The walls `low` and `high` (d,) of each axis. They are infinite where there is none."""

    low: Floats
    high: Floats

    def holds(self, coordinates: Floats) -> Bools:
        sides = self.high - self.low
        slack = ON_WALL * np.where(np.isfinite(sides), sides, 0.0)
        return np.asarray(((coordinates >= self.low - slack) & (coordinates <= self.high + slack)).all(axis=-1))


Shape: TypeAlias = Box | shapely.Geometry


def holds(shape: Shape, coordinates: Floats) -> Bools:
    """Whether each of the `coordinates` (n, d) is within the shape, or on its wall."""
    if isinstance(shape, Box):
        return shape.holds(coordinates)
    widened = shape.buffer(ON_WALL * np.sqrt(shape.area))
    return np.asarray(shapely.contains_xy(widened, coordinates[:, 0], coordinates[:, 1]))


@dataclass(frozen=True, eq=False)
class Domain:
    """One shape for all times, or one for each of `times`.

    `name` is what the user gave, as JSON can hold it. It is None for the domain that a flow's tracks bring along.
    """

    shapes: tuple[Shape, ...]
    name: str | dict[str, list[float]] | None = None
    times: tuple[float, ...] | None = None

    def at(self, time: float) -> Shape | None:
        """None at a time when a moving domain is not known."""
        if self.times is None:
            return self.shapes[0] if self.shapes else None
        gaps = np.abs(np.subtract(self.times, time))
        is_known = gaps.min() <= ON_WALL * np.ptp(self.times)
        return self.shapes[gaps.argmin()] if is_known else None

    def to_json(self) -> str:
        return json.dumps(
            {"shapes": [_written(shape) for shape in self.shapes], "name": self.name, "times": self.times}
        )

    @classmethod
    def from_json(cls, text: str) -> "Domain":
        saved = json.loads(text)
        times = None if saved["times"] is None else tuple(saved["times"])
        return cls(tuple(_read(shape) for shape in saved["shapes"]), saved["name"], times)


def _written(shape: Shape) -> str | list[list[float]]:
    if isinstance(shape, Box):
        return [shape.low.tolist(), shape.high.tolist()]
    return str(shape.wkb_hex)


def _read(written: str | list[list[float]]) -> Shape:
    if isinstance(written, str):
        return shapely.from_wkb(written)
    low, high = np.array(written)
    return Box(low, high)
