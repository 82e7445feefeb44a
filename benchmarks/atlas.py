"""The atlas of real seas, against Chelton's tracks and against itself."""

import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import xarray

import trajcoh
from benchmarks.harness import REAL_DATA, isolated, peak_gib, table
from benchmarks.seas import lives
from benchmarks.seas.altimetry import SEAS, SplineSea

STRONG_METRES = 0.15
HELD_DAYS = 10


def overlaps(atlas):
    """The greatest share of an outline that lies in another at the same time."""
    shapes = atlas.geometry.to_numpy()
    one, other = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    times = atlas["time"].to_numpy()
    is_pair = (one != other) & (times[one] == times[other])
    common = shapely.intersection(shapes[one[is_pair]], shapes[other[is_pair]])
    return (shapely.area(common) / shapely.area(shapes[one[is_pair]])).max(initial=0)


def jumps(atlas):
    """The share of the steps in which an area grows by over a half, or shrinks as much."""
    factors = (atlas["area"] / atlas.groupby("lineage")["area"].shift())[atlas["lineage"].duplicated()]
    return (~factors.between(1 / 1.5, 1.5)).mean()


def strong_tracks(path):
    """Chelton's tracks in one file's sea that last its record, with a mean anomaly of 15 cm at their centres."""
    tracks = pd.read_csv(path.parent / "chelton_1992.csv", parse_dates=["time"])
    with xarray.open_dataset(path) as dataset:
        (level,) = dataset.data_vars.values()
        west = float(level["longitude"][0])
        at = {"time": tracks["time"], "latitude": tracks["lat"], "longitude": west + (tracks["lon"] - west) % 360}
        tracks["metres"] = level.interp({name: xarray.DataArray(values) for name, values in at.items()}).to_numpy()
        frames = level.sizes["time"]
    metres = tracks.groupby("track")["metres"]
    return tracks[(metres.transform("count") == frames) & (metres.transform("mean").abs() >= STRONG_METRES)]


def shares_on_one_lineage(windows, tracks):
    lineages = windows.locate(tracks).groupby("track")["lineage"]
    return lineages.apply(lambda own: own.value_counts().max() / len(own) if own.count() else 0.0).astype(float)


def held(atlas, sea):
    """The share of particles in each outline, on every tenth day, that are in its lineage's ten days later."""
    outlines = atlas.set_index(["time", "lineage"]).geometry.sort_index()
    days = pd.date_range(atlas["time"].min(), atlas["time"].max(), freq=f"{HELD_DAYS}D")
    random = np.random.default_rng(0)
    shares = []
    for start, end in pairwise(days):
        firsts, lasts = outlines[start].align(outlines[end], join="inner")
        groups = [random.uniform(first.bounds[:2], first.bounds[2:], (150, 2)) for first in firsts]
        ends = sea.advect(np.concatenate(groups), start, end).reshape(len(groups), -1, 2)
        for first, last, starts, own in zip(firsts, lasts, groups, ends, strict=True):
            shares.append(shapely.contains_xy(last, own[shapely.contains_xy(first, starts)]).mean())
    return pd.Series(shares)


def real_seas():
    def row(sea):
        path = REAL_DATA / "velocity" / sea.file
        windows = trajcoh.find_windows(path, eddies=True)
        atlas = windows.atlas
        followed = ""
        if "1992" in sea.file:
            shares = shares_on_one_lineage(windows, strong_tracks(path))
            followed = f"{(shares >= 0.75).sum()} of {len(shares)}"
        return {
            "Sea": sea.name,
            "Windows": f"{windows.table['window'].max()} of {windows.parameters['length']}",
            "Lives": len(windows.lives),
            "Bridged rows": f"{atlas['bridged'].mean():.0%}",
            "Chelton's tracks followed": followed,
            "Overlap": f"{overlaps(atlas):.0%}",
            "Jumps": f"{jumps(atlas):.1%}",
            "Median held": f"{held(atlas, SplineSea(path)).median():.0%}",
        }

    if REAL_DATA.exists():
        table("Atlases with no options", map(row, SEAS))


def _peak(path):
    windows = trajcoh.find_windows(path, eddies=True, out=path.parent / "out")
    return {"Windows": int(windows.table["window"].max()), "Rows": len(windows.atlas), "Peak GiB": peak_gib()}


def memory():
    def row(days):
        lasting = [life._replace(birth=-100, death=2 * days) for life in lives.LIVES[:3]]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "sea.nc"
            lives.sea_level(lasting, days, box=(-12, 28, 10, 40)).to_netcdf(path)
            return {"Days": days, **isolated(_peak, path)}

    table("Memory and the length of the record", map(row, (60, 600)))
