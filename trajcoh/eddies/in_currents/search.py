"""The largest curve round one core that passes the tests."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.currents.field import AFLOAT, AGROUND
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.record import cell_sizes
from trajcoh.eddies.in_currents.cores import LEAST_CORE_TURNS, Core
from trajcoh.eddies.in_currents.curves import LEAST_TURNS, Carried, Surroundings, radius_of
from trajcoh.eddies.in_currents.rings import eigenfunction, level_curves, with_sizes
from trajcoh.eddies.left_out import FILAMENTS, LEAVES_THE_GRID, RUNS_AGROUND, TOO_SMALL, TURNS_TOO_LITTLE

RAYS = 48
# The first rings are circles of these many times the core's own radius.
FIRST_SIZES = np.geomspace(0.3, 6, 20)
# Later ones are level curves. These are their radii, over that of the curve at `EDGE_LEVEL`.
LATER_SIZES = np.concatenate([[0.15, 0.3], np.linspace(0.4, 1.35, 18)])
EDGE_LEVEL = 0.1
# The rings are laid again until neither they nor the best curve grow by this factor.
LEAST_GROWTH = 1.03
FEWEST_ROUNDS = 4
MOST_ROUNDS = 8
# Level curves this far over the limit will not come under it.
HOPELESS_RATIO = 1.6

# The outline itself has many vertices. Neighbours must stay within this share of its radius, or a filament could pass
# between them.
VERTICES = 256
MOST_GAP = 0.5
# Each curve that is tried for it is this share of the one before, and so many are carried together.
SHRINKAGE = 0.98
TRIED_AT_ONCE = 3
# The grid cannot show an eddy with a radius under so many cells.
LEAST_CELLS = 1.0
# Over so many turns, the grid's noise wrinkles every curve in a small eddy. If all of them fold, it may keep wrinkles
# so many cells long, which is one fold of one cell.
WRINKLING_TURNS = 3.0
WRINKLE_CELLS = 2.0


@dataclass(frozen=True, eq=False)
class Rings:
    """Nested curves with `radii` (k, r) about a `centre`, the largest of which to pass has about the radius `size`."""

    centre: Floats
    radii: Floats
    size: float


@dataclass(frozen=True, eq=False)
class Candidate:
    """What came of a core: an outline among its `rings`, or else the `reason` why it has none.

    Attributes
    ----------
    first_outline : (v, 2) on the grid's axes. It is empty if there is none.
    wrinkles : the length of those that the outline was allowed
    reach : that of the surroundings in which it was found
    """

    core: Core
    reason: str
    rings: Rings
    first_outline: Floats
    wrinkles: float = 0.0
    reach: float = 0.0

    @property
    def first_centre(self) -> Floats:
        if not len(self.first_outline):
            return np.asarray(self.core.path[0])
        return np.asarray(shapely.get_coordinates(shapely.Polygon(self.first_outline).centroid)[0])

    @classmethod
    def left_out(cls, core: Core, reason: str, size: float | None = None) -> "Candidate":
        return cls(core, reason, Rings(core.path[0], np.empty((0, RAYS)), size or core.radius), np.empty((0, 2)))


def search(flow_map: FlowMap, core: Core, start: float, end: float) -> Candidate:
    if not core.lasts:
        return Candidate.left_out(core, _why_brief(core))
    around, tried = _lay_rings(flow_map, core, start, end)
    least = LEAST_CELLS * around.cell
    allowances = [0.0, WRINKLE_CELLS * around.cell] if abs(core.turns) >= WRINKLING_TURNS else [0.0]
    for wrinkles in allowances:
        for rings in _best_first(tried, wrinkles)[:2]:
            # The ring that passed may lie well short of the next, which did not.
            found = largest_outline(around, rings, rings.size / SHRINKAGE**TRIED_AT_ONCE, wrinkles)
            if found is not None:
                size, outline = found
                return Candidate(core, "", replace(rings, size=size), outline.paths[0, 0], wrinkles, around.reach)
    smooth = _best_first(tried, 0.0)
    if smooth and smooth[0].size < least / SHRINKAGE**TRIED_AT_ONCE:
        return Candidate.left_out(core, TOO_SMALL, smooth[0].size)
    return Candidate.left_out(core, _why_none(around, tried[-1]))


def _why_brief(core: Core) -> str:
    if core.fate != AFLOAT:
        return RUNS_AGROUND if core.fate == AGROUND else LEAVES_THE_GRID
    return TURNS_TOO_LITTLE if abs(core.turns) < LEAST_CORE_TURNS else FILAMENTS


def _why_none(around: Surroundings, rings: Carried) -> str:
    """What is wrong with the smallest curve that the grid could show."""
    curve = around.carry(rings.centre, with_sizes(rings.radii, np.array([LEAST_CELLS * around.cell])))
    if (curve.fates == AGROUND).any():
        return RUNS_AGROUND
    if curve.turns.mean() < LEAST_TURNS:
        return TURNS_TOO_LITTLE
    return FILAMENTS


def _lay_rings(flow_map: FlowMap, core: Core, start: float, end: float) -> tuple[Surroundings, list[Carried]]:
    """Circles, and then again and again the level curves that the rings before give."""
    scale = max(core.radius, cell_sizes(flow_map.record, core.path[:1])[0])
    radii = np.outer(scale * FIRST_SIZES, np.ones(RAYS))
    centre = core.path[len(core.path) // 2]
    around = Surroundings.of(flow_map, core, start, end, radii.max())
    tried: list[Carried] = []
    best = edge = 0.0
    while True:
        rings = around.carry(centre, radii, over_islets=True)
        tried.append(rings)
        earlier_best = best
        best = max(rings.largest_passing(), best)
        function = eigenfunction(rings)
        if len(tried) == MOST_ROUNDS or not function.any():
            break
        centre, levels, curves = level_curves(around, rings, function)
        if len(levels) < 2:
            break
        earlier_edge = edge
        edge = float(np.interp(-EDGE_LEVEL, -levels, radius_of(curves)))
        is_growing = best > LEAST_GROWTH * earlier_best or edge > LEAST_GROWTH**2 * earlier_edge
        is_hopeless = len(tried) > 1 and not (rings.ratios < HOPELESS_RATIO).any()
        if is_hopeless or (len(tried) >= FEWEST_ROUNDS and not is_growing):
            break
        # Below that level the curves follow the ragged edge of the water that turns.
        curves = curves[: max(np.searchsorted(-levels, -EDGE_LEVEL) + 1, 2)]
        radii = with_sizes(curves, edge * LATER_SIZES)
        # Rings that touch would make cells with no area.
        radii *= 1 + 1e-3 * np.arange(len(radii))[:, None]
        if radii.mean(axis=1).max() > around.reach:
            around = Surroundings.of(flow_map, core, start, end, radii.max())
    return around, tried


def _best_first(tried: list[Carried], wrinkles: float) -> list[Rings]:
    found = [Rings(rings.centre, rings.radii, rings.largest_passing(wrinkles)) for rings in tried]
    return sorted((rings for rings in found if rings.size), key=lambda rings: -rings.size)


def largest_outline(
    around: Surroundings, rings: Rings, size: float, wrinkles: float, others: shapely.Geometry | None = None
) -> tuple[float, Carried] | None:
    """The largest fine curve among the `rings`, up to `size`, that passes the tests and starts clear of `others`."""
    waves = np.fft.rfft(rings.radii, norm="forward")
    waves[:, -1] /= 2  # The shortest stands for two.
    fine = np.fft.irfft(waves, VERTICES, norm="forward")
    least = max(LEAST_CELLS * around.cell, rings.size / 2)
    while size >= least:
        sizes = size * SHRINKAGE ** np.arange(TRIED_AT_ONCE)
        curves = around.carry(rings.centre, with_sizes(fine, sizes))
        is_resolved = (curves.sides.max(axis=(0, 2)) <= MOST_GAP * sizes) & (sizes >= least)
        for index in np.flatnonzero(curves.is_short & is_resolved).tolist():
            is_clear = others is None or not others.intersects(shapely.Polygon(curves.paths[0, index]))
            if is_clear and curves.passes(index, wrinkles):
                return float(sizes[index]), curves.only(index)
        size = sizes[-1] * SHRINKAGE
    return None
