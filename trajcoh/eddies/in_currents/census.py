"""Search every core of a region, tile by tile, and let the largest curves win."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.base.cluster import spread
from trajcoh.base.progress import steps
from trajcoh.base.store import Arrays, ArrayStore, packed, unpacked
from trajcoh.base.threads import threaded
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.record import NodeBox
from trajcoh.currents.seeding import SearchRegion
from trajcoh.eddies.in_currents.cores import TILE_CELLS, Core, find_cores, tiles_of
from trajcoh.eddies.in_currents.curves import Surroundings
from trajcoh.eddies.in_currents.portrait import Portrait, portray
from trajcoh.eddies.in_currents.search import Candidate, largest_outline, search
from trajcoh.eddies.left_out import CROWDED

# An eddy whose core lies so many cells outside the region may still hold one that lies inside.
MARGIN_CELLS = 16


def take_census(
    flow_map: FlowMap, region: SearchRegion, times: Floats, store: ArrayStore
) -> tuple[list[Portrait], list[Candidate]]:
    """The eddies whose first centres lie in the `region`, the largest first, and the candidates there that are not."""
    record = flow_map.record
    flow_map = flow_map.remembering()
    box = region.box(MARGIN_CELLS)
    tiles = tiles_of(record, box)
    search_tile = partial(_search_tile, flow_map, box, times[0], times[-1], store)
    by_tile = steps("Seeking eddies", spread(search_tile, [(tile,) for tile in tiles], threads=False), len(tiles))
    candidates = [candidate for found in by_tile for candidate in found]

    winners = _winners(flow_map, [each for each in candidates if not each.reason])
    winners = [(each, rivals) for each, rivals in winners if region.holds(each.first_centre[None])[0]]
    batches = defaultdict(list)
    for winner in winners:
        batches[tuple(record.cells_of(winner[0].first_centre[None])[0] // TILE_CELLS)].append(winner)
    jobs = [(batch,) for batch in batches.values()]
    outcomes = steps("Outlining eddies", spread(partial(_portray_all, flow_map, times), jobs, threads=False), len(jobs))

    portraits = []
    left_out = [each for each in candidates if each.reason and region.holds(each.first_centre[None])[0]]
    for batch, outcome in zip(batches.values(), outcomes, strict=True):
        for (candidate, _), portrait in zip(batch, outcome, strict=True):
            if portrait is None:
                left_out.append(replace(candidate, reason=CROWDED))
            else:
                portraits.append(portrait)
    portraits.sort(key=lambda portrait: -portrait.eddy.from_currents["cells"])
    left_out.sort(key=lambda candidate: (not candidate.core.lasts, -candidate.rings.size))
    return portraits, left_out


def _search_tile(
    flow_map: FlowMap, box: NodeBox, start: float, end: float, store: ArrayStore, tile: NodeBox
) -> list[Candidate]:
    """The cores of a tile that lie in the `box`."""
    record = flow_map.record

    def is_wanted(core: Core) -> bool:
        beyond_low = record.cells_of(core.path[:1])[0] - box.low
        beyond_low = np.where(record.periods > 0, beyond_low % record.shape, beyond_low)
        return bool(((beyond_low >= 0) & (beyond_low < box.high - box.low)).all())

    def work() -> Arrays:
        cores = filter(is_wanted, find_cores(flow_map, tile, start, end))
        return packed(list(threaded(lambda core: search(flow_map, core, start, end), cores)), "cores")

    return unpacked(Candidate, store.once(f"tile-{tile.first_x}-{tile.first_y}", work), "cores")


def _winners(flow_map: FlowMap, candidates: list[Candidate]) -> list[tuple[Candidate, shapely.Geometry | None]]:
    """Those whose centres lie in no larger one, each with the larger ones that it overlaps.

    One without wrinkles beats any with them, since only it has passed every test.
    """
    record = flow_map.record
    candidates = sorted(candidates, key=lambda each: (each.wrinkles > 0, -each.rings.size))
    shifts = np.unique(np.array(list(product((-1, 0, 1), repeat=2))) * record.periods, axis=0)
    copies = np.array([[shapely.Polygon(each.first_outline + shift) for shift in shifts] for each in candidates])
    tree = shapely.STRtree(copies.ravel())
    has_won = np.zeros(len(candidates), bool)
    winners = []
    for index, candidate in enumerate(candidates):
        outline = shapely.Polygon(candidate.first_outline)
        touching = tree.query(outline, predicate="intersects")
        rivals = tree.geometries[touching[has_won[touching // len(shifts)]]]
        if not (shapely.contains(rivals, outline.centroid) | outline.contains(shapely.centroid(rivals))).any():
            has_won[index] = True
            winners.append((candidate, shapely.GeometryCollection(list(rivals)) if len(rivals) else None))
    return winners


def _portray_all(
    flow_map: FlowMap, times: Floats, winners: list[tuple[Candidate, shapely.Geometry | None]]
) -> list[Portrait | None]:
    """One that overlaps its rivals shrinks until it does not. It is None if nothing is left of it."""

    def portray_one(winner: tuple[Candidate, shapely.Geometry | None]) -> Portrait | None:
        candidate, rivals = winner
        rings = candidate.rings
        around = Surroundings.of(flow_map, candidate.core, times[0], times[-1], candidate.reach)
        found = largest_outline(around, rings, rings.size, candidate.wrinkles, rivals)
        return None if found is None else portray(flow_map, around, rings, found[1], times)

    return list(threaded(portray_one, winners))
