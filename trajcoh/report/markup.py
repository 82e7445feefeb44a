"""The pieces of a report and of a notebook's display, as HTML. They escape the text that they are given."""

import re
from collections.abc import Sequence
from html import escape
from importlib.resources import files

import pandas as pd

from trajcoh.base.wording import counted, dropped_lines
from trajcoh.model.colours import SENSE_COLOURS, palette
from trajcoh.model.columns import COLUMNS, Units
from trajcoh.model.findings import Findings
from trajcoh.model.text import count_senses, eddies_headline, sense_words
from trajcoh.report.text import most_rows, remarks, short_table
from trajcoh.tracks.snapshots import describe_window

# A longer table starts with this many rows. page.css has the same number.
ROWS_IN_VIEW = 12
TABLE_CONTROLS = (
    '<input id="filter" class="scripted" type="search" aria-label="Filter" autocomplete="off" '
    'placeholder="Filter by words, or as in: tracks > 20">'
    '<select id="sort" class="scripted" aria-label="Sort" autocomplete="off"><option value="">Sort by</option></select>'
    '<output id="passing"></output>'
)
UNTESTED = (
    "Nobody has checked that these hold together, and the method finds some even in noise. "
    "Running it again with <code>--validate</code> tests them."
)
_END_OF_SENTENCE = re.compile(r"(?<=\.) (?=[A-Z`-])")


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def remark(text: str) -> str:
    return f'<p class="quiet">{escape(text)}</p>'


def verdict_line(verdict: str, meaning_html: str, bodies_html: str) -> str:
    return f'<p class="verdict {verdict}"><strong>{verdict}</strong> {bodies_html} <small>{meaning_html}</small></p>'


def sense_key(senses: "pd.Series[str]") -> str:
    """The colour of each sense of rotation, and how many eddies have it."""
    keys = [
        f'<span class="key">{swatch(SENSE_COLOURS[sense])} {sense_words(sense)}: {count:,}</span>'
        for sense, count in count_senses(senses).items()
    ]
    return f"<p>{' '.join(keys)}</p>"


def warnings_section(warnings: Sequence[str]) -> str:
    if not warnings:
        return '<p id="warnings" class="quiet">There are no warnings.</p>'
    heading = counted(len(warnings), "warning")
    listed = "".join(_foldable(warning) for warning in warnings)
    return f'<section id="warnings"><h2>{heading}</h2>{listed}</section>'


def _foldable(warning: str) -> str:
    """A warning's first sentence says what is wrong. page.js folds the rest away if the screen is short of room."""
    trouble, *advice = _END_OF_SENTENCE.split(warning, maxsplit=1)
    if not advice:
        return paragraph(trouble)
    return f"<details open><summary>{escape(trouble)}</summary> {paragraph(advice[0])}</details>"


def table_section(heading: str, table: pd.DataFrame, colours: Sequence[str], units: Units) -> str:
    """A table of text with a colour for each row, and what its columns mean. A long one starts with its first rows."""
    switch = ""
    if len(table) > ROWS_IN_VIEW:
        switch = f'<label><input id="all-rows" type="checkbox"> Show all {len(table):,} rows</label>'
    controls = f'<div id="table-controls">{TABLE_CONTROLS}{switch}</div>'
    rows = table_html(table, colours, units)
    return f'<section id="table"><h2>{escape(heading)}</h2>{controls}{rows}{_glossary(table, units)}</section>'


def _glossary(table: pd.DataFrame, units: Units) -> str:
    entries = []
    for name in table.columns:
        term, _, _unit = units.heading(name).partition(" (")
        entries.append(f"<div><dt>{escape(term)}</dt> <dd>{escape(COLUMNS[name].meaning)}</dd></div>")
    return f'<dl id="columns">{"".join(entries)}</dl>'


def swatch(colour: str) -> str:
    return f'<span style="color:{colour}">■</span>'


def table_html(table: pd.DataFrame, colours: Sequence[str], units: Units) -> str:
    """A table of text. Each row starts with a square of its colour, and its number.

    A cell repeats its heading as `data-heading`, so that a narrow screen can show each row as a card.
    """
    headings = [escape(units.heading(name)) for name in table.columns]
    rows = []
    for index, texts in enumerate(table.to_numpy()):
        contents = [escape(text) for text in texts]
        contents[0] = f"{swatch(colours[index])} {contents[0]}"
        pairs = zip(headings, contents, strict=True)
        cells = "".join(f'<td data-heading="{heading}">{content}</td>' for heading, content in pairs)
        rows.append(f'<tr data-number="{escape(texts[0])}">{cells}</tr>')
    head = "".join(f"<th>{heading.replace('_', '_<wbr>')}</th>" for heading in headings)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def preformatted(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"


def items(lines: list[str], empty: str = "") -> str:
    """The lines as a bulleted list. With no lines, the text `empty` as a paragraph, or else nothing."""
    if lines:
        bullets = "".join(f"<li>{escape(line)}</li>" for line in lines)
        return f"<ul>{bullets}</ul>"
    if empty:
        return f"<p>{escape(empty)}</p>"
    return ""


def result_html(findings: Findings) -> str:
    """For Jupyter: a heading, the table, remarks on it, and a list of warnings and of what was left out."""
    title = eddies_headline(findings) if findings.kind.has_sense else findings.kind.title.capitalize()
    parts = [f"<p><b>{escape(title)}</b><br>{escape(describe_window(findings.snapshots))}</p>"]
    table = short_table(findings).head(most_rows(findings))
    if not table.empty:
        parts.append(table_html(table, palette(findings)[1:], findings.units))
    parts += [paragraph(text) for text in remarks(findings)]
    notes = [f"Warning: {warning}" for warning in findings.warnings]
    parts.append(items(notes + dropped_lines(findings.snapshots.source.dropped)))
    # These classes keep Jupyter from reading text between dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def asset(name: str) -> str:
    """The text of a file in this folder."""
    return (files("trajcoh.report") / name).read_text(encoding="utf-8")
