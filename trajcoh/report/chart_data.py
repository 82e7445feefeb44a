"""What charts.js draws.

A chart has a `title`, a `caption`, the labels `x` and `y` of its axes, and `series`, each with a `number` and the lists
`x` and `y`. It may also have `dots`, to draw dots for lines; `across`, the range of x;
and `top`, the end of the y axis.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats
from trajcoh.base.wording import with_unit
from trajcoh.model.columns import Units
from trajcoh.model.findings import Findings
from trajcoh.model.series import Series
from trajcoh.plotting.charts import h_axis_top
from trajcoh.plotting.eddy_charts import measure_against_radius
from trajcoh.report.scene import Scene
from trajcoh.tracks.times import DAY, HOUR, time_text

Chart = dict[str, Any]

# A chart with more points than this is thinned.
MOST_POINTS = 20_000

H_CAPTIONS = {
    "set": "The boundary at each time, over the mean size. One that grows is being drawn into filaments.",
    "lineage": "That of the window whose middle is nearest. The lower, the more coherent.",
}
CAPTIONS = {
    "lifetime": "A dot for each life, in the colour of its sense. One that the record cuts off may be longer.",
    "period": "A dot for each eddy, in the colour of its sense. The lower it lies, the faster it turns.",
    "circle_ratio": "A dot for each eddy, in the colour of its sense. The nearer it lies to 1, the rounder it is.",
    "drift_speed": "A dot for each eddy, in the colour of its sense. The higher it lies, the faster it travels.",
}


def charts_of_findings(findings: Findings) -> list[Chart]:
    if findings.spectrum is not None:
        return [] if findings.reason_for_none else [_spectrum(findings), _h_curves(findings)]
    eddies = findings.tables.sets
    if eddies.empty:
        return []
    measure, _, title = measure_against_radius(findings)
    return [
        _against_radius(eddies, measure, title, findings.units),
        _against_radius(eddies, "drift_speed", "Size and drift", findings.units),
    ]


def charts_of_series(series: Series, scene: Scene) -> list[Chart]:
    times, label = _time_axis(scene)
    rows = scene.outlines.assign(time=times[scene.outlines["row"]], place=scene.outlines["number"])
    lives = {
        "title": "Lives",
        "caption": "A line for each lineage, from its first time to its last.",
        "x": label,
        "y": "lineage",
        "series": _series(rows, "time", "place"),
    }
    if series.lives is None:
        return [lives]
    return [lives, _against_radius(series.lives, "lifetime", "Size and lifetime", series.units)]


def _spectrum(findings: Findings) -> Chart:
    k = list(range(1, len(findings.eigenvalues) + 1))
    caption = "The eigenvalues of the dynamic Laplacian. A gap after those near zero suggests how many sets there are."
    return {
        "title": "Spectrum",
        "caption": caption,
        "x": "k",
        "y": with_unit("λ", findings.units["eigenvalue"]),
        "series": [{"number": 0, "x": k, "y": _shortened(findings.eigenvalues)}],
        "dots": True,
        "across": [0, len(k) + 1],
    }


def _h_curves(findings: Findings) -> Chart:
    return {
        "title": "hᴰ against level",
        "caption": "Each set is a contour of a function. This is h for every contour tried; the lowest is the best.",
        "x": "level",
        "y": findings.units.heading("h"),
        "series": _series(findings.tables.h_curves.rename(columns={"set": "number"}), "level", "h"),
        "top": h_axis_top(findings),
    }


def histories(scene: Scene) -> list[Chart]:
    """The charts of size and of h through time, which are also shown for the one body that is picked."""
    if scene.outlines.empty:
        return []
    times, time_label = _time_axis(scene)
    history = scene.outlines.assign(time=times[scene.outlines["row"]])
    charts = {
        "size": (
            "Size over time",
            scene.size_name,
            "It changes where the fluid spreads, or an eddy gains or sheds water.",
        ),
        "h": ("hᴰ over time", "h", H_CAPTIONS[scene.name]),
    }
    return [
        {
            "title": title,
            "caption": caption,
            "x": time_label,
            "y": scene.units.heading(name),
            "series": _series(history, "time", column),
        }
        for column, (title, name, caption) in charts.items()
    ]


def _time_axis(scene: Scene) -> tuple[Floats, str]:
    """The times as plain numbers, and their label. Dates become days or hours since the first."""
    if not scene.units.dated:
        return scene.times, "time"
    seconds = scene.times - scene.times[0]
    start = time_text(scene.times[0], True).removesuffix(" 00:00")
    if np.ptp(scene.times) >= 2 * DAY:
        return seconds / DAY, f"days since {start}"
    return seconds / HOUR, f"hours since {start}"


def _series(table: pd.DataFrame, x: str, y: str) -> list[dict[str, Any]]:
    """A series for each body, from the columns `number`, `x` and `y` of a table. Each keeps its ends."""
    stride = len(table) // MOST_POINTS + 1
    series = []
    for number, rows in table.dropna(subset=[x, y]).groupby("number")[[x, y]]:
        xs, ys = rows.to_numpy()[np.unique([*range(0, len(rows), stride), len(rows) - 1])].T
        series.append({"number": int(number), "x": _shortened(xs), "y": _shortened(ys)})
    return series


def _shortened(values: Iterable[float]) -> list[float]:
    """The values to seven digits, which is one more than the charts show."""
    return [float(f"{value:.7g}") for value in values]


def _against_radius(eddies: pd.DataFrame, measure: str, title: str, units: Units) -> Chart:
    return {
        "title": title,
        "caption": CAPTIONS[measure],
        "x": units.heading("radius"),
        "y": units.heading(measure),
        "series": _series(eddies.assign(number=eddies.index), "radius", measure),
        "dots": True,
        "across": [0, 1.1 * eddies["radius"].max()],
        "top": 1.1 * eddies[measure].max() or None,
    }
