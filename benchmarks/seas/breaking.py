"""Tracks as instruments give them: short, and always replaced."""

import numpy as np
import pandas as pd


def cut(fixes, length, seed=0):
    """Each track in pieces of so many fixes, with ids of their own. The cuts fall at different times."""
    fixes = fixes.sort_values(["id", "time"], ignore_index=True)
    tracks, names = pd.factorize(fixes["id"])
    offsets = np.random.default_rng(seed).integers(0, length, len(names))
    pieces = (fixes.groupby("id").cumcount() + offsets[tracks]) // length
    return fixes.assign(id=tracks * (pieces.max() + 1) + pieces)


def through_camera(fixes, width):
    """The fixes in a square at the origin. A particle that comes back into view is taken for another."""
    fixes = fixes.sort_values(["id", "time"])
    is_seen = (fixes["x"] < width) & (fixes["y"] < width)
    is_new = (fixes["id"].diff() != 0) | ~is_seen.shift(fill_value=False)
    return fixes.assign(id=is_new.cumsum())[is_seen]


def relay(advect, box, times, at_once, length, seed=0):
    """Drifters that each give `length` fixes, and are then replaced at random in the `box`."""
    random = np.random.default_rng(seed)
    points = random.uniform(box[:2], box[2:], (at_once, 2))
    ages = random.integers(0, length, at_once)
    ids = np.arange(at_once)
    frames = []
    for time, next_time in zip(times, [*times[1:], None], strict=True):
        frames.append(pd.DataFrame({"id": ids, "time": time, "lon": points[:, 0], "lat": points[:, 1]}, copy=True))
        if next_time is not None:
            points = advect(points, time, next_time)
            ages = (ages + 1) % length
            is_new = ages == 0
            points[is_new] = random.uniform(box[:2], box[2:], (is_new.sum(), 2))
            ids[is_new] += at_once
    return pd.concat(frames, ignore_index=True)
