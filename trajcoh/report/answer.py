"""What a report opens on: how many sets or eddies there are, and their verdicts."""

from html import escape

from trajcoh.base.wording import counted
from trajcoh.report.parts import paragraph, sense_key
from trajcoh.sets.findings import Findings
from trajcoh.summaries.eddy_text import reason_for_none
from trajcoh.summaries.markup import swatch
from trajcoh.summaries.meanings import VERDICTS
from trajcoh.summaries.style import palette

# A verdict names this many of its sets, which take two lines on a phone. The table has them all.
MOST_NAMED = 8
HOW_TO_TEST = "For verdicts, add <code>--validate</code> or call <code>validate()</code>."


def headline(findings: Findings) -> str:
    """Such as "3 sets: 2 supported, 1 weak"."""
    sets = findings.tables.sets
    singular, plural = ("eddy", "eddies") if findings.of_eddies else ("set", "sets")
    if sets.empty:
        return f"No {plural} were found"
    found = counted(len(sets), singular, plural)
    if "verdict" not in sets:
        return found
    by_verdict = _numbers_by_verdict(findings)
    if len(by_verdict) == 1:
        return f"{found}, {sets['verdict'].iloc[0]}"
    counts = [f"{len(numbers):,} {verdict}" for verdict, numbers in by_verdict.items()]
    return f"{found}: {', '.join(counts)}"


def verdicts_html(findings: Findings) -> str:
    """Which sets have each verdict, and what it means. It is also the key to the map's colours."""
    sets = findings.tables.sets
    if sets.empty:
        return paragraph(reason_for_none(findings))

    lines = []
    if findings.of_eddies:
        lines.append(sense_key(sets["sense"]))
    if "verdict" in sets:
        for verdict, numbers in _numbers_by_verdict(findings).items():
            lines.append(_verdict_line(verdict, escape(VERDICTS[verdict]), _named(findings, numbers)))
    else:
        lines.append(_verdict_line("untested", HOW_TO_TEST, _named(findings, sets.index.tolist())))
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


def _verdict_line(verdict: str, meaning_html: str, sets_html: str) -> str:
    return f'<p class="verdict {verdict}"><strong>{verdict}</strong> {sets_html} <small>{meaning_html}</small></p>'
