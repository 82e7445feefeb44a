"""Find each eddy again without some of the tracks, and see whether those tracks stay in its outline."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.eddies.growth import GROWTH, Core, grow
from trajcoh.eddies.outlines import draw_rings
from trajcoh.eddies.search import FIRST_PATCH, step_inside
from trajcoh.eddies.stack import Stack, stack_meshes
from trajcoh.geometry.rings import encircled
from trajcoh.sets.findings import Findings
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.validation.trials import UNSEEN, Trial, first_and_last_rows, folds_of, mesh_without

# A saved result lacks the fixes that count turns, so an eddy is kept out of quiet water by its known radius instead.
MOST_GROWTH = 1.4
SEEDS_TRIED = 3


def eddy_folds(findings: Findings, groups: Ints, random: np.random.Generator) -> Iterator[Trial]:
    """Leave out each fifth of the launch groups in turn."""
    for left_out in folds_of(findings.snapshots, groups, random):
        yield _refit(findings, left_out)


def _refit(findings: Findings, left_out: Bools) -> Trial:
    count = len(left_out)
    try:
        meshes = mesh_without(findings.snapshots, findings.settings, left_out)
    except TrajcohError:  # Too few tracks are left. The eddies were not found again, which counts against them.
        return Trial(np.full(count, UNSEEN), np.full((2, count), UNSEEN))
    stack = stack_meshes(meshes, findings.settings)

    labels = np.where(meshes.areas > 0, 0, UNSEEN)
    taken = np.zeros(count, bool)
    cores = {}
    for number, radius in findings.tables.sets["radius"].items():
        candidates = np.flatnonzero((findings.tables.labels.to_numpy() == number) & (labels == 0) & ~taken)
        seeds = candidates[np.argsort(-findings.functions[candidates, 0], kind="stable")]
        core = _grow_again(stack, seeds, taken, MOST_GROWTH * radius)
        if core is not None:
            taken[core.members] = True
            cores[number] = step_inside(core)
            labels[cores[number].members] = number
    return Trial(labels[meshes.stand_in], _ends(findings.snapshots, stack, cores, left_out))


def _grow_again(stack: Stack, seeds: Ints, taken: Bools, most_radius: float) -> Core | None:
    """Grow from the innermost of the eddy's remaining tracks: first from a small patch, then from the whole."""

    def is_small_enough(core: Core) -> bool:
        return step_inside(core).radius <= most_radius

    whole = max(round(GROWTH * len(seeds)), FIRST_PATCH)
    for size, seed in product([FIRST_PATCH, whole], seeds[:SEEDS_TRIED]):
        core = grow(stack, seed, size, taken, is_small_enough).core
        if core is not None:
            return core
    return None


def _ends(snapshots: Snapshots, stack: Stack, cores: dict[int, Core], left_out: Bools) -> Ints:
    """The eddy (2, n) whose outline holds each track left out, at its first and its last time."""
    space = snapshots.space
    rows = np.searchsorted(snapshots.times, stack.times)
    tracks = np.flatnonzero(left_out & snapshots.present[rows].any(axis=0))
    end_rows = first_and_last_rows(snapshots.present[rows])[:, tracks]
    places = space.coordinates(space.embed(snapshots.coordinates[rows[end_rows], tracks]))

    regions = np.zeros(end_rows.shape, int)
    for number, core in cores.items():
        rings = draw_rings(core)
        if rings is None:
            continue
        geometries = np.array([encircled(space, ring).geometry for ring in rings], object)
        shapely.prepare(geometries)
        regions[shapely.contains_xy(geometries[end_rows], places[..., 0], places[..., 1])] = number
    ends = np.full((2, len(left_out)), UNSEEN)
    ends[:, tracks] = regions
    return ends
