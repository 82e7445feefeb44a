"""Numbers and tables as text."""

import math

import pandas as pd

# With its headings, a table of this many rows fits a terminal's screen.
MOST_ROWS = 20
MISSING = "–"


def rounded(value: float) -> str:
    """Four significant digits, but a number from a thousand to a million million is written out whole."""
    if pd.isna(value):
        return MISSING
    if 1000 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.4g}"


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return rounded(value)
    return str(value)


def formatted(values: "pd.Series[float]", spec: str) -> "pd.Series[str]":
    """Each value in the format `spec`, such as ".0%", with a dash for NaN."""
    return values.map(lambda value: MISSING if pd.isna(value) else format(value, spec))


def with_decimals(values: "pd.Series[float]", decimals: int) -> "pd.Series[str]":
    return formatted(values, f"z,.{decimals}f")


def aligned(values: "pd.Series[float]", scale: float | None = None) -> "pd.Series[str]":
    """One number of decimals for a whole column: enough for three digits of `scale`, by default its median."""
    if scale is None:
        scale = values.abs().dropna().median()
    if pd.isna(scale) or scale <= 0:
        return with_decimals(values, 0)
    fits_written_out = 1e-5 < scale < 1e9
    if not fits_written_out:
        return formatted(values, ".2e")
    exponent = math.floor(math.log10(scale))
    return with_decimals(values, max(2 - exponent, 0))


def table_text(table: pd.DataFrame) -> str:
    """A table of strings in right-aligned columns, two spaces apart."""
    rows = [list(table.columns), *table.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = [cell.rjust(width) for cell, width in zip(row, widths, strict=True)]
        lines.append("  ".join(cells))
    return "\n".join(lines)
