"""`find_eddies` on seas whose eddies are known by other means."""

import logging

import numpy as np
import pandas as pd

import trajcoh
from benchmarks.harness import CACHE, REAL_DATA, table
from benchmarks.seas import agulhas, altimetry, judging, turbulence

TORUS = {"x": turbulence.PERIOD, "y": turbulence.PERIOD}
TURBULENCE_TRACKS = 10_000
DRAWS = range(5)
# DBSCAN is given the best of these root-mean-square distances between tracks, which a user could not know.
DBSCAN_RADII = (0.06, 0.08, 0.1, 0.12, 0.15, 0.2, 0.25)


def agulhas_rings():
    path = REAL_DATA / "velocity" / "agulhas.nc"
    if not path.exists():
        print(f"\nThe Agulhas rings are skipped: there is no {path}. Set TRAJCOH_DATA.")
        return
    sea = agulhas.Agulhas(path)
    dense = [sea.tracks(agulhas.random_points(3000, seed)) for seed in DRAWS]
    cases = {
        "3,000 random": dense,
        "40% missing, 2 km noise": [agulhas.spoiled(fixes, seed=seed) for seed, fixes in enumerate(dense)],
        "3,000 on a grid": [sea.tracks(agulhas.grid_points(3000))],
        "1,000 random": [sea.tracks(agulhas.random_points(1000, seed)) for seed in DRAWS],
    }
    table("Agulhas rings", (_agulhas_row(sea, name, draws) for name, draws in cases.items()))


def _agulhas_row(sea, name, draws):
    ring_shares = []
    all_shares = []
    for fixes in draws:
        result = trajcoh.find_eddies(fixes)
        shares = judging.agulhas_kept(result, sea)
        ring_shares.extend(shares[number] for number in judging.ring_sets(result) if number)
        all_shares.extend(shares)
    return {
        "Tracks": name,
        "Rings found": f"{len(ring_shares)} of {len(agulhas.RINGS) * len(draws)}",
        "Least kept by a ring": f"{min(ring_shares):.0%}",
        "Outlines": len(all_shares),
        "Median kept": f"{np.median(all_shares):.0%}",
        "Least kept": f"{min(all_shares):.0%}",
    }


def censuses():
    folder = REAL_DATA / "velocity"
    if not folder.exists():
        print(f"\nThe censuses are skipped: there is no {folder}. Set TRAJCOH_DATA.")
        return
    logging.getLogger("trajcoh").setLevel(logging.ERROR)
    table("Censuses from sea level", (_census_row(sea, folder) for sea in altimetry.SEAS))


def _census_row(sea, folder):
    result = sea.census(folder)
    eddies = result.sets
    changes = [{"particles": 2000}, {"particles": 9000, "pieces": 3}, {"step": "7d"}, {"region": sea.region}]
    agree = np.concatenate(
        [altimetry.agreeing(result, sea.census(folder, **each), each.get("region")) for each in changes]
    )
    is_supported = eddies["verdict"] == "supported"
    kept = altimetry.SplineSea(folder / sea.file).kept(result)
    ours, theirs = altimetry.against_lavd(result, sea, folder)
    large = is_supported[eddies["cells"] > 2]
    return {
        "Sea": sea.name,
        "Eddies": len(eddies),
        "Supported": int(is_supported.sum()),
        "Of those over two cells": f"{large.sum()} of {len(large)}",
        "Supported that keep 85%": f"{(kept[is_supported] >= 0.85).sum()} of {is_supported.sum()}",
        "Agree across settings": f"{agree.sum()} of {len(agree)}",
        "LAVD's eddies with 80% of their area": f"{(ours**2 >= 0.8 * theirs**2).sum()} of {len(theirs)}",
        "Our area over LAVD's": f"{np.sum(ours**2) / np.sum(theirs**2):.2f}" if len(theirs) else "",
    }


def glad_cyclone():
    path = REAL_DATA / "glad_6h.csv"
    if not path.exists():
        print(f"\nGLAD is skipped: there is no {path}. Set TRAJCOH_DATA.")
        return
    logging.getLogger("trajcoh").setLevel(logging.ERROR)
    fixes = pd.read_csv(path)
    windows = {"3–13 August": {"start": "2012-08-03", "end": "2012-08-13"}, "The default": {}}
    rows = []
    for name, window in windows.items():
        draws = [_without_a_tenth(fixes, seed) for seed in range(20)]
        found = sum(judging.has_glad_cyclone(trajcoh.find_eddies(draw, **window), draw) for draw in draws)
        rows.append({"Window": name, "Draws with the cyclone": f"{found} of 20"})
    table("GLAD without a tenth of its drifters", rows)


def _without_a_tenth(fixes, seed):
    ids = fixes["id"].unique()
    return fixes[~fixes["id"].isin(np.random.default_rng(seed).choice(ids, len(ids) // 10, replace=False))]


def turbulence_vortices():
    logging.getLogger("trajcoh").setLevel(logging.ERROR)
    table("Decaying turbulence", (row for seed in range(3) for row in _turbulence_rows(seed)))


def _turbulence_rows(seed):
    sea = turbulence.Turbulence(seed, CACHE)
    fixes = sea.tracks(TURBULENCE_TRACKS, seed)
    centres = sea.vortices(TURBULENCE_TRACKS)[["x", "y"]].to_numpy()
    all_centres = sea.vortices(None)[["x", "y"]].to_numpy()

    def row(method, sets_at_centres, sets_at_all_centres, set_count, median_kept):
        return {
            "Flow": seed,
            "Method": method,
            "Vortices with their own set": f"{np.count_nonzero(judging.own_sets(sets_at_centres))} of {len(centres)}",
            "Sets": set_count,
            "Sets that hold a vortex": len(set(sets_at_all_centres) - {0}),
            "Median kept": median_kept,
        }

    for method, function in [("`eddies`", trajcoh.find_eddies), ("`find`", trajcoh.find_coherent_sets)]:
        result = function(fixes, period=TORUS)
        kept = judging.turbulence_kept(result, sea).median()
        holders = judging.holders(result, centres)
        yield row(method, holders, judging.holders(result, all_centres), len(result.sets), f"{kept:.0%}")

    paths = fixes[["x", "y"]].to_numpy().reshape(TURBULENCE_TRACKS, -1, 2)
    at_centres = _nearest_tracks(paths, centres)
    clusterings = [_dbscan(paths, radius) for radius in DBSCAN_RADII]
    labels = max(clusterings, key=lambda labels: np.count_nonzero(judging.own_sets(labels[at_centres])))
    yield row("DBSCAN", labels[at_centres], labels[_nearest_tracks(paths, all_centres)], int(labels.max()), "")


def _nearest_tracks(paths, points):
    from scipy.spatial import cKDTree

    return cKDTree(paths[:, 0], boxsize=turbulence.PERIOD).query(points % turbulence.PERIOD)[1]


def _dbscan(paths, radius):
    """Labels from 1, or 0 for noise. Each periodic axis becomes a circle, on which short distances are true."""
    from sklearn.cluster import DBSCAN

    features = np.concatenate([np.cos(paths), np.sin(paths)], axis=-1).reshape(len(paths), -1)
    return DBSCAN(eps=radius * np.sqrt(paths.shape[1]), min_samples=5).fit_predict(features) + 1
