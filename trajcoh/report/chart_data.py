"""What charts.js draws.

A chart has a `title`, a `caption`, the labels `x` and `y` of its axes, and `series`, each with a `set` and the lists
`x` and `y`. It may also have `dots`, to draw dots for lines; `across`, the range of x;
and `top`, the end of the y axis.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats
from trajcoh.plotting.plots import h_axis_top
from trajcoh.report.eddy_data import size_charts
from trajcoh.sets.findings import Findings
from trajcoh.summaries.style import with_unit
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.times import time_text

Chart = dict[str, Any]

# Each point is an element of the page, so a chart with more than this is thinned.
MOST_POINTS = 20_000
HOUR = 3600
DAY = 24 * HOUR
# The title and the caption of each measure's chart against time.
HISTORIES = {
    "length": ("Boundary over time", "A line for each outline. A boundary that grows is being drawn into filaments."),
    "area": ("Size over time", "A line for each outline. It stays level unless the fluid spreads or converges."),
}


def chart_data(findings: Findings, headings: dict[str, str]) -> list[Chart]:
    """What the scripts know as `data.charts`. `headings` names the measures, with their units."""
    if not findings.of_eddies:
        return [_spectrum(findings), _h_curves(findings, headings), *_histories(findings, headings)]
    if findings.tables.sets.empty:
        return []
    return [*size_charts(findings), *_histories(findings, headings)]


def _spectrum(findings: Findings) -> Chart:
    k = list(range(1, len(findings.eigenvalues) + 1))
    caption = "The eigenvalues of the dynamic Laplacian. A gap after those near zero suggests how many sets there are."
    return {
        "title": "Spectrum",
        "caption": caption,
        "x": "k",
        "y": with_unit("λ", findings.units["eigenvalues"]),
        "series": [{"set": 0, "x": k, "y": _shortened(findings.eigenvalues)}],
        "dots": True,
        "across": [0, len(k) + 1],
    }


def _h_curves(findings: Findings, headings: dict[str, str]) -> Chart:
    return {
        "title": "hᴰ against level",
        "caption": "Each set is a contour of a function. This is h for every contour tried; the lowest is the best.",
        "x": "level",
        "y": headings["h"],
        "series": _series(findings.tables.h_curves, "level", "h"),
        "top": h_axis_top(findings),
    }


def _histories(findings: Findings, headings: dict[str, str]) -> list[Chart]:
    """The charts of the sets' boundaries and sizes over time."""
    tables = findings.tables
    times, time_label = _time_axis(findings.snapshots)
    history = tables.outlines[["set", "length", "area"]].assign(time=np.tile(times, len(tables.sets)))
    return [
        {
            "title": title,
            "caption": caption,
            "x": time_label,
            "y": headings[measure],
            "series": _series(history, "time", measure),
        }
        for measure, (title, caption) in HISTORIES.items()
    ]


def _time_axis(snapshots: Snapshots) -> tuple[Floats, str]:
    """The times as plain numbers, and their label. Dates become days or hours since the first."""
    if not snapshots.dated:
        return snapshots.times, "time"
    seconds = snapshots.times - snapshots.times[0]
    start = time_text(snapshots.times[0], True)
    if np.ptp(snapshots.times) >= 2 * DAY:
        return seconds / DAY, f"days since {start}"
    return seconds / HOUR, f"hours since {start}"


def _series(table: pd.DataFrame, x: str, y: str) -> list[dict[str, Any]]:
    """A series for each set, from the columns `set`, `x` and `y` of a table."""
    stride = len(table) // MOST_POINTS + 1
    return [
        {"set": int(number), "x": _shortened(rows[x][::stride]), "y": _shortened(rows[y][::stride])}
        for number, rows in table.groupby("set")
    ]


def _shortened(values: Iterable[float]) -> list[float]:
    """The values to seven digits, which is one more than the charts show."""
    return [float(f"{value:.7g}") for value in values]
