"""Summaries in HTML, for Jupyter and for the report. All text is escaped here."""

from html import escape

import pandas as pd

from trajcoh.base.html import items
from trajcoh.sets.findings import Findings, describe_window
from trajcoh.summaries import eddy_text
from trajcoh.summaries.columns import MOST_ROWS
from trajcoh.summaries.style import palette
from trajcoh.summaries.text import dropped_lines, readable_sets, spectrum_text


def result_html(findings: Findings) -> str:
    """A heading, the table of sets or eddies, remarks on it, and a list of warnings and of what was left out."""
    window = escape(describe_window(findings.snapshots))
    if findings.of_eddies:
        heading = f"<p><b>{escape(eddy_text.headline(findings))}</b><br>{window}</p>"
        table = eddies_table(findings, MOST_ROWS)
        remarks = eddy_text.rows_left_out(findings)
    else:
        heading = f"<p><b>Coherent sets</b> of {window}</p>"
        table = sets_table(findings)
        remarks = [spectrum_text(findings)]
    paragraphs = "".join(f"<p>{escape(remark)}</p>" for remark in remarks)

    notes = [f"Warning: {warning}" for warning in findings.warnings]
    notes += dropped_lines(findings.snapshots.source.dropped)
    # These classes keep Jupyter from reading text between dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{table}{paragraphs}{items(notes)}</div>'


def sets_table(findings: Findings) -> str:
    table = readable_sets(findings)
    if table.empty:
        return "<p>No sets were found.</p>"
    return _table(table, palette(findings))


def eddies_table(findings: Findings, most_rows: int | None = None) -> str:
    if findings.tables.sets.empty:
        return ""
    table = eddy_text.readable_eddies(findings)
    return _table(table.iloc[:most_rows], palette(findings))


def _table(table: pd.DataFrame, colours: list[str]) -> str:
    """The first column of `table` holds the sets' numbers. Each gets a square of its set's colour."""
    head = "".join(f"<th>{escape(name)}</th>" for name in table.columns)
    rows = []
    for number, *texts in table.to_numpy():
        swatch = f'<span style="color:{colours[int(number)]}">■</span>'
        cells = "".join(f"<td>{escape(text)}</td>" for text in texts)
        rows.append(f"<tr><td>{swatch} {number}</td>{cells}</tr>")
    body = "".join(rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
