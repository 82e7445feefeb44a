"""A result in a few lines of text."""

from typing import Any

import pandas as pd

from trajcoh.sets.count import CLEAR
from trajcoh.sets.findings import Findings, describe_window
from trajcoh.summaries import eddy_text
from trajcoh.summaries.style import MEASURES, with_unit
from trajcoh.windows.series import Series


def readable_sets(findings: Findings) -> pd.DataFrame:
    """The table of sets as text, with units in its headings."""
    sets = findings.tables.sets.reset_index()
    if "verdict" in sets:
        sets["stayed"] = [
            f"{row.stayed:.0%} of {row.tested:,} ({row.stayed_low:.0%}–{row.stayed_high:.0%})"
            if row.tested
            else "untested"
            for row in sets.itertuples()
        ]
        sets = sets.drop(columns=["tested", "groups", "stayed_low", "stayed_high"]).round({"stability": 2})
    table = sets.map(lambda value: rounded(value) if isinstance(value, float) else str(value))
    names = MEASURES[findings.snapshots.space.dims]
    return table.rename(columns=lambda name: with_unit(str(names.get(name, name)), findings.units.get(name)))


def rounded(value: float) -> str:
    return "–" if pd.isna(value) else f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def spectrum_text(findings: Findings) -> str:
    clear = [str(gap.sets) for gap in findings.gaps if gap.score >= CLEAR]
    gaps = (
        f"Clear gaps in the spectrum are at --sets {' or '.join(clear)}." if clear else "The spectrum has no clear gap."
    )
    return f"The Cheeger bound on the least h is {rounded(findings.cheeger_bound)}. {gaps}"


def _eddies_text(findings: Findings) -> str:
    lines = [eddy_text.headline(findings), describe_window(findings.snapshots)]
    if len(findings.tables.sets):
        largest = eddy_text.readable_eddies(findings).head(eddy_text.MOST_ROWS)
        lines.append(eddy_text.table_text(largest))
    return "\n".join(lines + eddy_text.rows_left_out(findings))


def result_text(findings: Findings) -> str:
    if findings.of_eddies:
        return _eddies_text(findings)
    table = readable_sets(findings)
    return "\n".join(
        [
            describe_window(findings.snapshots),
            table.to_string(index=False, col_space=8) if len(table) else "No sets were found.",
            spectrum_text(findings),
        ]
    )


def dropped_lines(dropped: dict[str, int]) -> list[str]:
    return [f"Left out, {reason}: {count:,}" for reason, count in dropped.items()]


def inspection_text(facts: dict[str, Any]) -> str:
    names = ("lon", "lat") if facts["geographic"] else "xyz"[: facts["dims"]]
    alive = [moment["tracks"] for moment in facts["alive"]]
    window = facts["suggested_window"]
    rows = {
        "Tracks": f"{facts['tracks']:,}, with {facts['fixes']:,} fixes",
        "Columns": ", ".join(f"{role} = {name!r}" for role, name in facts["columns"].items() if name is not None),
        "Times": f"{facts['start']} to {facts['end']}",
        "Fixes": f"usually {facts['interval']} apart, {'on a' if facts['shared_clock'] else 'with no'} shared clock",
        **{name: "{:.8g} to {:.8g}".format(*facts[f"{axis}_range"]) for name, axis in zip(names, "xyz", strict=False)},
        "Alive": "".join(" ▁▂▃▄▅▆▇█"[-(-8 * count // max(*alive, 1))] for count in alive) + f" up to {max(alive):,}",
        "Window": " ".join(f"--{name}={value}" for name, value in window.items()) if window else "none fits",
    }
    return "\n".join([*(f"{name:<9}{text}" for name, text in rows.items()), *dropped_lines(facts["dropped"])])


def lineages_text(series: Series) -> str:
    if series.centres is not None:
        return eddy_text.eddy_lineages_text(series)
    windows = series.summary["windows"]
    lineages = series.table.groupby("lineage").agg(
        origin=("origin", "first"), start=("start", "first"), end=("end", "last"), fate=("fate", "last"),
        windows=("window", "size"), h=("h", "median"), tracks=("tracks", "median"),
    )  # fmt: skip
    longest = lineages.sort_values("windows", ascending=False, kind="stable")[:20].sort_index().reset_index()
    longest = longest.map(
        lambda value: rounded(value) if isinstance(value, float) else str(value).removesuffix(":00+00:00")
    )
    skipped = sum("skipped" in each for each in windows)
    text = f"{len(lineages):,} lineages in {len(windows):,} windows, of which {skipped:,} were skipped."
    table = longest.rename(columns={"h": with_unit("h", series.summary["units"]["h"])}).to_string(index=False)
    return f"{text}{' The longest lived:' * (len(lineages) > 20)}\n{table}" if len(lineages) else text
