"""The lineages of sets or eddies, as short tables of text."""

from collections.abc import Mapping

import pandas as pd

from trajcoh.base.wording import counted
from trajcoh.summaries.columns import MOST_ROWS, aligned, cell_text, table_text, with_decimals
from trajcoh.summaries.eddy_text import reasons_for_none, senses_text
from trajcoh.summaries.style import with_unit
from trajcoh.windows.series import Series


def lineages_text(series: Series) -> str:
    """A headline, and a table of the lineages that lived longest."""
    if series.of_eddies:
        return _eddy_lineages_text(series)
    return _set_lineages_text(series)


def readable_lineages(series: Series) -> pd.DataFrame:
    """Every lineage as a row of text, from the one that was found in the most windows. Its index is their numbers."""
    if series.of_eddies:
        lineages = eddy_lineages(series)
        as_text = _readable_eddy_lineages
    else:
        lineages = _set_lineages(series)
        as_text = _readable_set_lineages
    ranked = lineages.sort_values("windows", ascending=False, kind="stable")
    return as_text(ranked.reset_index(), series.summary["units"]).set_axis(ranked.index)


def _count_skipped(series: Series) -> int:
    skipped = [window for window in series.summary["windows"] if "skipped" in window]
    return len(skipped)


def _longest_lived(lineages: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The rows with the greatest `measure` that fit a screen, in the order of their numbers."""
    ranked = lineages.sort_values(measure, ascending=False, kind="stable")
    return ranked.head(MOST_ROWS).sort_index().reset_index()


# Sets


def _set_lineages(series: Series) -> pd.DataFrame:
    """A row per lineage. Its h and tracks are medians over its windows."""
    return series.table.groupby("lineage").agg(
        origin=("origin", "first"),
        start=("start", "first"),
        end=("end", "last"),
        fate=("fate", "last"),
        windows=("window", "size"),
        h=("h", "median"),
        tracks=("tracks", "median"),
    )


def _set_lineages_text(series: Series) -> str:
    lineages = _set_lineages(series)
    n_windows = len(series.summary["windows"])
    n_skipped = _count_skipped(series)
    skipped = counted(n_skipped, "was", "were")
    headline = f"{counted(len(lineages), 'lineage')} in {counted(n_windows, 'window')}, of which {skipped} skipped."
    if lineages.empty:
        return headline
    if len(lineages) > MOST_ROWS:
        headline += " The longest lived:"

    table = _readable_set_lineages(_longest_lived(lineages, "windows"), series.summary["units"])
    return f"{headline}\n{table.to_string(index=False)}"


def _readable_set_lineages(lineages: pd.DataFrame, units: Mapping[str, str | None]) -> pd.DataFrame:
    return lineages.map(_short_cell_text).rename(columns={"h": with_unit("h", units["h"])})


def _short_cell_text(value: object) -> str:
    """A date on a whole minute loses its seconds and its zone, which is always UTC."""
    return cell_text(value).removesuffix(":00+00:00")


# Eddies


def eddy_lineages(series: Series) -> pd.DataFrame:
    """A row per lineage. Its radius and tracks are medians over its windows."""
    return series.table.groupby("lineage").agg(
        sense=("sense", _usual_sense),
        birth=("birth", "first"),
        death=("death", "first"),
        lifetime=("lifetime", "first"),
        windows=("window", "size"),
        radius=("radius", "median"),
        tracks=("tracks", "median"),
        origin=("origin", "first"),
        fate=("fate", "last"),
    )


def _usual_sense(senses: "pd.Series[str]") -> str:
    known = senses[senses != "unknown"]
    if known.empty:
        return "unknown"
    return str(known.mode().iloc[0])


def lineages_headline(series: Series) -> str:
    """Such as "2 eddies followed through 3 windows: 1 cyclonic, 1 anticyclonic"."""
    windows = counted(len(series.summary["windows"]), "window")
    if series.table.empty:
        return f"No eddies in {windows}"
    senses = eddy_lineages(series)["sense"]
    eddies = counted(len(senses), "eddy", "eddies")
    return f"{eddies} followed through {windows}: {senses_text(senses)}"


def usual_reason_for_none(series: Series) -> str:
    """The reason that most windows give for holding no eddy."""
    reasons = []
    for window in series.summary["windows"]:
        reasons += reasons_for_none(window.get("warnings", []))
    return max(reasons, key=reasons.count, default="")


def _eddy_lineages_text(series: Series) -> str:
    lines = [lineages_headline(series)]
    n_skipped = _count_skipped(series)
    if n_skipped:
        lines.append(f"{counted(n_skipped, 'window was', 'windows were')} skipped.")
    if series.table.empty:
        lines.append(usual_reason_for_none(series))
        return "\n".join(lines)

    lineages = eddy_lineages(series)
    longest = _longest_lived(lineages, "lifetime")
    table = _readable_eddy_lineages(longest, series.summary["units"])
    lines.append(table_text(table))
    more = len(lineages) - len(longest)
    if more:
        lines.append(f"… and {more:,} more that lived no longer. `table` and windows.csv list them all.")
    return "\n".join(lines)


def _readable_eddy_lineages(lineages: pd.DataFrame, units: Mapping[str, str | None]) -> pd.DataFrame:
    columns = {
        "lineage": lineages["lineage"].astype(str),
        "sense": lineages["sense"],
        "birth": _times_text(lineages["birth"]),
        "death": _times_text(lineages["death"]),
        with_unit("lifetime", units["period"]): lineages["lifetime"].map("{:.4g}".format),
        "windows": lineages["windows"].astype(str),
        with_unit("radius", units["radius"]): aligned(lineages["radius"]),
        "tracks": with_decimals(lineages["tracks"], 0),
        "fate": lineages["fate"],
    }
    return pd.DataFrame(columns)


def _times_text(times: pd.Series) -> "pd.Series[str]":
    """Dates show the time of day, and its seconds, only if some of them need it."""
    if not pd.api.types.is_datetime64_any_dtype(times):
        return times.map("{:.10g}".format)
    if (times == times.dt.normalize()).all():
        return times.dt.strftime("%Y-%m-%d")
    if (times.dt.second == 0).all():
        return times.dt.strftime("%Y-%m-%d %H:%M")
    return times.dt.strftime("%Y-%m-%d %H:%M:%S")
