"""A result, or a series, in a few lines of text."""

import pandas as pd

from trajcoh.base.wording import counted, option
from trajcoh.model.columns import EVIDENCE, OF_EDDIES, Units
from trajcoh.model.findings import CLEAR_GAP, Findings
from trajcoh.model.series import Series
from trajcoh.model.text import eddies_headline, formatted, lineages_headline, readable, rounded
from trajcoh.tracks.snapshots import describe_window

# With its headings, a table of this many rows fits a terminal's screen.
MOST_ROWS = 20
SHOWN_OF_LIVES = ["sense", "birth", "death", "lifetime", "windows", "radius", "tracks", "origin", "fate", "supported"]
REPORTED_OF_LIVES = ["h", "period"]


def result_text(findings: Findings) -> str:
    table = short_table(findings).head(most_rows(findings))
    lines = [describe_window(findings.snapshots)]
    if findings.kind.has_sense:
        lines.insert(0, eddies_headline(findings))
    if not table.empty:
        lines.append(table_text(table, findings.units))
    return "\n".join(lines + remarks(findings))


def most_rows(findings: Findings) -> int:
    """Local sets may be thousands. The others are few, and are all listed."""
    return MOST_ROWS if findings.kind.is_local else len(findings.tables.sets)


def remarks(findings: Findings) -> list[str]:
    """What follows the table."""
    if findings.spectrum is not None:
        if findings.reason_for_none:  # The spectrum then means nothing.
            return ["No sets were found."]
        none_found = ["No sets were found."] if findings.tables.sets.empty else []
        return [*none_found, spectrum_text(findings)]
    lines = []
    if (more := len(findings.tables.sets) - MOST_ROWS) > 0:
        lines.append(f"… and {counted(more, 'smaller eddy', 'smaller eddies')}. `sets` and summary.json list them all.")
    return lines + left_out_lines(findings)


def left_out_lines(findings: Findings) -> list[str]:
    left_out = findings.tables.left_out
    if left_out is None or left_out.empty:
        return []
    reasons = "; ".join(f"{reason}: {count:,}" for reason, count in left_out["reason"].value_counts().items())
    return [f"The table left_out lists {counted(len(left_out), 'other candidate')} ({reasons})."]


def short_table(findings: Findings, for_report: bool = False) -> pd.DataFrame:
    """The columns that say most, as text. For a terminal it is under 120 characters wide."""
    return _eddy_table(findings, for_report) if findings.kind.is_local else _set_table(findings)


def _set_table(findings: Findings) -> pd.DataFrame:
    """The columns on held-out tracks are folded into one, such as "90% of 120 (83%–94%)"."""
    sets = findings.tables.sets.reset_index()
    if not findings.is_tested:
        return readable(sets)
    table = readable(sets.round({"stability": 2}))
    intervals = formatted(sets["stayed_low"], ".0%") + "–" + formatted(sets["stayed_high"], ".0%")
    stayed = table["stayed"] + " of " + table["tested"] + " (" + intervals + ")"
    table["stayed"] = stayed.where(sets["tested"] > 0, "untested")
    if "h_low" in table:
        table["h"] += (" (" + table["h_low"] + "–" + table["h_high"] + ")").where(sets["h_low"].notna(), "")
    return table.drop(columns=["tested", "groups", "stayed_low", "stayed_high", "h_low", "h_high"], errors="ignore")


def _eddy_table(findings: Findings, for_report: bool) -> pd.DataFrame:
    eddies = findings.tables.sets.reset_index()
    wanted = ("always", "report") if for_report else ("always",)
    names = [column.name for column in [*OF_EDDIES, *EVIDENCE] if column.shown in wanted and column.name in eddies]
    if findings.is_tested and not for_report:
        names.remove("circle_ratio")  # The verdict says more, in the room that there is.
    return readable(eddies[["set", *names]])


def spectrum_text(findings: Findings) -> str:
    """The Cheeger bound, and the numbers of sets that the spectrum supports."""
    bound = f"The Cheeger bound on the least h is {rounded(findings.cheeger_bound)}."
    counts = [int(gap.sets) for gap in findings.gaps if gap.score >= CLEAR_GAP]
    if not counts:
        return f"{bound} The spectrum has no clear gap."
    first, *others = counts
    choices = " or ".join([option("n_sets", first), *map(str, others)])
    return f"{bound} Clear gaps in the spectrum are at {choices}."


def lineages_text(series: Series) -> str:
    """A headline, and a table of the lineages that lived longest."""
    lines = [lineages_headline(series)]
    if series.skipped:
        lines.append(f"{counted(len(series.skipped), 'window was', 'windows were')} skipped.")
    table = lineage_table(series)
    if table.empty:
        return "\n".join([*lines, series.reason_for_none]).strip()
    lines.append(table_text(table.head(MOST_ROWS).sort_index(), series.units))
    if len(table) > MOST_ROWS:
        listed = "`lives` and lives.csv" if series.kind.has_sense else "`table` and windows.csv"
        lines.append(f"… and {len(table) - MOST_ROWS:,} more that lived no longer. {listed} list them all.")
    return "\n".join(lines)


def lineage_table(series: Series, for_report: bool = False) -> pd.DataFrame:
    """Every lineage as a row of text, from the longest lived. Its index is their numbers."""
    lineages = series.lineages
    if series.kind.has_sense:
        names = SHOWN_OF_LIVES + (REPORTED_OF_LIVES if for_report else [])
        lineages = lineages[[name for name in names if name in lineages]]
    ranked = lineages.sort_values("lifetime" if series.kind.has_sense else "windows", ascending=False, kind="stable")
    return readable(ranked.reset_index()).set_axis(ranked.index)


def table_text(table: pd.DataFrame, units: Units) -> str:
    """A table of strings in right-aligned columns, two spaces apart."""
    rows = [[units.heading(name) for name in table.columns], *table.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = [cell.rjust(width) for cell, width in zip(row, widths, strict=True)]
        lines.append("  ".join(cells))
    return "\n".join(lines)
