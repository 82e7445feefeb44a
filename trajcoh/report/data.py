"""The numbers that the report's scripts draw, thinned so that the page stays small."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from trajcoh.base.arrays import Floats, Ints
from trajcoh.drawing.backdrop import grid_lines, obstacles
from trajcoh.drawing.view import View, places
from trajcoh.eddies.paths import centres_of, path_through
from trajcoh.geometry.solids import section
from trajcoh.pictures.eddy_marks import MOST_NUMBERED
from trajcoh.pictures.framing import framing
from trajcoh.report.eddy_data import eddy_details, size_charts
from trajcoh.sets.findings import Findings
from trajcoh.summaries.style import MEASURES, palette, with_unit
from trajcoh.summaries.text import rounded
from trajcoh.tracks.times import time_text

MOST_TRACKS, MOST_FRAMES, MOST_CHART_POINTS = 2000, 61, 20_000
# Vertices of all the outlines together; each takes under 20 bytes.
MOST_VERTICES = 250_000
MOST_PATH_VERTICES = 200
PAGE = 2000  # Whole units across the narrowest frame.


@dataclass(frozen=True)
class _Page:
    """Whole-number coordinates, with y downwards."""

    view: View
    origin: Floats
    scale: Floats

    def place(self, points: Floats) -> Floats:
        return np.asarray(np.round((points - self.origin) * self.scale))

    def path(self, shapes: Floats, most: int) -> str:
        """SVG path data with at most `most` vertices. Specks too small to see go first."""
        shapes, tolerance = shapely.transform(shapes, lambda points: (points - self.origin) * self.scale), 0.7
        lines = np.concatenate([shapely.get_rings(shapes), shapes[shapely.get_dimensions(shapes) == 1]])
        while (
            shapely.get_num_coordinates(lines := shapely.simplify(lines, tolerance, preserve_topology=False)).sum()
            > most
        ):
            tolerance *= 2
            lines = lines[shapely.length(lines) > 4 * tolerance]
        points, line = shapely.get_coordinates(lines, return_index=True)
        moves = np.where(np.diff(line, prepend=-1) > 0, "M", "L")
        return "".join(
            f"{move}{x} {y}" for move, (x, y) in zip(moves, np.round(points).astype(int).tolist(), strict=True)
        )


def report_data(findings: Findings) -> dict[str, Any]:
    names = {name: MEASURES[findings.snapshots.space.dims].get(name, name) for name in ("length", "area")}
    labels = {name: with_unit(names.get(name, name), unit) for name, unit in findings.units.items()}
    return {
        "noun": "Eddy" if findings.of_eddies else "Set",
        "colours": palette(findings),
        "map": _map(findings, labels),
        "charts": _charts(findings, labels),
    }


def _map(findings: Findings, labels: dict[str, str]) -> dict[str, Any]:
    snapshots, tables = findings.snapshots, findings.tables
    view, corners = framing(findings)
    rows = np.unique(np.linspace(0, len(snapshots.times) - 1, MOST_FRAMES).round().astype(int))
    corners = corners[rows]
    page = _Page(view, corners[0, 0], PAGE / np.ptp(corners[..., 0], axis=1).min() * np.array([1, -view.aspect]))
    used = np.flatnonzero(snapshots.present.any(axis=0))
    shown = np.sort(np.random.default_rng(0).permutation(used)[:MOST_TRACKS])
    budget = max(MOST_VERTICES // (2 * len(rows) * max(len(tables.sets), 1)), 12)
    notes = [f"{len(shown):,} of the {len(used):,} tracks are drawn."] * (len(shown) < len(used))
    notes += [f"{len(rows)} of the {len(snapshots.times):,} times are shown."] * (len(rows) < len(snapshots.times))
    notes += ["The tracks are seen from above, and the outlines are cut at the tracks' median z."] * (
        snapshots.space.dims == 3
    )

    def outline(row: Any, height: float) -> dict[str, Any]:
        flat = snapshots.space.dims == 2
        lines = row.boundary if flat else row.geometry if snapshots.space.dims == 1 else section(row.geometry, height)
        drawn = {
            "set": int(row.set),
            "fill": page.path(view.shapes(row.geometry), budget) if flat else "",
            "line": page.path(view.shapes(lines), budget),
        }
        if findings.of_eddies:  # Their details are the same at all times, and are listed once.
            return drawn
        measures = {"h": tables.sets.at[row.set, "h"], "length": row.length, "area": row.area}
        details = [f"{labels[name]}: {rounded(value)}" for name, value in measures.items()]
        details += [f"verdict: {tables.sets.at[row.set, 'verdict']}"] if "verdict" in tables.sets else []
        return drawn | {"details": "\n".join([f"Set {row.set}", *details])}

    def frame(row: int, box: Floats) -> dict[str, Any]:
        (left, bottom), (right, top) = page.place(box).tolist()
        here = places(snapshots, row)
        points, height = page.place(view.project(here[shown])).ravel(), float(np.nanmedian(here[:, -1]))
        return {
            "time": time_text(snapshots.times[row], snapshots.dated),
            "box": [left, top, right - left, bottom - top],
            "grid": [
                {
                    "label": label,
                    "line": page.path(np.array([shapely.LineString(line)]), 200),
                    "at": page.place(at).tolist(),
                }
                for label, line, at in grid_lines(view, box)
            ],
            "outlines": [
                outline(each, height) for each in tables.outlines.iloc[row :: len(snapshots.times)].itertuples()
            ],
            "points": [None if np.isnan(value) else int(value) for value in points.tolist()],
        }

    details = [f"Track {name}"[:200] for name in snapshots.ids[shown]]
    noun = "eddy" if findings.of_eddies else "set"
    details = [
        f"{text}\n{f'in {noun} {label}' if label else f'in no {noun}'}"
        for text, label in zip(details, tables.labels.iloc[shown], strict=True)
    ]
    if tables.confidence is not None:
        details = [
            f"{text}, confidence {rounded(value)}"
            for text, value in zip(details, tables.confidence.iloc[shown], strict=True)
        ]
    drawing = {
        "land": page.path(obstacles(view, corners, snapshots.mask), 40_000),
        "frames": [frame(row, box) for row, box in zip(rows, corners, strict=True)],
        "labels": tables.labels.iloc[shown].tolist(),
        "details": details,
        "note": " ".join(notes),
    }
    if findings.of_eddies:
        _add_eddies(drawing, findings, page, rows)
    return drawing


def _add_eddies(drawing: dict[str, Any], findings: Findings, page: _Page, rows: Ints) -> None:
    """Add the eddies' details and paths to a map, and to each frame the places for their numbers."""
    space = findings.snapshots.space
    centres = centres_of(findings.tables.centres, space, len(findings.snapshots.times))
    drawing["eddies"] = eddy_details(findings)
    drawing["paths"] = [
        {"set": number, "line": page.path(page.view.shapes(path_through(space, path)), MOST_PATH_VERTICES)}
        for number, path in enumerate(centres, 1)
    ]
    numbered = centres if len(centres) <= MOST_NUMBERED else centres[:0]
    for frame, row in zip(drawing["frames"], rows, strict=True):
        frame["centres"] = page.place(page.view.project(numbered[:, row])).tolist()


def _charts(findings: Findings, labels: dict[str, str]) -> list[dict[str, Any]]:
    snapshots, tables = findings.snapshots, findings.tables

    def series(table: Any, x: str, y: str) -> list[dict[str, Any]]:
        stride = len(table) // MOST_CHART_POINTS + 1
        return [
            {"set": int(number), "x": _short(rows[x][::stride]), "y": _short(rows[y][::stride])}
            for number, rows in table.groupby("set")
        ]

    elapsed = snapshots.times
    clock = "time"
    if snapshots.dated:
        unit, seconds = ("days", 86400) if np.ptp(elapsed) >= 2 * 86400 else ("hours", 3600)
        elapsed, clock = (elapsed - elapsed[0]) / seconds, f"{unit} since {time_text(elapsed[0], True)}"
    history = tables.outlines[["set", "length", "area"]].assign(time=np.tile(elapsed, len(tables.sets)))
    over_time = [
        {"title": "Boundary over time", "x": clock, "y": labels["length"], "series": series(history, "time", "length")},
        {"title": "Size over time", "x": clock, "y": labels["area"], "series": series(history, "time", "area")},
    ]
    if findings.of_eddies:
        return size_charts(findings) + over_time if len(tables.sets) else []
    spectrum = [{"set": 0, "x": list(range(1, len(findings.eigenvalues) + 1)), "y": _short(findings.eigenvalues)}]
    top = float(3 * tables.sets["h"].max()) if tables.sets["h"].any() else None
    return [
        {
            "title": "Spectrum",
            "x": "k",
            "y": with_unit("λ", findings.units["eigenvalues"]),
            "series": spectrum,
            "dots": True,
        },
        {
            "title": "hᴰ against level",
            "x": "level",
            "y": labels["h"],
            "series": series(tables.h_curves, "level", "h"),
            "top": top,
        },
        *over_time,
    ]


def _short(values: Any) -> list[float]:
    return [float(f"{value:.7g}") for value in values]
