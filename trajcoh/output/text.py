"""A result in a few lines of text."""

import pandas as pd

from trajcoh.output.style import with_unit
from trajcoh.sets.findings import Findings, describe_window


def readable_sets(findings: Findings) -> pd.DataFrame:
    """The table of sets as text, with units in its headings."""
    sets = findings.tables.sets.reset_index()
    table = sets.map(lambda value: rounded(value) if isinstance(value, float) else str(value))
    return table.rename(columns=lambda name: with_unit(name, findings.units.get(name)))


def rounded(value: float) -> str:
    return "–" if pd.isna(value) else f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def result_text(findings: Findings) -> str:
    table = readable_sets(findings)
    return "\n".join(
        [
            describe_window(findings.snapshots),
            table.to_string(index=False, col_space=8) if len(table) else "No sets were found.",
            f"Cheeger bound on the least h: {rounded(findings.cheeger_bound)}. "
            f"Gaps in the spectrum suggest {' or '.join(str(gap.sets) for gap in findings.gaps)} sets.",
        ]
    )


def dropped_lines(dropped: dict[str, int]) -> list[str]:
    return [f"Left out {count:,} {reason}." for reason, count in dropped.items()]
