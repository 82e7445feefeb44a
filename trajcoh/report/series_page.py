"""report.html for a run over many windows. It shows the pictures that are saved beside it."""

from collections import Counter
from pathlib import Path

from trajcoh.base.wording import counted
from trajcoh.model.colours import SENSE_COLOURS, colour_of
from trajcoh.model.columns import VERDICTS
from trajcoh.model.options import EDDIES, SETS
from trajcoh.model.repeating import command_for
from trajcoh.model.series import Series, name_windows
from trajcoh.report.document import Document
from trajcoh.report.markup import paragraph, picture, remark, sense_key, table_section
from trajcoh.report.text import lineage_table
from trajcoh.tracks.times import time_text

MAP_CAPTIONS = {
    SETS: "The sets in some of the windows. A lineage keeps its colour and number from map to map.",
    EDDIES: "The eddies' paths, their births, and how long they live and how large they are.",
}
LIFETIMES_CAPTIONS = {
    SETS: "A row for each lineage, with a dot for each window in which it was found.",
    EDDIES: "A bar for each lineage, from its birth to its death.",
}
UNTESTED = "These windows have no verdicts. For those, add --validate, or validate=True."


def write_series_report(series: Series, path: Path, lifetimes: Path, lineage_map: Path | None) -> None:
    """`lifetimes` and `lineage_map` are PNG files. Where there is no map, the lifetimes take its place."""
    figures = _figures(series, lifetimes, lineage_map)
    document = Document(
        subject=f"Lineages of the {series.kind.title}",
        input_files=series.source.files,
        window=_describe_windows(series),
        headline=_headline(series),
        verdicts_html=_survival(series) + _verdicts(series),
        warnings=_skipped_warnings(series.skipped) + series.warnings,
        map_html="".join(figures[:1]),
        details_html="".join(figures[1:]) + _table(series),
        dropped=_dropped(series),
        command=command_for(series.options, series.source.files),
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
    lives = series.table.groupby("lineage").size()
    analysed = len(series.windows) - len(series.skipped)
    sentences = [f"Lineage {lives.idxmax()} lives longest, in {lives.max():,} of {counted(analysed, 'window')}."]
    if analysed > 1 and len(lives) > 1:
        throughout = (lives == analysed).sum()
        once = (lives == 1).sum()
        sentences.append(f"Lineages that last throughout: {throughout:,}. For one window only: {once:,}.")

    key = sense_key(series.lineages["sense"]) if series.kind.has_sense else ""
    return key + paragraph(" ".join(sentences))


def _verdicts(series: Series) -> str:
    table = series.table
    if table.empty:
        return ""
    if not series.is_tested:
        return remark(UNTESTED)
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


def _figures(series: Series, lifetimes: Path, lineage_map: Path | None) -> list[str]:
    if series.table.empty:
        return []
    figures = []
    if lineage_map is not None:
        figures.append(picture(lineage_map, "Map of the lineages", MAP_CAPTIONS[series.kind]))
    figures.append(picture(lifetimes, "Lifetimes of the lineages", LIFETIMES_CAPTIONS[series.kind]))
    return figures


def _table(series: Series) -> str:
    if series.table.empty:
        return ""
    table = lineage_table(series)
    if series.kind.has_sense:
        colours = [SENSE_COLOURS[sense] for sense in table["sense"]]
    else:
        colours = [colour_of(number) for number in table.index]
    section = table_section("Lineages, from the longest lived", table, colours, series.units)
    return section + remark("Measures are medians over a lineage's windows.")


def _skipped_warnings(reasons: dict[int, str]) -> list[str]:
    """One warning that names the windows that were skipped, if any were, with the reason for the first."""
    if not reasons:
        return []
    first = next(iter(reasons.values()))
    if len(reasons) == 1:
        return [f"{name_windows(list(reasons))} was skipped. {first}"]
    return [f"{name_windows(list(reasons))} were skipped. The first: {first}"]
