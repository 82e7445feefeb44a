"""With the currents at hand, choose each eddy's outline by carrying the curve itself: the paper's step 6(a)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Floats
from trajcoh.base.cluster import spread
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import listening, steps
from trajcoh.base.threads import threaded, using_threads
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.record import remembering
from trajcoh.eddies.census import Census, Eddy
from trajcoh.eddies.lattice import Lattice, lay_lattices
from trajcoh.eddies.levels import circle_ratio
from trajcoh.geometry.rings import RingFinder, encircled, side_lengths, simplified
from trajcoh.geometry.space import Space
from trajcoh.geometry.tangent import to_tangent
from trajcoh.laplacian.settings import Settings, time_weights
from trajcoh.model.findings import Tables
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.validation.verdicts import MOST_RATIO

# Simplifying an outline moves its ratio by less than this.
RATIO_MARGIN = 0.01
# A mean hides a filament that forms late. So an outline is never longer than its convex hull by more than this factor.
MOST_FOLDING = 1.05
# An eddy without such an outline takes its roundest, within this slack, unless that is frayed.
RATIO_SLACK = 1.02
FRAYED_RATIO = 1.5
# The level sets that are tried hold these shares of the lattice's nodes. Their radii differ by 2%.
SHARES_OF_NODES = np.geomspace(0.03, 0.7, 80)
# All levels are judged by curves of few vertices. The best are then checked with many.
ROUGH_VERTICES = 64
FINE_VERTICES = 1024
# The outline that is written keeps within this share of the lattice's radius of the fine curve.
TOLERANCE = 5e-4
# Neighbours on the fine curve must stay within this share of its radius, or a filament could pass between them.
MOST_GAP = 0.25
# So many eddies share one reading of the currents.
BATCH = 16


@dataclass(eq=False)
class _Choice:
    """The level sets of one eddy, from the smallest to the largest.

    `untried` lists those that may yet be its outline, and `rings` (t, r, 3) is the best so far.
    """

    eddy: Eddy
    lattice: Lattice
    function: Floats
    levels: Floats
    untried: list[int]
    most_ratio: float = MOST_RATIO
    rings: Floats | None = None


def refine(census: Census, snapshots: Snapshots, settings: Settings, flow_map: FlowMap) -> Census:
    """The eddies with the largest outlines that make no filaments, and with the tracks that start in those."""
    without_tracks = replace(snapshots, ids=snapshots.ids[:0], coordinates=snapshots.coordinates[:, :0], launches=None)
    refine_batch = partial(_refine_batch, without_tracks, settings, flow_map)
    batches = list(_batches(snapshots.space, census.eddies))
    outcomes = steps("Mapping outlines", spread(refine_batch, batches, threads=False), len(batches))
    choices = [choice for outcome in outcomes for choice in outcome]

    starts = snapshots.space.embed(snapshots.coordinates[0])
    finder = RingFinder(snapshots.space, starts)
    eddies = []
    for choice in _disjoint(snapshots, choices):
        members = finder.inside(choice.eddy.rings[0])
        heights = choice.lattice.heights(choice.function, starts[members])
        eddies.append(replace(choice.eddy, members=members, heights=heights))
    return replace(census, eddies=eddies, frayed=len(census.eddies) - len(eddies))


def _batches(space: Space, eddies: list[Eddy]) -> Iterator[tuple[list[Eddy], list[Lattice]]]:
    """Eddies that lie near each other, and so need little of the grid."""
    lattices = lay_lattices(space, eddies)
    order = space.tree(np.reshape([lattice.centres[0] for lattice in lattices], (-1, 3))).indices
    for first in range(0, len(order), BATCH):
        batch = order[first : first + BATCH]
        yield [eddies[index] for index in batch], [lattices[index] for index in batch]


def _refine_batch(
    snapshots: Snapshots, settings: Settings, flow_map: FlowMap, eddies: list[Eddy], lattices: list[Lattice]
) -> list[_Choice]:
    """The choices of the eddies that have an outline. Each step carries the particles of them all."""
    flow_map = replace(flow_map, record=remembering(flow_map.record))
    times = snapshots.times
    weights = time_weights(times, settings.weights)
    lattice_paths = flow_map.paths([lattice.starts() for lattice in lattices], times)
    started = threaded(
        lambda each: _first_choice(snapshots, settings, *each), zip(eddies, lattices, lattice_paths, strict=True)
    )
    choices = [choice for choice in started if choice]

    curves = [each.lattice.level_curves(each.function, each.levels, ROUGH_VERTICES) for each in choices]
    curve_paths = flow_map.paths([rings.reshape(-1, 3) for rings in curves], times)
    for choice, paths in zip(choices, curve_paths, strict=True):
        _judge_all(choice, paths.reshape(len(times), -1, ROUGH_VERTICES, 3), weights)

    # Bisect the levels that are left, since a fold may pass between the vertices of a rough curve.
    while unsettled := [each for each in choices if each.untried]:
        middles = [each.untried[len(each.untried) // 2] for each in unsettled]
        curves = [
            each.lattice.level_curves(each.function, each.levels[[middle]], FINE_VERTICES)[0]
            for each, middle in zip(unsettled, middles, strict=True)
        ]
        for choice, middle, rings in zip(unsettled, middles, flow_map.paths(curves, times), strict=True):
            if _is_smooth(choice, rings, weights):
                choice.rings = rings
                choice.untried = [index for index in choice.untried if index > middle]
            else:
                choice.untried = [index for index in choice.untried if index < middle]
    return [_drawn(choice) for choice in choices if choice.rings is not None]


def _first_choice(
    snapshots: Snapshots, settings: Settings, eddy: Eddy, lattice: Lattice, paths: Floats
) -> _Choice | None:
    try:
        with listening(None), using_threads(1):
            function = lattice.eigenfunction(paths, snapshots, settings)
    except TrajcohError:  # Nearly all of its particles ran aground.
        return None
    return _Choice(eddy, lattice, function, np.quantile(function, 1 - SHARES_OF_NODES), untried=[])


def _judge_all(choice: _Choice, rings: Floats, weights: Floats) -> None:
    """Note which of the carried level curves (t, l, r, 3) seem to stay short."""
    lattice = choice.lattice
    lengths = weights @ side_lengths(lattice.space, rings).sum(axis=-1)
    areas = shapely.area(shapely.polygons(to_tangent(lattice.space, lattice.centres[0], rings[0])))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.nan_to_num(circle_ratio(lengths, areas), nan=np.inf)
    ratios[choice.levels <= 0] = np.inf
    ratios[_is_folded(lattice, rings)] = np.inf

    choice.most_ratio = float(np.clip(RATIO_SLACK * ratios.min(), MOST_RATIO - RATIO_MARGIN, FRAYED_RATIO))
    choice.untried = np.flatnonzero(ratios <= choice.most_ratio).tolist()
    choice.eddy = replace(choice.eddy, levels=choice.levels[::-1], lengths=lengths[::-1], areas=areas[::-1])


def _is_smooth(choice: _Choice, rings: Floats, weights: Floats) -> bool:
    """Whether a carried curve (t, r, 3) stays resolved, short and unfolded, and never crosses itself."""
    space = choice.lattice.space
    places = to_tangent(space, choice.lattice.centres[:, None], rings)
    gaps = side_lengths(space, rings)
    if np.isnan(gaps).any():  # A vertex has run aground.
        return False
    area = shapely.Polygon(places[0]).area
    is_resolved = gaps.max() <= MOST_GAP * np.sqrt(area / np.pi)
    is_short = circle_ratio(weights @ gaps.sum(axis=1), area) <= choice.most_ratio
    is_simple = shapely.is_simple(shapely.linearrings(places)).all()
    return bool(is_resolved and is_short and is_simple and not _is_folded(choice.lattice, rings[:, None])[0])


def _drawn(choice: _Choice) -> _Choice:
    """The choice with its outline as the eddy's."""
    assert choice.rings is not None
    space = choice.lattice.space
    rings = [simplified(space, ring, TOLERANCE * choice.lattice.radius) for ring in choice.rings]
    return replace(choice, eddy=replace(choice.eddy, rings=rings), rings=None)


def _is_folded(lattice: Lattice, rings: Floats) -> Bools:
    """Whether each of the carried curves (t, l, r, 3) is ever much longer than its convex hull."""
    places = to_tangent(lattice.space, lattice.centres[:, None, None], rings)
    curves = shapely.linearrings(np.nan_to_num(places))
    is_long = shapely.length(curves) > MOST_FOLDING * shapely.length(shapely.convex_hull(curves))
    return np.asarray(is_long.any(axis=0))


def _disjoint(snapshots: Snapshots, choices: list[_Choice]) -> list[_Choice]:
    """Smoothing may carry an outline a little into a rival's water. Of outlines that meet, the largest stays."""
    outlines = [encircled(snapshots.space, choice.eddy.rings[0]) for choice in choices]
    tree = shapely.STRtree([outline.geometry for outline in outlines])
    is_kept = np.zeros(len(choices), bool)
    for index in np.argsort([-outline.area for outline in outlines], kind="stable"):
        is_kept[index] = not is_kept[tree.query(outlines[index].geometry, predicate="intersects")].any()
    return [choices[index] for index in np.flatnonzero(is_kept)]


def with_mapped_ratios(tables: Tables) -> Tables:
    first_areas = tables.outlines.groupby("set")["area"].first()
    ratios = circle_ratio(tables.sets["length"].to_numpy(), first_areas.to_numpy())
    return replace(tables, sets=tables.sets.assign(mapped_ratio=ratios))
