"""report.html: one file that needs no network."""

import json
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from trajcoh.output.command import repeating_command
from trajcoh.output.markup import items, sets_table
from trajcoh.output.report.data import report_data
from trajcoh.output.text import spectrum_text
from trajcoh.sets.findings import Findings, describe_window
from trajcoh.version import __version__


def write_report(findings: Findings, path: Path) -> None:
    def asset(name: str) -> str:
        return (files(__name__) / name).read_text(encoding="utf-8")

    source = findings.snapshots.source
    names = [Path(file).name for file in source.files]
    page = Template(asset("page.html")).substitute(
        title=escape(f"Coherent sets{' of ' * bool(names)}{', '.join(names[:3])}{', …' * (len(names) > 3)}"),
        window=escape(describe_window(findings.snapshots)),
        sets=sets_table(findings),
        spectrum=escape(spectrum_text(findings)),
        warnings=items(findings.warnings, "None."),
        dropped=items([f"{reason.capitalize()}: {count:,}" for reason, count in source.dropped.items()], "Nothing."),
        command=escape(repeating_command(findings)),
        version=__version__,
        # Without "<", nothing in the data can close the element that holds it.
        data=json.dumps(report_data(findings), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        style=asset("page.css"),
        script=asset("charts.js") + asset("map.js"),
    )
    path.write_text(page, encoding="utf-8", errors="backslashreplace")
