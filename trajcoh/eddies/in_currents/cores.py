"""Where to look for eddies: at the particles that turn most, on a lattice that is tied to the grid."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.jit import compiled
from trajcoh.currents.advection import Advection
from trajcoh.currents.field import samples_along
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.nodes import laps_of
from trajcoh.currents.record import NodeBox, Record, cell_sides, cell_sizes
from trajcoh.geometry.space import TURN

# The lattice has so many particles along each side of a cell.
PER_CELL = 2
# The grid is searched in tiles of so many cells along each axis. They owe nothing to the region, nor do the cores.
TILE_CELLS = 128
# A tile's lattice runs on so many cells into its neighbours, to show which of its highs are peaks.
OVERLAP = 4
# A particle's rate of turning is added up at so many times.
SAMPLED_TIMES = 13
# Water that turns less than this in the window is no core.
LEAST_CORE_TURNS = 0.75
# A peak stands apart from a higher one if the way between them falls below this share of its height.
SADDLE = 0.8
# Noise turns a particle here and there. A core's neighbours also stay within this many times their first distance.
MOST_SEPARATION = 3.0
# Water that does not last is still accounted for if it starts out to make a turn, and is so many cells in radius.
EVIDENT_TURNS = 1.0
EVIDENT_CELLS = 1.0


@dataclass(frozen=True, eq=False)
class Core:
    """A particle at a peak of the turns.

    Attributes
    ----------
    path : (t, 2) on the grid's axes, at `SAMPLED_TIMES` even times. It runs on across seams.
    turns : anticlockwise positive, up to when it ends
    radius : that of the water round it which turns at least half as often
    fate : AFLOAT, or how it ended
    lasts : whether it is a peak of the whole window. If not, it is one of the first time, and is not searched.
    """

    path: Floats
    turns: float
    radius: float
    fate: int
    lasts: bool


def tiles_of(record: Record, box: NodeBox) -> list[NodeBox]:
    """The tiles that hold any of the `box`. Each has the cells whose first nodes it has."""
    runs = []
    for first, stop, count in zip(box.low, box.high, record.shape, strict=True):
        laps = laps_of(first, stop, count)
        firsts = {tile for lap in laps for tile in range(lap.start - lap.start % TILE_CELLS, lap.stop, TILE_CELLS)}
        runs.append([(first, min(first + TILE_CELLS, int(count))) for first in sorted(firsts)])
    return [NodeBox(west, south, east, north) for south, north in runs[1] for west, east in runs[0]]


def lattice_over(record: Record, box: NodeBox) -> Floats:
    """The places (y, x, 2) of `PER_CELL` by `PER_CELL` particles in each cell of the box."""
    axes = []
    for axis in (0, 1):
        nodes = record.nodes(axis, np.arange(box.low[axis], box.high[axis]))
        places = (np.arange(PER_CELL * (len(nodes) - 1)) + 0.5) / PER_CELL
        axes.append(np.interp(places, np.arange(len(nodes)), nodes))
    return np.stack(np.meshgrid(*axes), axis=-1)


def turning_rates(advection: Advection, places: Floats, sides: Floats, time: float) -> Floats:
    """How fast (n,) water goes round at the `places`, in turns per unit time, as differences across `sides` show it.

    Near a point where the gradient of the velocity has the eigenvalues ±iω, every particle orbits at ω. Shear
    and strain have none, and give 0. No drift changes ω, and nor does the scale of either axis.
    """
    field = advection.field(places, time, time)
    nudges = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])[:, None] * sides / 2
    velocities = samples_along(field, (places + nudges).reshape(1, -1, 2), np.array([time]))
    east, west, north, south = velocities.reshape(4, -1, 3)[..., :2]
    u_x, v_x = ((east - west) / sides[:, :1]).T
    u_y, v_y = ((north - south) / sides[:, 1:]).T
    squares = np.nan_to_num(-u_y * v_x - (u_x - v_y) ** 2 / 4)
    return np.asarray(np.copysign(np.sqrt(np.maximum(squares, 0)), v_x) / TURN)


def find_cores(flow_map: FlowMap, tile: NodeBox, start: float, end: float) -> list[Core]:
    """Those that start in a tile."""
    record = flow_map.record
    box = record.box(tile.low - OVERLAP, tile.high + 1 + OVERLAP)
    lattice = lattice_over(record, box)
    places = lattice.reshape(-1, 2)
    sides = cell_sides(record, places) / PER_CELL
    advection = Advection(flow_map, over_islets=True)
    times = np.linspace(start, end, SAMPLED_TIMES)
    # A core turns from the first, so the other particles are spared.
    released = np.flatnonzero(turning_rates(advection, places, sides, start))
    if not len(released):
        return []
    paths = np.empty((len(times), len(released), 2))
    rates = np.empty(paths.shape[:2])
    for row, move in enumerate(advection.follow(places[released], times)):
        paths[row], fates = move
        rates[row] = turning_rates(advection, paths[row], sides[released], times[row])
    turns = rates.mean(axis=0) * (end - start)
    particles = np.full(lattice.shape[:2], -1)
    particles.flat[released] = np.arange(len(released))

    def cores_of(heights: Floats, least: float, lasts: bool) -> Iterator[Core]:
        on_lattice = np.append(heights, 0.0)[particles]
        for peak, count in peaks_of(on_lattice, least) + peaks_of(-on_lattice, least):
            cells = np.sqrt(count / np.pi) / PER_CELL
            cell = box.low + np.flip(np.unravel_index(peak, particles.shape)) // PER_CELL
            if (tile.low <= cell).all() and (cell < tile.high).all() and (lasts or cells >= EVIDENT_CELLS):
                particle = particles.flat[peak]
                radius = cells * cell_sizes(record, places[peak, None])[0]
                yield Core(_unwrapped(record, paths[:, particle]), turns[particle], radius, fates[particle], lasts)

    separations = _separations(particles, paths, sides[released], record.periods)
    lasting = cores_of(np.where(separations <= MOST_SEPARATION, turns, 0.0), LEAST_CORE_TURNS, lasts=True)
    return [*lasting, *cores_of(rates[0] * (end - start), EVIDENT_TURNS, lasts=False)]


@compiled
def _separations(particles: Ints, paths: Floats, sides: Floats, periods: Floats) -> Floats:
    """How far each particle (n,) ever is from its four neighbours on the lattice, over how far they start.

    It is a mean over them, but for the farthest. `particles` (y, x) has their numbers, or −1 where there is none.
    """
    separations = np.full(len(sides), np.inf)
    for y in range(1, particles.shape[0] - 1):
        for x in range(1, particles.shape[1] - 1):
            own = particles[y, x]
            neighbours = (particles[y - 1, x], particles[y + 1, x], particles[y, x - 1], particles[y, x + 1])
            if own < 0 or min(neighbours) < 0:
                continue
            greatest = 0.0
            for places in paths:
                total = farthest = 0.0
                for other in neighbours:
                    square = 0.0
                    for axis in range(2):
                        step = places[other, axis] - places[own, axis]
                        if periods[axis]:
                            step -= periods[axis] * np.rint(step / periods[axis])
                        square += (step / sides[own, axis]) ** 2
                    total += math.sqrt(square)
                    farthest = max(farthest, math.sqrt(square))
                greatest = np.inf if math.isnan(total) else max(greatest, (total - farthest) / 3)
            separations[own] = greatest
    return separations


def peaks_of(heights: Floats, least: float) -> list[tuple[int, int]]:
    """The flat index of each peak of `heights` (y, x) that stands apart, and how many nodes its hill has."""
    is_peak = (heights >= least) & (heights == ndimage.maximum_filter(heights, size=3))
    peaks = np.flatnonzero(is_peak).tolist()
    marks = np.zeros(heights.shape, np.int64)
    counts = [_hill(heights, marks, peak) for peak in peaks]
    return [(peak, count) for peak, count in zip(peaks, counts, strict=True) if count]


@compiled
def _hill(heights: Floats, marks: Ints, peak: int) -> int:
    """The nodes over half of a peak's height that lie downhill from it, or 0 if it does not stand apart."""
    rows, columns = heights.shape
    top = heights[peak // columns, peak % columns]
    marks[peak // columns, peak % columns] = peak + 1
    queue = [peak]
    done = 0
    while done < len(queue):
        row, column = divmod(queue[done], columns)
        done += 1
        for y in range(max(row - 1, 0), min(row + 2, rows)):
            for x in range(max(column - 1, 0), min(column + 2, columns)):
                height = heights[y, x]
                is_on_top = min(height, heights[row, column]) >= SADDLE * top
                is_downhill = top / 2 <= height <= heights[row, column]
                if marks[y, x] == peak + 1 or not (is_on_top or is_downhill):
                    continue
                if height > top or (height == top and y * columns + x < peak):
                    return 0
                marks[y, x] = peak + 1
                queue.append(y * columns + x)
    return len(queue)


def _unwrapped(record: Record, path: Floats) -> Floats:
    path = path.copy()
    for axis in np.flatnonzero(record.periods):
        path[:, axis] = np.unwrap(path[:, axis], period=record.periods[axis])
    return path
