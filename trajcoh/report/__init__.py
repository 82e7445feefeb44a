"""report.html: one file that needs no network."""

from pathlib import Path
from string import Template

from trajcoh.report.answer import headline, verdicts_html
from trajcoh.report.data import report_data
from trajcoh.report.document import Document, asset
from trajcoh.report.eddy_data import eddy_table
from trajcoh.report.parts import remark, table_section
from trajcoh.sets.findings import Findings, describe_window
from trajcoh.summaries.command import repeating_command
from trajcoh.summaries.eddy_text import reasons_for_none
from trajcoh.summaries.meanings import EDDY_COLUMNS, set_columns
from trajcoh.summaries.style import palette
from trajcoh.summaries.text import readable_sets, spectrum_text

SET_MARKS = "Lines are the sets' boundaries with other fluid. Dots are tracks, grey if they are in no set."
EDDY_MARKS = "Eddies are shaded, and thin lines are their centres' paths. Dots are tracks, grey if in no eddy."
DOUBT_MARKS = " A weak outline is dashed, and an unsupported one dotted."


def write_report(findings: Findings, path: Path) -> None:
    subject = "Coherent sets"
    marks = SET_MARKS
    scripts = ["charts.js", "map.js"]
    if findings.of_eddies:
        subject = "Eddies"
        marks = EDDY_MARKS
        scripts.append("eddies.js")
    if "verdict" in findings.tables.sets:
        marks += DOUBT_MARKS

    # The reason for finding nothing is given as the answer, and not again as a warning.
    reasons = reasons_for_none(findings.warnings)
    source = findings.snapshots.source
    document = Document(
        subject=subject,
        input_files=source.files,
        window=describe_window(findings.snapshots),
        headline=headline(findings),
        verdicts_html=verdicts_html(findings),
        warnings=[warning for warning in findings.warnings if warning not in reasons],
        map_html=Template(asset("map.html")).substitute(marks=marks),
        details_html=_table(findings) + '<div id="charts"></div>',
        dropped=source.dropped,
        command=repeating_command(findings),
        scripts=scripts,
        data=report_data(findings),
    )
    document.write(path)


def _table(findings: Findings) -> str:
    if findings.tables.sets.empty:
        return ""
    colours = palette(findings)[1:]
    if findings.of_eddies:
        return table_section("Eddies", eddy_table(findings), colours, EDDY_COLUMNS)
    meanings = set_columns(findings.snapshots.space.dims)
    return table_section("Sets", readable_sets(findings), colours, meanings) + remark(spectrum_text(findings))
