"""The length and enclosed area of every level set of a function, in one pass over the cells."""

import math

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.jit import compiled, inlined
from trajcoh.base.progress import steps
from trajcoh.base.threads import threaded
from trajcoh.geometry.mesh import Mesh
from trajcoh.laplacian.domain import Cover

# The Sobolev ratio's integrals over levels are sums over this many.
SOBOLEV_LEVELS = 2000
# A side with less than this share of the domain is empty but for rounding.
EMPTY_SHARE = 1e-12
# A function whose range is less than this share of its size is constant but for rounding.
CONSTANT_RANGE = 1e-9


def midpoint_levels(low: float, span: float, count: int) -> Floats:
    """The midpoints of `count` equal parts of the range from `low` to `low + span`."""
    return np.asarray(low + span * (np.arange(count) + 0.5) / count)


def scan(cover: Cover, functions: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """Mean lengths and areas (k, l) of the sets where `functions` (n, k) exceed evenly spaced `levels` (k, l)."""
    levels = np.ascontiguousarray(levels)

    def at_one_time(mesh: Mesh) -> Floats:
        volumes, gradients = mesh.volumes_and_gradients()
        return scan_cells(mesh.cells, volumes, gradients, mesh.at_vertices(functions), levels)

    scans = threaded(at_one_time, cover.slices)
    by_time = list(steps("Scanning levels", scans, len(cover.slices)))
    lengths, areas = np.tensordot(cover.weights, by_time, axes=1)
    return lengths, areas


def cheeger_ratio(length: Floats, area: Floats, domain_area: float, dirichlet: bool) -> Floats:
    """h^D = length / min(area inside, area outside), from means over time. It is infinite where a side is empty.

    With the Dirichlet condition it is length / area inside.
    """
    divisor = np.asarray(area)
    if not dirichlet:
        divisor = np.minimum(area, domain_area - area)
    has_area = divisor > EMPTY_SHARE * domain_area
    safe_divisor = np.where(has_area, divisor, 1)
    return np.where(has_area, length / safe_divisor, np.inf)


def sobolev_ratio(cover: Cover, function: Floats, dirichlet: bool) -> float:
    """The mean of ‖∇f‖₁ over the least ‖f − α‖₁, for f (n,). With the Dirichlet condition, α is 0.

    By the coarea formula both are integrals over the levels c:

        ‖∇f‖₁ = ∫ length(f = c) dc
        ‖f − α‖₁ = ∫ area(the side of f = c away from α) dc, which is least when that is always the smaller side
    """
    used = function[cover.areas > 0]
    varies = np.isfinite(used).all() and np.ptp(used) > CONSTANT_RANGE * np.abs(used).max()
    if not varies:
        raise TrajcohError("The Sobolev ratio needs a function that varies, with a value for every track used.")

    levels = midpoint_levels(used.min(), np.ptp(used), SOBOLEV_LEVELS)
    lengths, areas = scan(cover, np.nan_to_num(function)[:, None], levels[None])
    above = areas[0]
    below = cover.area - above
    far_side = np.where(levels > 0, above, below) if dirichlet else np.minimum(above, below)
    return float(lengths.sum() / far_side.sum())


@compiled
def scan_cells(cells: Ints, volumes: Floats, gradients: Floats, values: Floats, levels: Floats) -> Floats:
    """Lengths and areas (2, k, l) at one time, of the sets where `values` (v, k) exceed `levels` (k, l)."""
    function_count, level_count = levels.shape
    measures = np.zeros((2, function_count, level_count))
    for k in range(function_count):
        _scan_function(cells, volumes, gradients, values[:, k], levels[k], measures[0, k], measures[1, k])
    return measures


@compiled
def _scan_function(
    cells: Ints, volumes: Floats, gradients: Floats, values: Floats, levels: Floats, lengths: Floats, areas: Floats
) -> None:
    """Fill in the `lengths` and `areas` (l,) of one function's level sets.

    By the coarea formula, a level's length in a cell is |∇f| times the rate at which the area above it shrinks.
    """
    corner_count = cells.shape[1]
    level_count = len(levels)
    spacing = levels[1] - levels[0]
    # wholly_above[i] is the volume of the cells that lie above the first i levels, and no more.
    wholly_above = np.zeros(level_count + 1)
    knots = np.empty(corner_count)
    scratch = np.empty(corner_count)

    for cell in range(len(cells)):
        if _is_at_most(cells, cell, values, levels[0]):
            continue
        _sort_corner_values(cells, cell, values, knots)
        low = knots[0]
        high = knots[corner_count - 1]
        first = int(min(max(math.ceil((low - levels[0]) / spacing), 0), level_count))
        wholly_above[first] += volumes[cell]
        if first == level_count or levels[first] >= high:
            continue

        steepness = _steepness(cells, cell, gradients, values)
        for index in range(first, level_count):
            level = levels[index]
            if level >= high:
                break
            if corner_count == 3:
                share, rate = _triangle_share_above(low, knots[1], high, level)
            else:
                share, rate = _simplex_share_above(knots, level, scratch)
            lengths[index] += volumes[cell] * rate * steepness
            areas[index] += volumes[cell] * share

    total = 0.0
    for index in range(level_count - 1, -1, -1):
        total += wholly_above[index + 1]
        areas[index] += total


@inlined
def _is_at_most(cells: Ints, cell: int, values: Floats, level: float) -> bool:
    """Whether no corner of a cell is above the level. That is so for most cells when there are several sets."""
    highest = -np.inf
    for corner in range(cells.shape[1]):
        highest = max(highest, values[np.uint32(cells[cell, corner])])
    return highest <= level


@inlined
def _sort_corner_values(cells: Ints, cell: int, values: Floats, knots: Floats) -> None:
    """Put the values at a cell's corners into `knots`, rising. An insertion sort is the quickest for so few."""
    for corner in range(len(knots)):
        value = values[cells[cell, corner]]
        place = corner
        while place > 0 and knots[place - 1] > value:
            knots[place] = knots[place - 1]
            place -= 1
        knots[place] = value


@inlined
def _steepness(cells: Ints, cell: int, gradients: Floats, values: Floats) -> float:
    """|∇f| in a cell."""
    x = y = z = 0.0
    for corner in range(cells.shape[1]):
        value = values[cells[cell, corner]]
        x += value * gradients[cell, corner, 0]
        y += value * gradients[cell, corner, 1]
        z += value * gradients[cell, corner, 2]
    return math.sqrt(x * x + y * y + z * z)


@inlined
def _triangle_share_above(low: float, middle: float, high: float, level: float) -> tuple[float, float]:
    """The share of a triangle above a level, and the rate at which it shrinks. The level cuts off one corner."""
    if level <= low and low < middle:
        return 1.0, 0.0
    if low < level < middle:
        half_rate = (level - low) / ((middle - low) * (high - low))
        return 1 - half_rate * (level - low), 2 * half_rate
    half_rate = (high - level) / ((high - middle) * (high - low))
    return half_rate * (high - level), 2 * half_rate


@inlined
def _simplex_share_above(knots: Floats, level: float, shares: Floats) -> tuple[float, float]:
    """The same in any dimension. A simplex's share follows from those of two of its faces, as for a B-spline."""
    corner_count = len(knots)
    for corner in range(corner_count):
        shares[corner] = 1.0 if knots[corner] > level else 0.0
    slope = 0.0
    for order in range(1, corner_count):
        for i in range(corner_count - order):
            span = knots[i + order] - knots[i]
            if span > 0:
                slope = (shares[i + 1] - shares[i]) / span
                shares[i] += (knots[i + order] - level) * slope
    return shares[0], (corner_count - 1) * slope
