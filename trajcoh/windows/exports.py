"""A run over windows in the forms that other tools take: GIS layers, a dataset, and labels for a user's rows."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from trajcoh.eddies.paths import path_table
from trajcoh.io.matching import times_of_rows, tracks_of_rows
from trajcoh.saving.dataset import add_history, add_table, describe, new_dataset, without_zone
from trajcoh.saving.layers import MEANS, Layers, outline_layer, path_layer, track_layer, with_end_time
from trajcoh.saving.qgis import eddy_legend, lineage_legend
from trajcoh.tracks.times import to_index
from trajcoh.windows.nearest import analysed_spans, is_dated, one_window_per_time, window_at
from trajcoh.windows.series import KEYS, Series
from trajcoh.windows.warnings import all_warnings

if TYPE_CHECKING:
    import xarray


def layers_of(series: Series) -> Layers:
    spans = analysed_spans(series.summary)
    crs = series.outlines.crs
    sets = _typed_table(series)
    outlines = outline_layer(with_end_time(series.outlines, ["window"]), sets, KEYS)
    nearest = one_window_per_time(series.outlines.drop(columns="boundary"), spans, ["lineage"])

    paths = None
    if series.centres is not None:
        paths = path_layer(path_table(sets, series.centres, series.space, crs), outlines, KEYS)
    tracks = None
    if series.positions is not None:
        tracks = track_layer(series.positions, sets, KEYS, series.space, crs)

    return Layers(
        space=series.space,
        units=series.summary["units"],
        legend=eddy_legend(sets["sense"]) if series.of_eddies else lineage_legend(sets["lineage"]),
        outlines=outlines,
        lineages=outline_layer(nearest, sets, KEYS),
        paths=paths,
        tracks=tracks,
        domain=series.domain,
    )


def _typed_table(series: Series) -> pd.DataFrame:
    """The columns of a table without rows have no types, which merging and the fields of a layer need."""
    if not series.table.empty:
        return series.table
    time = series.outlines["time"].dtype
    dtypes = dict.fromkeys(series.table.columns, "float64")
    dtypes |= dict.fromkeys([*KEYS, "shared", "tracks"], "int64")
    dtypes |= dict.fromkeys(["origin", "fate", "parents", "sense"], "object")
    dtypes |= dict.fromkeys(["start", "end", "birth", "death"], time)
    return pd.DataFrame({name: pd.Series(dtype=dtypes[name]) for name in series.table.columns})


def dataset_of(series: Series) -> "xarray.Dataset":
    """The table over (lineage, window), the sizes over (lineage, time), and the labels over (trajectory, window)."""
    spans = analysed_spans(series.summary)
    sets = _typed_table(series)
    outlines = one_window_per_time(series.outlines, spans, ["lineage"])
    centres = None
    if series.centres is not None:
        centres = one_window_per_time(series.centres, spans, ["lineage"])

    dataset = new_dataset()
    dataset.coords["lineage"] = np.unique(sets["lineage"])
    dataset.coords["window"] = spans.index.to_numpy()
    for name in ("start", "end"):
        dataset.coords[name] = ("window", without_zone(to_index(spans[name].to_numpy(), is_dated(series.summary))))
    dataset.coords["time"] = np.unique(without_zone(outlines["time"]))
    add_table(dataset, sets.drop(columns=["start", "end"]).rename(columns=MEANS), ["lineage", "window"])
    add_history(dataset, outlines, centres, "lineage")

    members = series.labels
    tracks, ids = pd.factorize(members["id"], sort=True)
    labels = np.zeros((len(ids), len(spans)), np.int64)
    labels[tracks, spans.index.get_indexer(members["window"])] = members["lineage"]
    dataset.coords["trajectory"] = ids.to_numpy()
    dataset["label"] = (("trajectory", "window"), labels)

    crs = None if series.space.curved else series.outlines.crs
    describe(dataset, series.summary["units"], all_warnings(series.summary), crs)
    return dataset


def lineages_by_row(series: Series, table: pd.DataFrame, id_column: Any, time_column: Any) -> pd.Series:
    """The lineage of each row's track, in the window that speaks for the row's time. It is 0 if there is none."""
    members = series.labels
    member_tracks, ids = pd.factorize(members["id"])
    lineages = members["lineage"].set_axis(pd.MultiIndex.from_arrays([members["window"], member_tracks]))

    tracks = tracks_of_rows(table, id_column, ids)
    times = times_of_rows(table, time_column, is_dated(series.summary))
    rows = pd.MultiIndex.from_arrays([window_at(times, analysed_spans(series.summary)), tracks])
    return pd.Series(lineages.reindex(rows, fill_value=0).to_numpy(), table.index, name="lineage")
