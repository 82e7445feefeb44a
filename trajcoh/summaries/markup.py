"""Summaries in HTML, for Jupyter and for the report. All text is escaped here."""

from collections.abc import Sequence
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
        table = _eddies_table(findings)
        remarks = eddy_text.rows_left_out(findings)
    else:
        heading = f"<p><b>Coherent sets</b> of {window}</p>"
        table = _sets_table(findings)
        remarks = [spectrum_text(findings)]
    paragraphs = "".join(f"<p>{escape(remark)}</p>" for remark in remarks)

    notes = [f"Warning: {warning}" for warning in findings.warnings]
    notes += dropped_lines(findings.snapshots.source.dropped)
    # These classes keep Jupyter from reading text between dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{table}{paragraphs}{items(notes)}</div>'


def _sets_table(findings: Findings) -> str:
    table = readable_sets(findings)
    if table.empty:
        return "<p>No sets were found.</p>"
    return table_html(table, palette(findings)[1:])


def _eddies_table(findings: Findings) -> str:
    if findings.tables.sets.empty:
        return ""
    largest = eddy_text.readable_eddies(findings).head(MOST_ROWS)
    return table_html(largest, palette(findings)[1:])


def swatch(colour: str) -> str:
    return f'<span style="color:{colour}">■</span>'


def table_html(table: pd.DataFrame, colours: Sequence[str]) -> str:
    """A table of text. Each row starts with a square of its colour.

    A cell repeats its heading as `data-heading`, so that a narrow screen can show each row as a card.
    """
    headings = [escape(name) for name in table.columns]
    rows = []
    for index, texts in enumerate(table.to_numpy()):
        contents = [escape(text) for text in texts]
        contents[0] = f"{swatch(colours[index])} {contents[0]}"
        pairs = zip(headings, contents, strict=True)
        cells = "".join(f'<td data-heading="{heading}">{content}</td>' for heading, content in pairs)
        rows.append(f"<tr>{cells}</tr>")
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
