"""The pieces of a report, as HTML. They escape the text that they are given."""

import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

import pandas as pd

from trajcoh.base.wording import counted
from trajcoh.summaries.eddy_text import count_senses, sense_words
from trajcoh.summaries.markup import swatch, table_html
from trajcoh.summaries.style import SENSE_COLOURS

# A longer table starts with this many rows. page.css has the same number.
ROWS_IN_VIEW = 12
_END_OF_SENTENCE = re.compile(r"(?<=\.) (?=[A-Z`-])")


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def remark(text: str) -> str:
    return f'<p class="quiet">{escape(text)}</p>'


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


def table_section(heading: str, table: pd.DataFrame, colours: Sequence[str], meanings: Mapping[str, str]) -> str:
    """A table of text with a colour for each row, and what its columns mean. A long one starts with its first rows."""
    switch = ""
    if len(table) > ROWS_IN_VIEW:
        switch = f'<label><input id="all-rows" type="checkbox"> Show all {len(table):,} rows</label>'
    rows = table_html(table, colours)
    return f'<section id="table"><h2>{escape(heading)}</h2>{switch}{rows}{_glossary(table, meanings)}</section>'


def _glossary(table: pd.DataFrame, meanings: Mapping[str, str]) -> str:
    entries = []
    for heading in table.columns:
        name, _, _unit = heading.partition(" (")
        if name in meanings:
            entries.append(f"<div><dt>{escape(name)}</dt> <dd>{escape(meanings[name])}</dd></div>")
    return f'<dl id="columns">{"".join(entries)}</dl>'


def picture(png: Path, description: str, caption: str) -> str:
    """A figure that holds a copy of the file, so that the report can travel alone."""
    source = "data:image/png;base64," + b64encode(png.read_bytes()).decode()
    image = f'<img src="{source}" alt="{escape(description)}">'
    switch = '<label><input type="checkbox"> Full size</label>'
    return f'<figure class="picture"><div>{image}</div><figcaption>{escape(caption)} {switch}</figcaption></figure>'
