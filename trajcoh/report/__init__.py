"""report.html: one file that needs no network."""

import json
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from trajcoh.base.html import items
from trajcoh.report.data import report_data
from trajcoh.sets.findings import Findings, describe_window
from trajcoh.summaries.command import repeating_command
from trajcoh.summaries.eddy_text import count_senses, reason_for_none, sense_words
from trajcoh.summaries.markup import eddies_table, sets_table
from trajcoh.summaries.style import SENSE_COLOURS
from trajcoh.summaries.text import spectrum_text
from trajcoh.version import __version__

MOST_FILES_IN_TITLE = 3


def write_report(findings: Findings, path: Path) -> None:
    script = _asset("charts.js") + _asset("map.js")
    if findings.of_eddies:
        script += _asset("eddies.js")
        wording = _eddy_wording(findings)
    else:
        wording = _set_wording(findings)
    dropped = [f"{reason.capitalize()}: {count:,}" for reason, count in findings.snapshots.source.dropped.items()]
    page = Template(_asset("page.html")).substitute(
        wording,
        title=escape(_title(findings)),
        window=escape(describe_window(findings.snapshots)),
        warnings=items(findings.warnings, "None."),
        dropped=items(dropped, "Nothing."),
        command=escape(repeating_command(findings)),
        version=__version__,
        data=_embedded_json(findings),
        style=_asset("page.css"),
        script=script,
    )
    path.write_text(page, encoding="utf-8", errors="backslashreplace")


def _asset(name: str) -> str:
    return (files(__name__) / name).read_text(encoding="utf-8")


def _title(findings: Findings) -> str:
    subject = "Eddies" if findings.of_eddies else "Coherent sets"
    names = [Path(file).name for file in findings.snapshots.source.files]
    if not names:
        return subject
    if len(names) > MOST_FILES_IN_TITLE:
        names = [*names[:MOST_FILES_IN_TITLE], "…"]
    return f"{subject} of {', '.join(names)}"


def _embedded_json(findings: Findings) -> str:
    text = json.dumps(report_data(findings), separators=(",", ":"), allow_nan=False)
    # Without "<", nothing in the data can close the element that holds it.
    return text.replace("<", "\\u003c")


def _set_wording(findings: Findings) -> dict[str, str]:
    remark = "h is a set's mean boundary over its mean size: the lower, the more coherent. "
    remark += escape(spectrum_text(findings))
    return {"lead": "", "one_set": "a set", "sets": _section("Sets", sets_table(findings), remark)}


def _eddy_wording(findings: Findings) -> dict[str, str]:
    senses = findings.tables.sets["sense"]
    if senses.empty:
        lead = f'<p id="lead"><b>{escape(reason_for_none(findings))}</b></p>'
        return {"lead": lead, "one_set": "an eddy", "sets": ""}
    keys = [
        f'<span style="color:{SENSE_COLOURS[sense]}">■</span> {count:,} {sense_words(sense)}'
        for sense, count in count_senses(senses).items()
    ]
    lead = f'<p id="lead">{" &ensp; ".join(keys)} &ensp; <span class="quiet">Lines are the centres\' paths.</span></p>'
    remark = "The radius is that of a circle of the eddy's mean area. Turns count anticlockwise."
    table = f'<div style="max-height: 36rem; overflow-y: auto">{eddies_table(findings)}</div>'
    return {"lead": lead, "one_set": "an eddy", "sets": _section("Eddies", table, remark)}


def _section(heading: str, table: str, remark: str) -> str:
    return f'<h2>{heading}</h2>\n<div class="wide">{table}</div>\n<p class="quiet">{remark}</p>'
