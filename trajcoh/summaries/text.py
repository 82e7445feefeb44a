"""A result in a few lines of text."""

import pandas as pd

from trajcoh.base.wording import option
from trajcoh.sets.count import CLEAR_GAP
from trajcoh.sets.findings import Findings, describe_window
from trajcoh.summaries.columns import cell_text, rounded
from trajcoh.summaries.eddy_text import eddies_text
from trajcoh.summaries.style import MEASURES, with_unit


def result_text(findings: Findings) -> str:
    if findings.of_eddies:
        return eddies_text(findings)
    sets = readable_sets(findings)
    table = "No sets were found." if sets.empty else sets.to_string(index=False, col_space=8)
    return "\n".join([describe_window(findings.snapshots), table, spectrum_text(findings)])


def readable_sets(findings: Findings) -> pd.DataFrame:
    """The table of sets as text, with units in its headings."""
    sets = findings.tables.sets.reset_index()
    if "verdict" in sets:
        sets = _with_short_validation(sets)

    measures = MEASURES[findings.snapshots.space.dims]
    units = findings.units
    headings = {name: with_unit(measures.get(name, name), units.get(name)) for name in sets.columns}
    return sets.map(cell_text).rename(columns=headings)


def _with_short_validation(sets: pd.DataFrame) -> pd.DataFrame:
    """Fold the columns on held-out tracks into one, such as "90% of 120 (83%–94%)"."""
    stayed = []
    for row in sets.itertuples():
        if row.tested:
            interval = f"{row.stayed_low:.0%}–{row.stayed_high:.0%}"
            stayed.append(f"{row.stayed:.0%} of {row.tested:,} ({interval})")
        else:
            stayed.append("untested")
    sets = sets.assign(stayed=stayed)
    sets = sets.drop(columns=["tested", "groups", "stayed_low", "stayed_high"], errors="ignore")
    return sets.round({"stability": 2})


def spectrum_text(findings: Findings) -> str:
    """The Cheeger bound, and the numbers of sets that the spectrum supports."""
    bound = f"The Cheeger bound on the least h is {rounded(findings.cheeger_bound)}."
    counts = [int(gap.sets) for gap in findings.gaps if gap.score >= CLEAR_GAP]
    if not counts:
        return f"{bound} The spectrum has no clear gap."
    first, *others = counts
    choices = " or ".join([option("n_sets", first), *map(str, others)])
    return f"{bound} Clear gaps in the spectrum are at {choices}."


def dropped_lines(dropped: dict[str, int]) -> list[str]:
    return [f"Left out, {reason}: {count:,}" for reason, count in dropped.items()]
