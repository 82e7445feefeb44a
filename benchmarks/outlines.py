"""How clean the outlines of the samples are, and how well they keep tracks that the fit never saw."""

import logging

import numpy as np
import pandas as pd
import shapely

import trajcoh
from benchmarks.harness import table
from trajcoh.flows import samples

DRAWS = range(1, 6)
# Every so many tracks are left out of the fit, to test the outlines.
LEFT_OUT_STRIDE = 5


def run():
    logging.disable()
    table("Outlines of fresh samples", map(_row, ["ocean-drifters", "lab-tank"]))


def _row(name):
    blemished = []
    stayed = []
    for seed in DRAWS:
        fixes, _ = samples.example(name, None, seed)
        tracks = trajcoh.read_tracks(fixes).to_frame()
        is_left_out = tracks["id"].isin(tracks["id"].unique()[::LEFT_OUT_STRIDE])
        result = trajcoh.find_coherent_sets(tracks[~is_left_out])
        blemished.extend(map(_has_speck_or_hole, result.outlines.geometry))
        stayed.extend(_stayers(result, tracks[is_left_out]))
    return {
        "Sample": name,
        "Outlines": len(blemished),
        "With a second piece or a hole": f"{np.mean(blemished):.1%}",
        "Unseen tracks": len(stayed),
        "Kept": f"{np.mean(stayed):.1%}",
    }


def _has_speck_or_hole(outline):
    pieces = shapely.get_parts(outline)
    return len(pieces) > 1 or shapely.get_num_interior_rings(pieces).any()


def _stayers(result, unseen):
    """For each unseen track that starts in an outline, whether it ends in it."""
    first, last = _places_at(unseen, result.times[[0, -1]])
    for _, outlines in result.outlines.groupby("set").geometry:
        starts_inside = shapely.contains_xy(outlines.iloc[0], *first.T)
        yield from shapely.contains_xy(outlines.iloc[-1], *last[starts_inside].T)


def _places_at(fixes, times):
    """The positions (time, track, axis) of the tracks that last through the `times`."""
    wanted = pd.to_numeric(pd.Series(times)).to_numpy()
    places = []
    for _, track in fixes.groupby("id"):
        own_times = pd.to_numeric(track["time"]).to_numpy()
        if own_times[0] <= wanted[0] and wanted[-1] <= own_times[-1]:
            places.append([np.interp(wanted, own_times, track.iloc[:, column]) for column in (2, 3)])
    return np.transpose(places, (2, 0, 1))
