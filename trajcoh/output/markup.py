"""Summaries in HTML, for Jupyter and for the report. All text is escaped here."""

from html import escape

from trajcoh.output.style import colour_of
from trajcoh.output.text import dropped_lines, readable_sets, spectrum_text
from trajcoh.sets.findings import Findings, describe_window


def items(lines: list[str], empty: str = "") -> str:
    if not lines:
        return f"<p>{escape(empty)}</p>" if empty else ""
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def sets_table(findings: Findings) -> str:
    table = readable_sets(findings)
    if table.empty:
        return "<p>No sets were found.</p>"
    head = "".join(f"<th>{escape(name)}</th>" for name in table)
    rows = (
        f'<tr><td><span style="color:{colour_of(int(number))}">■</span> {number}</td>'
        + "".join(f"<td>{escape(cell)}</td>" for cell in cells)
        + "</tr>"
        for number, *cells in table.to_numpy()
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def result_html(findings: Findings) -> str:
    notes = [f"Warning: {warning}" for warning in findings.warnings] + dropped_lines(findings.snapshots.source.dropped)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>Coherent sets</b> of {escape(describe_window(findings.snapshots))}</p>"
        f"{sets_table(findings)}<p>{escape(spectrum_text(findings))}</p>{items(notes)}</div>"
    )


def preformatted(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"
