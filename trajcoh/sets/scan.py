"""The length and enclosed area of every level set of a function, in one pass over the cells."""

import math

import numpy as np

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.jit import compiled
from trajcoh.base.progress import steps
from trajcoh.base.threads import threaded
from trajcoh.geometry.mesh import Mesh
from trajcoh.laplacian.domain import Cover


def scan(cover: Cover, functions: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """Mean lengths and areas (k, l) of the sets where `functions` (n, k) exceed evenly spaced `levels` (k, l)."""

    def one(mesh: Mesh) -> Floats:
        return scan_cells(mesh.cells, *mesh.frames(), functions[mesh.tracks], np.ascontiguousarray(levels))

    measures = list(steps("Scanning levels", threaded(one, cover.slices), len(cover.slices)))
    lengths, areas = np.tensordot(cover.weights, measures, 1)
    return lengths, areas


def cheeger_ratio(length: Floats, area: Floats, domain_area: float, dirichlet: bool) -> Floats:
    """h^D from mean lengths and areas; infinite where a side is empty."""
    smaller = np.asarray(area if dirichlet else np.minimum(area, domain_area - area))
    real = smaller > 1e-12 * domain_area
    return np.where(real, length / np.where(real, smaller, 1), np.inf)


def sobolev_ratio(cover: Cover, function: Floats, dirichlet: bool) -> float:
    """The mean of ‖∇f‖₁ over the least ‖f − α‖₁. By the coarea formula both are integrals over levels."""
    used = function[cover.areas > 0]
    if not np.isfinite(used).all() or np.ptp(used) <= 1e-9 * np.abs(used).max():
        raise TrajcohError("The Sobolev ratio needs a function that varies, with a value for every track used.")
    levels = used.min() + np.ptp(used) * (np.arange(2000) + 0.5) / 2000
    (lengths,), (areas,) = scan(cover, np.nan_to_num(function)[:, None], levels[None])
    rest = cover.area - areas
    return float(lengths.sum() / (np.where(levels > 0, areas, rest) if dirichlet else np.minimum(areas, rest)).sum())


@compiled
def scan_cells(cells: Ints, volumes: Floats, gradients: Floats, values: Floats, levels: Floats) -> Floats:
    """Lengths and areas (2, k, l) at one time, of the sets where `values` (v, k) exceed `levels` (k, l)."""
    corners, count = cells.shape[1], levels.shape[1]
    measures = np.zeros((2, len(levels), count))
    # The volume of the cells that lie wholly above just the first so many levels.
    above = np.zeros((len(levels), count + 1))
    knots, share = np.empty(corners), np.empty(corners)
    for cell in range(len(cells)):
        for k in range(len(levels)):
            low, high = np.inf, -np.inf
            for corner in range(corners):
                low, high = (
                    min(low, values[cells[cell, corner], k]),
                    max(high, values[cells[cell, corner], k]),
                )
            first = int(min(max(math.ceil((low - levels[k, 0]) / (levels[k, 1] - levels[k, 0])), 0), count))
            above[k, first] += volumes[cell]
            if first == count or levels[k, first] >= high:
                continue
            x = y = z = 0.0
            for corner in range(corners):
                value = values[cells[cell, corner], k]
                x, y = x + value * gradients[cell, corner, 0], y + value * gradients[cell, corner, 1]
                z += value * gradients[cell, corner, 2]
                place = corner
                while place and knots[place - 1] > value:
                    knots[place] = knots[place - 1]
                    place -= 1
                knots[place] = value
            steepness = math.sqrt(x * x + y * y + z * z)
            for index in range(first, count):
                level = levels[k, index]
                if level >= high:
                    break
                # The share of a simplex above a level follows from those of two of its faces, as for a
                # B-spline. Its rate of change times the gradient is the length (the coarea formula).
                for corner in range(corners):
                    share[corner] = knots[corner] > level
                rate = 0.0
                for order in range(1, corners):
                    for i in range(corners - order):
                        span = knots[i + order] - knots[i]
                        if span > 0:
                            rate = (share[i + 1] - share[i]) / span
                            share[i] += (knots[i + order] - level) * rate
                measures[0, k, index] += volumes[cell] * (corners - 1) * rate * steepness
                measures[1, k, index] += volumes[cell] * share[0]
    for k in range(len(levels)):
        total = 0.0
        for index in range(count - 1, -1, -1):
            total += above[k, index + 1]
            measures[1, k, index] += total
    return measures
