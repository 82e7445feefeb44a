"""report.html for a run over many windows. It shows the pictures that are saved beside it."""

from collections import Counter
from pathlib import Path

from trajcoh.base.wording import counted
from trajcoh.plotting.canvas.colours import colour_of
from trajcoh.report.document import Document
from trajcoh.report.parts import paragraph, picture, remark, sense_key, table_section
from trajcoh.summaries.command import command_or_call
from trajcoh.summaries.meanings import LINEAGE_COLUMNS, VERDICTS
from trajcoh.summaries.style import SENSE_COLOURS
from trajcoh.tracks.times import parse_time, time_text
from trajcoh.windows.series import Series
from trajcoh.windows.text import eddy_lineages, readable_lineages, usual_reason_for_none
from trajcoh.windows.warnings import all_warnings, skipped_warnings

SET_MAP_CAPTION = "The sets in some of the windows. A lineage keeps its colour and number from map to map."
EDDY_MAP_CAPTION = "Each eddy's journey, from its first outline to its last."
SET_LIFETIMES_CAPTION = "A row for each lineage, with a dot for each window in which it was found."
EDDY_LIFETIMES_CAPTION = "A bar for each lineage, from the start of its first window to the end of its last."
UNTESTED = "These windows have no verdicts. To test one, analyse its span alone and validate that."


def write_report(series: Series, path: Path, lifetimes: Path, lineage_map: Path | None) -> None:
    """`lifetimes` and `lineage_map` are PNG files. Where there is no map, the lifetimes take its place."""
    figures = _figures(series, lifetimes, lineage_map)
    summary = series.summary
    # The earliest results do not describe their input.
    source = summary.get("input", {"files": [], "options": {}})
    document = Document(
        subject="Lineages of the eddies" if series.of_eddies else "Lineages of the coherent sets",
        input_files=source["files"],
        window=_describe_windows(series),
        headline=_headline(series),
        verdicts_html=_survival(series) + _verdicts(series),
        warnings=skipped_warnings(summary) + all_warnings(summary),
        map_html="".join(figures[:1]),
        details_html="".join(figures[1:]) + _table(series),
        dropped=_dropped(series),
        command=command_or_call("windows", "find_windows", source["files"], summary["parameters"] | source["options"]),
    )
    document.write(path)


def _describe_windows(series: Series) -> str:
    """Such as "3 windows of 20d, every 4d, from 2024-06-02 to 2024-06-30"."""
    windows = series.summary["windows"]
    parameters = series.summary["parameters"]
    dated = isinstance(windows[0]["start"], str)
    first = time_text(parse_time("start", windows[0]["start"], dated), dated)
    last = time_text(parse_time("end", windows[-1]["end"], dated), dated)
    spacing = f"of {parameters['length']}, every {parameters['every']}"
    return f"{counted(len(windows), 'window')} {spacing}, from {first} to {last}"


def _headline(series: Series) -> str:
    count = series.table["lineage"].nunique()
    noun = "eddies" if series.of_eddies else "sets"
    if count == 0:
        return f"No {noun} were found"
    return f"{counted(count, 'lineage')} of {noun}"


def _survival(series: Series) -> str:
    """How long the lineages last, or else why there are none."""
    if series.table.empty:
        return paragraph(usual_reason_for_none(series))
    lives = series.table.groupby("lineage").size()
    analysed = sum("skipped" not in window for window in series.summary["windows"])
    sentences = [f"Lineage {lives.idxmax()} lives longest, in {lives.max():,} of {counted(analysed, 'window')}."]
    if analysed > 1 and len(lives) > 1:
        throughout = (lives == analysed).sum()
        once = (lives == 1).sum()
        sentences.append(f"Lineages that last throughout: {throughout:,}. For one window only: {once:,}.")

    key = sense_key(eddy_lineages(series)["sense"]) if series.of_eddies else ""
    return key + paragraph(" ".join(sentences))


def _verdicts(series: Series) -> str:
    """Only the eddies of currents have verdicts, and they have one in each window."""
    table = series.table
    if table.empty:
        return ""
    if "verdict" not in table:
        return remark(UNTESTED)
    counts = table["verdict"].value_counts()
    tally = ", ".join(f"{counts[verdict]:,} {verdict}" for verdict in VERDICTS if verdict in counts)
    return paragraph(f"Verdicts, one for each eddy in each window: {tally}.")


def _dropped(series: Series) -> dict[str, int]:
    """What reading left out, and then what the windows left out besides."""
    in_reading = series.summary["dropped"]
    in_windows: Counter[str] = Counter()
    for window in series.summary["windows"]:
        # A window's counts include those of reading.
        in_windows += Counter(window.get("dropped", {})) - Counter(in_reading)
    summed = {f"{reason}, summed over the windows": count for reason, count in in_windows.items()}
    return {**in_reading, **summed}


def _figures(series: Series, lifetimes: Path, lineage_map: Path | None) -> list[str]:
    if series.table.empty:
        return []
    map_caption, lifetimes_caption = SET_MAP_CAPTION, SET_LIFETIMES_CAPTION
    if series.of_eddies:
        map_caption, lifetimes_caption = EDDY_MAP_CAPTION, EDDY_LIFETIMES_CAPTION
    figures = []
    if lineage_map is not None:
        figures.append(picture(lineage_map, "Map of the lineages", map_caption))
    figures.append(picture(lifetimes, "Lifetimes of the lineages", lifetimes_caption))
    return figures


def _table(series: Series) -> str:
    if series.table.empty:
        return ""
    table = readable_lineages(series)
    if "verdict" in series.table:
        is_supported = series.table["verdict"] == "supported"
        table["supported"] = is_supported.groupby(series.table["lineage"]).sum().astype(str)
    if series.of_eddies:
        colours = [SENSE_COLOURS[sense] for sense in table["sense"]]
    else:
        colours = [colour_of(number) for number in table.index]
    return table_section("Lineages, from the longest lived", table, colours, LINEAGE_COLUMNS)
