"""Summaries in HTML, for Jupyter and for the report. All text is escaped here."""

from html import escape

import pandas as pd

from trajcoh.sets.findings import Findings, describe_window
from trajcoh.summaries import eddy_text
from trajcoh.summaries.style import palette
from trajcoh.summaries.text import dropped_lines, readable_sets, spectrum_text


def items(lines: list[str], empty: str = "") -> str:
    if not lines:
        return f"<p>{escape(empty)}</p>" if empty else ""
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def sets_table(findings: Findings) -> str:
    table = readable_sets(findings)
    if table.empty:
        return "<p>No sets were found.</p>"
    return _table(table, palette(findings))


def eddies_table(findings: Findings, most_rows: int | None = None) -> str:
    if findings.tables.sets.empty:
        return ""
    return _table(eddy_text.readable_eddies(findings).iloc[:most_rows], palette(findings))


def _table(table: pd.DataFrame, colours: list[str]) -> str:
    head = "".join(f"<th>{escape(name)}</th>" for name in table)
    rows = (
        f'<tr><td><span style="color:{colours[int(number)]}">■</span> {number}</td>'
        + "".join(f"<td>{escape(cell)}</td>" for cell in cells)
        + "</tr>"
        for number, *cells in table.to_numpy()
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def result_html(findings: Findings) -> str:
    notes = [f"Warning: {warning}" for warning in findings.warnings] + dropped_lines(findings.snapshots.source.dropped)
    window = escape(describe_window(findings.snapshots))
    if findings.of_eddies:
        heading = f"<p><b>{escape(eddy_text.headline(findings))}</b><br>{window}</p>"
        table = eddies_table(findings, eddy_text.MOST_ROWS)
        remarks = eddy_text.rows_left_out(findings)
    else:
        heading = f"<p><b>Coherent sets</b> of {window}</p>"
        table = sets_table(findings)
        remarks = [spectrum_text(findings)]
    paragraphs = "".join(f"<p>{escape(remark)}</p>" for remark in remarks)
    return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{table}{paragraphs}{items(notes)}</div>'


def preformatted(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"
