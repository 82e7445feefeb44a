"""What the report says of eddies, where it differs from what it says of sets."""

from typing import Any

import pandas as pd

from trajcoh.plotting.eddy_charts import measure_against_radius
from trajcoh.sets.findings import Findings
from trajcoh.summaries.columns import with_decimals
from trajcoh.summaries.eddy_text import readable_eddies
from trajcoh.summaries.style import with_unit

CAPTIONS = {
    "period": "A dot for each eddy, in the colour of its sense. The lower it lies, the faster it turns.",
    "circle_ratio": "A dot for each eddy, in the colour of its sense. The nearer it lies to 1, the rounder it is.",
    "drift_speed": "A dot for each eddy, in the colour of its sense. The higher it lies, the faster it travels.",
}


def eddy_table(findings: Findings) -> pd.DataFrame:
    """The terminal's table, and the mapped ratio if the eddies have one."""
    table = readable_eddies(findings)
    eddies = findings.tables.sets.reset_index()
    if "mapped_ratio" in eddies:
        table["mapped_ratio"] = with_decimals(eddies["mapped_ratio"], 2)
    return table


def eddy_details(findings: Findings) -> dict[int, str]:
    """What pointing at each eddy shows: its row of the table."""
    details = {}
    for row in eddy_table(findings).to_dict("records"):
        number = int(row.pop("set"))
        lines = [f"{name}: {value}" for name, value in row.items()]
        details[number] = "\n".join([f"Eddy {number}", *lines])
    return details


def size_charts(findings: Findings) -> list[dict[str, Any]]:
    """A dot for each eddy: its period, or its shape, and its drift speed against its radius."""
    measure, label, title = measure_against_radius(findings)
    drift_label = with_unit("drift speed", findings.units["drift_speed"])
    return [
        _against_radius(findings, measure, label, title),
        _against_radius(findings, "drift_speed", drift_label, "Size and drift"),
    ]


def _against_radius(findings: Findings, measure: str, label: str, title: str) -> dict[str, Any]:
    eddies = findings.tables.sets
    dots = [
        {"set": int(number), "x": [radius], "y": [value]}
        for number, radius, value in eddies[["radius", measure]].itertuples()
        if pd.notna(value)
    ]
    return {
        "title": title,
        "caption": CAPTIONS[measure],
        "x": with_unit("radius", findings.units["radius"]),
        "y": label,
        "series": dots,
        "dots": True,
        "across": [0, 1.1 * eddies["radius"].max()],
        "top": 1.1 * eddies[measure].max() or None,
    }
