"""The report of one window: its answer, its map, its table and its charts."""

from html import escape
from pathlib import Path

from trajcoh.base.wording import counted
from trajcoh.model.colours import palette
from trajcoh.model.columns import VERDICTS
from trajcoh.model.findings import Findings
from trajcoh.model.repeating import command_for
from trajcoh.report.chart_data import charts_of_findings
from trajcoh.report.document import Document
from trajcoh.report.markup import UNTESTED, paragraph, remark, sense_key, swatch, table_section, verdict_line
from trajcoh.report.scene import Scene
from trajcoh.report.text import left_out_lines, short_table, spectrum_text
from trajcoh.tracks.snapshots import describe_window

# A verdict names this many of its sets, which take two lines on a phone. The table has them all.
MOST_NAMED = 8


def write_report(findings: Findings, path: Path) -> None:
    report_of(findings).write(path)


def report_of(findings: Findings) -> Document:
    source = findings.snapshots.source
    return Document(
        subject=findings.kind.title.capitalize(),
        input_files=source.files,
        window=describe_window(findings.snapshots),
        headline=_headline(findings),
        verdicts_html=_verdicts_html(findings),
        # The reason for finding nothing is given as the answer, and not again as a warning.
        warnings=[warning for warning in findings.warnings if warning != findings.reason_for_none],
        table_html=_table(findings),
        span="Over the whole window",
        dropped=source.dropped,
        command=command_for(findings.options, source.files),
        scene=Scene.of_findings(findings),
        charts=charts_of_findings(findings),
    )


def _table(findings: Findings) -> str:
    if findings.tables.sets.empty:
        return ""
    table = short_table(findings, for_report=True)
    section = table_section(findings.kind.plural.capitalize(), table, palette(findings)[1:], findings.units)
    notes = left_out_lines(findings) if findings.spectrum is None else [spectrum_text(findings)]
    return section + "".join(map(remark, [_track_counts(findings), *notes]))


def _track_counts(findings: Findings) -> str:
    is_member = findings.tables.labels.to_numpy() > 0
    others = (findings.snapshots.present.any(axis=0) & ~is_member).sum()
    return f"These {findings.kind.plural} hold {counted(is_member.sum(), 'track')}, and {others:,} are in none."


def _headline(findings: Findings) -> str:
    """Such as "3 sets: 2 supported, 1 weak"."""
    sets = findings.tables.sets
    singular, plural = findings.kind.noun, findings.kind.plural
    if sets.empty:
        return f"No {plural} were found"
    found = counted(len(sets), singular, plural)
    if not findings.is_tested:
        return found
    by_verdict = _numbers_by_verdict(findings)
    if len(by_verdict) == 1:
        return f"{found}, {sets['verdict'].iloc[0]}"
    counts = [f"{len(numbers):,} {verdict}" for verdict, numbers in by_verdict.items()]
    return f"{found}: {', '.join(counts)}"


def _verdicts_html(findings: Findings) -> str:
    """Which sets have each verdict, and what it means. It is also the key to the map's colours."""
    sets = findings.tables.sets
    if sets.empty:
        return paragraph(findings.reason_for_none)

    lines = []
    if findings.kind.has_sense:
        lines.append(sense_key(sets["sense"]))
    if findings.is_tested:
        for verdict, numbers in _numbers_by_verdict(findings).items():
            lines.append(verdict_line(verdict, escape(VERDICTS[verdict]), _named(findings, numbers)))
    else:
        lines.append(verdict_line("untested", UNTESTED, _named(findings, sets.index.tolist())))
    return "".join(lines)


def _numbers_by_verdict(findings: Findings) -> dict[str, list[int]]:
    """The verdicts that occur, from the best."""
    sets = findings.tables.sets
    numbers = {verdict: sets.index[sets["verdict"] == verdict].tolist() for verdict in VERDICTS}
    return {verdict: numbers[verdict] for verdict in numbers if numbers[verdict]}


def _named(findings: Findings, numbers: list[int]) -> str:
    colours = palette(findings)
    keys = [f"{swatch(colours[number])} {number}" for number in numbers[:MOST_NAMED]]
    if len(numbers) > MOST_NAMED:
        keys[-1] = f"and {len(numbers) - MOST_NAMED + 1:,} more"
    return " ".join(f'<span class="key">{key}</span>' for key in keys)
