"""Eddies as short tables of text."""

from collections.abc import Iterable

import pandas as pd

from trajcoh.base.wording import counted
from trajcoh.sets.findings import Findings, describe_window
from trajcoh.summaries.columns import MOST_ROWS, aligned, formatted, table_text, with_decimals
from trajcoh.summaries.style import SENSE_COLOURS, with_unit

# A hundredth of a degree is about a kilometre, and no centre is known better.
DEGREE_DECIMALS = 2


def eddies_text(findings: Findings) -> str:
    """A headline, the window, and a table of the largest eddies."""
    lines = [headline(findings), describe_window(findings.snapshots)]
    if not findings.tables.sets.empty:
        largest = readable_eddies(findings).head(MOST_ROWS)
        lines.append(table_text(largest))
    lines += rows_left_out(findings)
    return "\n".join(lines)


def headline(findings: Findings) -> str:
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


def reasons_for_none(warnings: Iterable[str]) -> list[str]:
    """Those of the warnings that say why no eddy was found."""
    return [warning for warning in warnings if warning.startswith("No eddy")]


def reason_for_none(findings: Findings) -> str:
    """The warning that says why no eddy was found; empty if some were."""
    return " ".join(reasons_for_none(findings.warnings))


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
            # A centre gets one decimal fewer than the radius.
            columns[name] = aligned(eddies[name], scale=10 * eddies["radius"].median())
    columns[with_unit("drift", units["drift_speed"])] = aligned(eddies["drift_speed"])
    if "verdict" in eddies:
        columns["verdict"] = eddies["verdict"]
        columns["stayed"] = formatted(eddies["stayed"], ".0%")
    else:
        columns["circle_ratio"] = with_decimals(eddies["circle_ratio"], 2)
    return pd.DataFrame(columns)


def rows_left_out(findings: Findings) -> list[str]:
    """A line on the eddies that a short table omits, if it omits any."""
    more = len(findings.tables.sets) - MOST_ROWS
    if more <= 0:
        return []
    return [f"… and {counted(more, 'smaller eddy', 'smaller eddies')}. `sets` and summary.json list them all."]
