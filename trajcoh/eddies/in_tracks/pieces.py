"""Share the search out in pieces, and report each eddy once.

A piece has the seeds of a run of the stack's tracks, which start near each other. Its patches reach as far into
the other pieces as they need, so an eddy on a border is found whole, from either side.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from trajcoh.base.cluster import spread
from trajcoh.base.progress import steps
from trajcoh.base.store import Arrays, ArrayStore, packed, unpacked
from trajcoh.eddies.in_tracks.census import Census
from trajcoh.eddies.in_tracks.form import Form
from trajcoh.eddies.in_tracks.meshing import Meshed
from trajcoh.eddies.in_tracks.search import Search
from trajcoh.eddies.in_tracks.seeds import choose_seeds, own_separation, smoothed_separation
from trajcoh.eddies.in_tracks.stack import Stack
from trajcoh.eddies.left_out import TURNS_TOO_LITTLE, LeftOut
from trajcoh.eddies.tables import Eddy
from trajcoh.model.sample import Fixes

# n tracks make √(n / this) pieces. Both their number and their size then grow, so that borders stay a small part.
PIECE_SCALE = 6000
# An eddy is one that was found before if it has over this share of its tracks, or of that one's.
SAME_SHARE = 0.25


def default_piece_count(track_count: int) -> int:
    """It owes nothing to the machine, so that the eddies do not either."""
    return max(round(math.sqrt(track_count / PIECE_SCALE)), 1)


def take_census(meshed: Meshed, inputs: ArrayStore, piece_count: int | None) -> Census:
    """The `inputs` hold the arrays of the `Fixes`."""
    stack = meshed.stack
    # The tracks that are never present come last, and must not move the borders.
    seen = int(meshed.snapshots.present.any(axis=0).sum())
    borders = np.linspace(0, seen, (piece_count or default_piece_count(seen)) + 1).astype(int).tolist()
    borders[-1] = len(meshed.track_areas)
    runs = [(first, stop) for first, stop in pairwise(borders) if first < stop]

    separations = steps("Choosing seeds", spread(partial(_separation_once, stack), runs), len(runs))
    stack.store.keep("separation", np.concatenate([each["separation"] for each in separations]))
    areas = meshed.track_areas[stack.tracks]
    stack.store.keep("relative_areas", areas / areas[areas > 0].mean())

    pieces = list(steps("Seeking eddies", spread(partial(_search_once, stack, inputs), runs), len(runs)))
    finds = [find for piece in pieces for find in unpacked(_Find, piece, "eddies")]
    finds.sort(key=lambda find: (find.is_from_clump, find.separation))
    left_out = [candidate for piece in pieces for candidate in unpacked(LeftOut, piece, "left_out")]
    left_out.sort(key=lambda candidate: (candidate.reason == TURNS_TOO_LITTLE, -candidate.radius))
    eddies = _each_once([find.eddy for find in finds], len(areas))
    return Census(eddies, meshed.track_areas, meshed.stand_in, sum(int(piece["seeds"]) for piece in pieces), left_out)


@dataclass(frozen=True, eq=False)
class _Find:
    """An eddy, with what gives the order in which one search would have met it."""

    eddy: Eddy
    is_from_clump: bool
    separation: float


def _separation_once(stack: Stack, first: int, stop: int) -> Arrays:
    return stack.store.once(f"seeds-{first}-{stop}", lambda: {"separation": own_separation(stack, first, stop)})


def _search_once(stack: Stack, inputs: ArrayStore, first: int, stop: int) -> Arrays:
    return stack.store.once(f"piece-{first}-{stop}", partial(_search, stack, inputs, first, stop))


def _search(stack: Stack, inputs: ArrayStore, first: int, stop: int) -> Arrays:
    separation = smoothed_separation(stack, stack.store["separation"], first, stop)
    seeds, clumped_seeds = choose_seeds(separation, stack.store["relative_areas"][first:stop])
    search = Search(Form(stack), Fixes.stored_in(inputs))
    search.sweep_all(first + seeds)
    from_first_sweep = len(search.eddies)
    search.sweep_clumps(first + clumped_seeds)

    finds = [
        _Find(eddy, index >= from_first_sweep, separation[seed - first])
        for index, (eddy, seed) in enumerate(zip(search.eddies, search.seeds, strict=True))
    ]
    return packed(finds, "eddies") | packed(search.left_out, "left_out") | {"seeds": len(seeds)}


def _each_once(eddies: list[Eddy], track_count: int) -> list[Eddy]:
    """Leave out the eddies that repeat an earlier one. Of two that only touch, the earlier keeps the tracks."""
    kept: list[Eddy] = []
    owners = np.full(track_count, -1)
    for eddy in eddies:
        is_free = owners[eddy.members] < 0
        rivals, shared = np.unique(owners[eddy.members[~is_free]], return_counts=True)
        smaller_sizes = [min(len(eddy.members), len(kept[rival].members)) for rival in rivals]
        if (shared > SAME_SHARE * np.array(smaller_sizes)).any():
            continue
        owners[eddy.members[is_free]] = len(kept)
        kept.append(replace(eddy, members=eddy.members[is_free], heights=eddy.heights[is_free]))
    return kept
