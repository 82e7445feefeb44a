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
from trajcoh.base.wording import with_unit
from trajcoh.model.findings import Findings
from trajcoh.plotting.charts import h_axis_top
from trajcoh.plotting.eddy_charts import measure_against_radius
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.times import DAY, HOUR, time_text

Chart = dict[str, Any]

# Each point is an element of the page, so a chart with more than this is thinned.
MOST_POINTS = 20_000
# The title and the caption of each measure's chart against time.
HISTORIES = {
    "length": ("Boundary over time", "A line for each outline. A boundary that grows is being drawn into filaments."),
    "area": ("Size over time", "A line for each outline. It stays level unless the fluid spreads or converges."),
}

CAPTIONS = {
    "period": "A dot for each eddy, in the colour of its sense. The lower it lies, the faster it turns.",
    "circle_ratio": "A dot for each eddy, in the colour of its sense. The nearer it lies to 1, the rounder it is.",
    "drift_speed": "A dot for each eddy, in the colour of its sense. The higher it lies, the faster it travels.",
}


def chart_data(findings: Findings) -> list[Chart]:
    """What the scripts know as `data.charts`."""
    if findings.spectrum is not None:
        return [_spectrum(findings), _h_curves(findings), *_histories(findings)]
    if findings.tables.sets.empty:
        return []
    return [*_size_charts(findings), *_histories(findings)]


def _spectrum(findings: Findings) -> Chart:
    k = list(range(1, len(findings.eigenvalues) + 1))
    caption = "The eigenvalues of the dynamic Laplacian. A gap after those near zero suggests how many sets there are."
    return {
        "title": "Spectrum",
        "caption": caption,
        "x": "k",
        "y": with_unit("λ", findings.units["eigenvalue"]),
        "series": [{"set": 0, "x": k, "y": _shortened(findings.eigenvalues)}],
        "dots": True,
        "across": [0, len(k) + 1],
    }


def _h_curves(findings: Findings) -> Chart:
    return {
        "title": "hᴰ against level",
        "caption": "Each set is a contour of a function. This is h for every contour tried; the lowest is the best.",
        "x": "level",
        "y": findings.units.heading("h"),
        "series": _series(findings.tables.h_curves, "level", "h"),
        "top": h_axis_top(findings),
    }


def _histories(findings: Findings) -> list[Chart]:
    """The charts of the sets' boundaries and sizes over time."""
    tables = findings.tables
    times, time_label = _time_axis(findings.snapshots)
    history = tables.outlines[["set", "length", "area"]].assign(time=np.tile(times, len(tables.sets)))
    return [
        {
            "title": title,
            "caption": caption,
            "x": time_label,
            "y": findings.units.heading(measure),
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


def _size_charts(findings: Findings) -> list[dict[str, Any]]:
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
