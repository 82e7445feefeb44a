"""Find each eddy again without some of the tracks, and see whether those tracks stay in its outline."""

from itertools import product

import numpy as np
import shapely

from trajcoh.base.arrays import Bools, Ints
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import quietly, steps
from trajcoh.eddies.in_tracks.form import Form
from trajcoh.eddies.in_tracks.growth import GROWTH, LevelSet, grow
from trajcoh.eddies.in_tracks.meshing import stack_snapshots
from trajcoh.eddies.in_tracks.outlines import draw_rings
from trajcoh.eddies.in_tracks.search import FIRST_PATCH, INNER_SHARE, step_inside
from trajcoh.geometry.outline import Outline
from trajcoh.geometry.rings import encircled
from trajcoh.model.findings import Findings
from trajcoh.sets.tables import mean_measures
from trajcoh.tracks.lifetimes import first_and_last_rows
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.validation.trials import FOLDS, UNSEEN, Trial, folds_of, without_tracks

# A saved result lacks the fixes that count turns, so an eddy is kept out of quiet water by its known size instead.
# It may take in this many times the tracks that it has left, and a few more.
MOST_GROWTH = 1.2
SPARE_TRACKS = 3
SEEDS_TRIED = 3


def try_eddies(findings: Findings, groups: Ints, random: np.random.Generator) -> tuple[list[Trial], None]:
    """Leave out each fifth of the launch groups in turn. Chance gives no eddies, and so no h^D to compare with."""
    folds = (_refit(findings, left_out) for left_out in folds_of(findings.snapshots, groups, random))
    return list(steps("Validating", quietly(folds), FOLDS)), None


def _refit(findings: Findings, left_out: Bools) -> Trial:
    count = len(left_out)
    try:
        meshed = stack_snapshots(without_tracks(findings.snapshots, left_out), findings.settings)
    except TrajcohError:
        return Trial.failed(count)
    form = Form(meshed.stack)
    in_stack = np.argsort(form.tracks)

    labels = np.where(meshed.track_areas > 0, 0, UNSEEN)
    taken = np.zeros(count, bool)
    cores = {}
    for number in findings.tables.sets.index:
        is_free = (labels == 0) & ~taken[in_stack]
        seeds = in_stack[_innermost_first(findings, number, is_free)]
        core = _grow_again(form, seeds, taken)
        if core is not None:
            taken[core.members] = True
            cores[number] = step_inside(core)
            labels[form.tracks[cores[number].members]] = number

    outlines = {}
    h = np.full(len(findings.tables.sets) + 1, np.nan)
    for number, core in cores.items():
        if (rings := draw_rings(core)) is not None:
            outlines[number] = encircled(findings.snapshots.space, rings)
            h[number] = np.divide(*mean_measures([outlines[number]], meshed.stack.weights))[0]
    return Trial(labels[meshed.stand_in], _eddies_at_ends(findings.snapshots, form, outlines, left_out), h)


def _innermost_first(findings: Findings, number: int, is_free: Bools) -> Ints:
    """The free tracks of an eddy, by falling value of its eigenfunction."""
    in_eddy = findings.tables.labels.to_numpy() == number
    tracks = np.flatnonzero(in_eddy & is_free)
    values = findings.functions[tracks, 0]
    return tracks[np.argsort(-values, kind="stable")]


def _grow_again(form: Form, seeds: Ints, taken: Bools) -> LevelSet | None:
    """Grow from the innermost of the eddy's remaining tracks: first from a small patch, then from the whole."""

    def is_small_enough(core: LevelSet) -> bool:
        return INNER_SHARE * len(core.members) <= MOST_GROWTH * len(seeds) + SPARE_TRACKS

    whole = max(round(GROWTH * len(seeds)), FIRST_PATCH)
    for size, seed in product([FIRST_PATCH, whole], seeds[:SEEDS_TRIED]):
        core = next(grow(form, seed, size, taken, is_small_enough).cores, None)
        if core is not None:
            return core
    return None


def _eddies_at_ends(snapshots: Snapshots, form: Form, outlines: dict[int, list[Outline]], left_out: Bools) -> Ints:
    """The eddy (2, n) whose outline holds each track left out, at its first and its last time."""
    space = snapshots.space
    rows = np.searchsorted(snapshots.times, form.times)
    present = snapshots.present[rows]
    tracks = np.flatnonzero(left_out & present.any(axis=0))
    end_rows = first_and_last_rows(present)[:, tracks]
    # The round trip wraps the coordinates into the range of the outlines.
    points = space.embed(snapshots.coordinates[rows[end_rows], tracks])
    places = space.coordinates(points)

    regions = np.zeros(end_rows.shape, int)
    for number, series in outlines.items():
        geometries = np.array([outline.geometry for outline in series], object)
        shapely.prepare(geometries)
        inside = shapely.contains_xy(geometries[end_rows], places[..., 0], places[..., 1])
        regions[inside] = number

    ends = np.full((2, len(left_out)), UNSEEN)
    ends[:, tracks] = regions
    return ends
