"""Which eddies of different windows are one body of water, and which split or merge."""

import numpy as np

from trajcoh.atlas.courses import OTHER_SCALE
from trajcoh.atlas.trails import Trail
from trajcoh.geometry.space import Space
from trajcoh.model.series import Key
from trajcoh.windows.linking import Link, WindowSets, with_one_heir


def links_by_cores(space: Space, windows: list[WindowSets]) -> list[Link]:
    """Each eddy is compared with those before it that have no child yet, and whose water still turns."""
    links: list[Link] = []
    childless: list[Trail] = []
    for window in windows:
        offers = [_offer(space, parent, child) for parent, child in _neighbours(space, childless, window.trails)]
        best_first = [
            Link(parent, child, window.shared.get((parent, child), 0), is_same)
            for *_, parent, child, is_same in sorted(filter(None, offers))
        ]
        links += with_one_heir(best_first)
        parents = {link.parent for link in links}
        childless = [trail for trail in childless if trail.key not in parents and trail.times[-1] >= _reach(window)]
        childless += window.trails
    return links


def _reach(window: WindowSets) -> float:
    return min((trail.times[0] for trail in window.trails), default=-np.inf)


def _neighbours(space: Space, earlier: list[Trail], later: list[Trail]) -> list[tuple[Trail, Trail]]:
    """The pairs whose trails pass near each other, at whatever times."""
    if not (earlier and later):
        return []
    reach = max(trail.radius for trail in [*earlier, *later])
    owners = np.repeat(np.arange(len(later)), [len(trail.times) for trail in later])
    tree = space.tree(np.concatenate([trail.centres for trail in later]))
    pairs = []
    for trail in earlier:
        near = space.tree(trail.centres).sparse_distance_matrix(tree, reach, output_type="ndarray")["j"]
        pairs += [(trail, later[owner]) for owner in np.unique(owners[near])]
    return pairs


def _offer(space: Space, parent: Trail, child: Trail) -> tuple[int, float, Key, Key, bool] | None:
    """Two are kin if either one's core lies in the other, and may be the same eddy if both do.

    The best offers sort first: those of the latest window, and then the closest.
    """
    first = max(parent.window[0], parent.times[0], child.times[0])
    last = min(child.window[1], parent.times[-1], child.times[-1])
    times = np.union1d(parent.times, child.times)
    times = times[(times >= first) & (times <= last)]
    if not len(times) or parent.sense * child.sense < 0:
        return None
    is_early = times <= (parent.middle + child.middle) / 2
    distances = space.distance(parent.at(space, times), child.at(space, times))
    offsets = distances / np.where(is_early, parent.radius, child.radius)
    holds = [np.median(offsets[half]) < 1 for half in (is_early, ~is_early) if half.any()]
    if not any(holds):
        return None
    smaller, larger = sorted([parent.radius, child.radius])
    is_same = all(holds) and larger < OTHER_SCALE * smaller
    return -parent.key[0], float(np.median(offsets)), parent.key, child.key, is_same
