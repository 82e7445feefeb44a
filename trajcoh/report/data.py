"""The numbers that the report's scripts draw, thinned so that the page stays small."""

from typing import Any

from trajcoh.report.chart_data import chart_data
from trajcoh.report.map_data import map_data
from trajcoh.sets.findings import Findings
from trajcoh.summaries.style import MEASURES, palette, with_unit


def report_data(findings: Findings) -> dict[str, Any]:
    """What the scripts know as `data`."""
    headings = _headings(findings)
    return {
        "noun": "Eddy" if findings.of_eddies else "Set",
        "colours": palette(findings),
        "verdicts": dict(findings.tables.sets.get("verdict", {}).items()),
        "map": map_data(findings, headings),
        "charts": chart_data(findings, headings),
    }


def _headings(findings: Findings) -> dict[str, str]:
    """What to call each column, with its unit. In three dimensions, for example, `area` is "volume (m³)"."""
    names = MEASURES[findings.snapshots.space.dims]
    return {column: with_unit(names.get(column, column), unit) for column, unit in findings.units.items()}
