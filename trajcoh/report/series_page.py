"""report.html for a run over many windows."""

from collections import Counter
from pathlib import Path

import numpy as np

from trajcoh.base.wording import counted
from trajcoh.model.colours import SENSE_COLOURS, colour_of
from trajcoh.model.columns import VERDICTS
from trajcoh.model.repeating import command_for
from trajcoh.model.series import Series, name_windows
from trajcoh.report.chart_data import charts_of_series
from trajcoh.report.document import Document
from trajcoh.report.markup import UNTESTED, paragraph, remark, sense_key, table_section, verdict_line
from trajcoh.report.scene import Scene
from trajcoh.report.text import lineage_table
from trajcoh.tracks.times import time_text


def write_series_report(series: Series, path: Path) -> None:
    scene = None if series.table.empty else Scene.of_series(series)
    document = Document(
        subject=f"Lineages of the {series.kind.title}",
        input_files=series.source.files,
        window=_describe_windows(series),
        headline=_headline(series),
        verdicts_html=_survival(series) + _verdicts(series),
        warnings=_skipped_warnings(series.skipped) + series.warnings,
        table_html=_table(series),
        span="Over its whole life",
        dropped=_dropped(series),
        command=command_for(series.options, series.source.files),
        scene=scene,
        charts=charts_of_series(series, scene) if scene else [],
    )
    document.write(path)


def _describe_windows(series: Series) -> str:
    """Such as "3 windows of 20d, every 4d, from 2024-06-02 to 2024-06-30"."""
    windows = series.windows
    first = time_text(windows[0].start, series.dated)
    last = time_text(windows[-1].end, series.dated)
    spacing = f"of {series.options.length}, every {series.options.every}"
    return f"{counted(len(windows), 'window')} {spacing}, from {first} to {last}"


def _headline(series: Series) -> str:
    count = series.table["lineage"].nunique()
    noun = series.kind.plural
    if count == 0:
        return f"No {noun} were found"
    return f"{counted(count, 'lineage')} of {noun}"


def _survival(series: Series) -> str:
    """How long the lineages last, or else why there are none."""
    if series.table.empty:
        return paragraph(series.reason_for_none)
    lineages = series.lineages
    if series.kind.has_sense:
        lives = lineages["lifetime"]
        longest = f"{lives.max():.4g} {series.units['lifetime'] or ''}".strip()
    else:
        lives = lineages["windows"]
        longest = counted(lives.max(), "window")
    holders = lives.index[np.isclose(lives, lives.max())]
    who = (
        f"Lineage {holders[0]} lives longest:"
        if len(holders) == 1
        else f"{len(holders):,} lineages share the longest life:"
    )
    throughout = ((lineages["origin"] == "first") & (lineages["fate"] == "last")).sum()
    once = (lineages["windows"] == 1).sum()
    sentences = [
        f"{who} {longest}.",
        f"Lineages that last throughout: {throughout:,}. Found in one window only: {once:,}.",
    ]

    key = sense_key(series.lineages["sense"]) if series.kind.has_sense else ""
    return key + paragraph(" ".join(sentences))


def _verdicts(series: Series) -> str:
    table = series.table
    if table.empty:
        return ""
    if not series.is_tested:
        return verdict_line("untested", UNTESTED, "")
    counts = table["verdict"].value_counts()
    tally = ", ".join(f"{counts[verdict]:,} {verdict}" for verdict in VERDICTS if verdict in counts)
    return paragraph(f"Verdicts, one for each {series.kind.noun} in each window: {tally}.")


def _dropped(series: Series) -> dict[str, int]:
    """What reading left out, and then what the windows left out besides."""
    in_reading = series.source.dropped
    in_windows: Counter[str] = Counter()
    for window in series.windows:
        # A window's counts include those of reading.
        in_windows += Counter(window.dropped) - Counter(in_reading)
    summed = {f"{reason}, summed over the windows": count for reason, count in in_windows.items()}
    return {**in_reading, **summed}


def _table(series: Series) -> str:
    if series.table.empty:
        return ""
    table = lineage_table(series, for_report=True)
    if series.kind.has_sense:
        colours = [SENSE_COLOURS[sense] for sense in table["sense"]]
    else:
        colours = [colour_of(number) for number in table.index]
    section = table_section("Lineages", table, colours, series.units)
    return section + remark("Measures are medians over a lineage's life.")


def _skipped_warnings(reasons: dict[int, str]) -> list[str]:
    """One warning that names the windows that were skipped, if any were, with the reason for the first."""
    if not reasons:
        return []
    first = next(iter(reasons.values()))
    if len(reasons) == 1:
        return [f"{name_windows(list(reasons))} was skipped. {first}"]
    return [f"{name_windows(list(reasons))} were skipped. The first: {first}"]
