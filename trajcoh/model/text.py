"""Numbers, tables and headlines as text, for the terminal, the pictures and the report alike."""

import math

import pandas as pd

from trajcoh.base.wording import counted
from trajcoh.model.colours import SENSE_COLOURS
from trajcoh.model.columns import COLUMNS, Column, Quantity
from trajcoh.model.findings import Findings
from trajcoh.model.series import Series

MISSING = "–"
# A hundredth of a degree is about a kilometre, and no centre is known better.
DEGREE_DECIMALS = 2


def rounded(value: float) -> str:
    """Four significant digits, but a number from a thousand to a million million is written out whole."""
    if pd.isna(value):
        return MISSING
    if 1000 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.4g}"


def formatted(values: "pd.Series[float]", spec: str) -> "pd.Series[str]":
    """Each value in the format `spec`, such as ".0%", with a dash for NaN."""
    return values.map(lambda value: MISSING if pd.isna(value) else format(value, spec))


def aligned(values: "pd.Series[float]", scale: float | None = None) -> "pd.Series[str]":
    """One number of decimals for a whole column: enough for three digits of `scale`, by default its median."""
    if scale is None:
        scale = values.abs().dropna().median()
    if pd.isna(scale) or scale <= 0:
        return formatted(values, "z,.0f")
    fits_written_out = 1e-5 < scale < 1e9
    if not fits_written_out:
        return formatted(values, ".2e")
    exponent = math.floor(math.log10(scale))
    return formatted(values, f"z,.{max(2 - exponent, 0)}f")


def _times_text(times: pd.Series) -> "pd.Series[str]":
    """Dates show the time of day, and its seconds, only if some of them need it."""
    if not pd.api.types.is_datetime64_any_dtype(times):
        return times.map("{:.10g}".format)
    if (times == times.dt.normalize()).all():
        return times.dt.strftime("%Y-%m-%d")
    if (times.dt.second == 0).all():
        return times.dt.strftime("%Y-%m-%d %H:%M")
    return times.dt.strftime("%Y-%m-%d %H:%M:%S")


def time_span_text(times: pd.Series) -> str:
    first, last = _times_text(pd.Series([times.min(), times.max()]))
    return f"From {first} to {last}"


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Each column as text, in its own format. The names stay, and `Units.heading` gives their headings."""
    return pd.DataFrame({name: _column_text(table, COLUMNS[name]) for name in table.columns})


def _column_text(table: pd.DataFrame, column: Column) -> "pd.Series[str]":
    values = table[column.name]
    if column.dtype == "time":
        return _times_text(values)
    if column.dtype == "str":
        return values
    if column.format == "rounded":
        return values.map(str if column.dtype == "int64" else rounded)
    if column.format == "aligned":
        return aligned(values)
    if column.format != "position":
        return formatted(values, column.format)
    if column.quantity is Quantity.COORDINATE:
        # A centre gets one decimal fewer than the radius.
        return aligned(values, scale=10 * table["radius"].median())
    return formatted(values, f"z,.{DEGREE_DECIMALS}f")


def eddies_headline(findings: Findings) -> str:
    """Such as "12 eddies: 6 cyclonic, 6 anticyclonic"."""
    senses = findings.tables.sets["sense"]
    if senses.empty:
        return "No eddies"
    eddies = counted(len(senses), "eddy", "eddies")
    if senses.nunique() == 1:
        return f"{eddies}, {sense_words(senses.iloc[0])}"
    return f"{eddies}: {senses_text(senses)}"


def count_senses(senses: "pd.Series[str]") -> dict[str, int]:
    """How many there are of each sense that occurs, always in the same order."""
    counts = senses.value_counts()
    return {sense: int(counts[sense]) for sense in SENSE_COLOURS if sense in counts}


def sense_words(sense: str) -> str:
    return "of unknown sense" if sense == "unknown" else sense


def senses_text(senses: "pd.Series[str]") -> str:
    """Such as "6 cyclonic, 6 anticyclonic"."""
    counts = count_senses(senses)
    return ", ".join(f"{count:,} {sense_words(sense)}" for sense, count in counts.items())


def lineages_headline(series: Series) -> str:
    """Such as "2 eddies followed through 3 windows: 1 cyclonic, 1 anticyclonic"."""
    kind = series.kind
    windows = counted(len(series.windows), "window")
    lineages = series.lineages
    if not kind.has_sense:
        return f"{counted(len(lineages), 'lineage')} in {windows}"
    if lineages.empty:
        return f"No {kind.plural} in {windows}"
    return (
        f"{counted(len(lineages), kind.noun, kind.plural)} followed through {windows}: {senses_text(lineages['sense'])}"
    )
