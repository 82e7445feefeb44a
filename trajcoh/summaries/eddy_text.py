"""Eddies, and their lineages, as short tables of text."""

import math
from collections.abc import Mapping

import pandas as pd

from trajcoh.sets.findings import Findings
from trajcoh.summaries.style import SENSE_COLOURS, with_unit
from trajcoh.windows.series import Series

# With its headings, a table of this many rows fits a terminal's screen.
MOST_ROWS = 20
# A hundredth of a degree is about a kilometre, and no centre is known better.
DEGREE_DECIMALS = 2
MISSING = "–"


def count_senses(senses: "pd.Series[str]") -> dict[str, int]:
    """How many there are of each sense that occurs, always in the same order."""
    counts = senses.value_counts()
    return {sense: int(counts[sense]) for sense in SENSE_COLOURS if sense in counts}


def counted(count: int, singular: str, plural: str) -> str:
    return f"1 {singular}" if count == 1 else f"{count:,} {plural}"


def sense_words(sense: str) -> str:
    return "of unknown sense" if sense == "unknown" else sense


def _senses_text(senses: "pd.Series[str]") -> str:
    return ", ".join(f"{count:,} {sense_words(sense)}" for sense, count in count_senses(senses).items())


def headline(findings: Findings) -> str:
    """Such as "12 eddies: 6 cyclonic, 6 anticyclonic"."""
    senses = findings.tables.sets["sense"]
    if senses.empty:
        return "No eddies"
    if senses.nunique() == 1:
        return f"{counted(len(senses), 'eddy', 'eddies')}, {sense_words(senses.iloc[0])}"
    return f"{len(senses):,} eddies: {_senses_text(senses)}"


def reason_for_none(findings: Findings) -> str:
    """The warning that says why no eddy was found; empty if some were."""
    return " ".join(warning for warning in findings.warnings if warning.startswith("No eddy"))


def with_decimals(values: "pd.Series[float]", decimals: int) -> "pd.Series[str]":
    return values.map(lambda value: MISSING if pd.isna(value) else f"{value:z,.{decimals}f}")


def aligned(values: "pd.Series[float]", scale: float | None = None) -> "pd.Series[str]":
    """One number of decimals for a whole column: enough for three digits of `scale`, by default its median."""
    if scale is None:
        scale = values.abs().dropna().median()
    if not scale > 0:
        return with_decimals(values, 0)
    if not 1e-5 < scale < 1e9:  # Written out, these would be too wide.
        return values.map(lambda value: MISSING if pd.isna(value) else f"{value:.2e}")
    return with_decimals(values, max(2 - math.floor(math.log10(scale)), 0))


def readable_eddies(findings: Findings) -> pd.DataFrame:
    """The columns that say most, as text, with units in their headings. It is under 120 characters wide."""
    eddies = findings.tables.sets.reset_index()
    space = findings.snapshots.space
    units = findings.units
    columns = {
        "set": eddies["set"].astype(str),
        "sense": eddies["sense"],
        with_unit("radius", units["radius"]): aligned(eddies["radius"]),
        with_unit("period", units["period"]): aligned(eddies["period"]),
        "turns": with_decimals(eddies["turns"], 1),
        "tracks": with_decimals(eddies["tracks"], 0),
    }
    for axis in space.axes:
        name = f"first_{axis}"
        if space.curved:
            columns[name] = with_decimals(eddies[name], DEGREE_DECIMALS)
        else:
            columns[name] = aligned(eddies[name], scale=10 * eddies["radius"].median())
    columns[with_unit("drift", units["drift_speed"])] = aligned(eddies["drift_speed"])
    if "verdict" in eddies:
        columns["verdict"] = eddies["verdict"]
        columns["stayed"] = eddies["stayed"].map(lambda share: MISSING if pd.isna(share) else f"{share:.0%}")
    else:
        columns["circle_ratio"] = with_decimals(eddies["circle_ratio"], 2)
    return pd.DataFrame(columns)


def rows_left_out(findings: Findings) -> list[str]:
    """A line on the eddies that a short table omits, if it omits any."""
    more = len(findings.tables.sets) - MOST_ROWS
    if more <= 0:
        return []
    return [f"… and {counted(more, 'smaller eddy', 'smaller eddies')}. `sets` and summary.json list them all."]


def table_text(table: pd.DataFrame) -> str:
    """Right-aligned columns, two spaces apart."""
    rows = [list(table.columns), *table.to_numpy().tolist()]
    widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
    lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]
    return "\n".join(lines)


def _usual_sense(senses: "pd.Series[str]") -> str:
    known = senses[senses != "unknown"]
    return "unknown" if known.empty else str(known.mode().iloc[0])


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


def lineages_headline(series: Series) -> str:
    windows = counted(len(series.summary["windows"]), "window", "windows")
    if series.table.empty:
        return f"No eddies in {windows}"
    senses = eddy_lineages(series)["sense"]
    return f"{counted(len(senses), 'eddy', 'eddies')} followed through {windows}: {_senses_text(senses)}"


def eddy_lineages_text(series: Series) -> str:
    lines = [lineages_headline(series)]
    skipped = sum("skipped" in window for window in series.summary["windows"])
    if skipped:
        lines.append(f"{counted(skipped, 'window was', 'windows were')} skipped.")
    if series.table.empty:
        lines.append(usual_reason_for_none(series))
        return "\n".join(lines)

    lineages = eddy_lineages(series)
    longest = lineages.sort_values("lifetime", ascending=False, kind="stable").head(MOST_ROWS)
    lines.append(table_text(_readable_lineages(longest.sort_index().reset_index(), series.summary["units"])))
    more = len(lineages) - len(longest)
    if more:
        lines.append(f"… and {more:,} more that lived no longer. `table` and windows.csv list them all.")
    return "\n".join(lines)


def usual_reason_for_none(series: Series) -> str:
    """The reason that most windows give for holding no eddy."""
    warnings = [warning for window in series.summary["windows"] for warning in window.get("warnings", [])]
    reasons = [warning for warning in warnings if warning.startswith("No eddy")]
    return str(max(reasons, key=reasons.count, default=""))


def _readable_lineages(lineages: pd.DataFrame, units: Mapping[str, str | None]) -> pd.DataFrame:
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
    if not pd.api.types.is_datetime64_any_dtype(times):
        return times.map("{:.10g}".format)
    if (times == times.dt.normalize()).all():
        return times.dt.strftime("%Y-%m-%d")
    if (times.dt.second == 0).all():
        return times.dt.strftime("%Y-%m-%d %H:%M")
    return times.dt.strftime("%Y-%m-%d %H:%M:%S")
