"""What map.js and eddies.js draw: land, and a frame of outlines and tracks for each time."""

import math
from typing import Any

import numpy as np
import shapely

from trajcoh.base.arrays import Floats, Ints
from trajcoh.geometry.paths import path_through
from trajcoh.geometry.solids import section
from trajcoh.model.findings import Findings
from trajcoh.model.text import rounded
from trajcoh.plotting.canvas.backdrop import obstacles
from trajcoh.plotting.canvas.grid import grid_lines
from trajcoh.plotting.framing import framing, places
from trajcoh.plotting.painter import MOST_NUMBERED
from trajcoh.report.svg import Page
from trajcoh.report.text import short_table
from trajcoh.tracks.times import time_text

# These limits keep the file small, and the map quick to redraw.
MOST_TRACKS = 2000
MOST_FRAMES = 61
MOST_OUTLINES = 15_000  # Of all the frames together, so that a thousand eddies get fewer frames.
MOST_VERTICES = 250_000  # Of all the outlines together; each takes under 20 bytes.
MOST_LAND_VERTICES = 40_000
MOST_LINE_VERTICES = 200  # Of a grid line, or of the path of an eddy's centre.
LONGEST_NAME = 200  # Characters.
# However many outlines there are, each may have this many vertices, so that it keeps a shape.
LEAST_OUTLINE_ALLOWANCE = 12


def map_data(findings: Findings) -> dict[str, Any]:
    """What the scripts know as `data.map`."""
    snapshots = findings.snapshots
    view, corners = framing(findings)
    rows = _rows_to_show(findings)
    corners = corners[rows]
    page = Page.holding(view, corners)
    used = np.flatnonzero(snapshots.present.any(axis=0))
    shown = np.sort(np.random.default_rng(0).permutation(used)[:MOST_TRACKS])

    frames = _Frames(findings, page, shown, frame_count=len(rows))
    drawing = {
        "land": page.path(obstacles(view, corners, snapshots.mask), MOST_LAND_VERTICES),
        "frames": [frames.at(row, box) for row, box in zip(rows, corners, strict=True)],
        "labels": findings.tables.labels.iloc[shown].tolist(),
        "details": _track_details(findings, shown),
        "note": _note(findings, tracks_shown=len(shown), tracks_used=len(used), times_shown=len(rows)),
    }
    if findings.kind.has_sense:
        _add_eddies(drawing, findings, page, rows)
    return drawing


def _rows_to_show(findings: Findings) -> Ints:
    """The indices of the times that get a frame. They are evenly spread, and include the first and the last."""
    affordable = MOST_OUTLINES // max(len(findings.tables.sets), 1)
    frame_count = np.clip(affordable, 2, MOST_FRAMES)
    last = len(findings.snapshots.times) - 1
    return np.unique(np.linspace(0, last, frame_count).round().astype(int))


class _Frames:
    """Makes the map's frames. `shown` holds the indices of the tracks to draw."""

    def __init__(self, findings: Findings, page: Page, shown: Ints, frame_count: int) -> None:
        self.findings = findings
        self.page = page
        self.shown = shown
        # In each frame, each set has a fill and a line.
        path_count = 2 * frame_count * max(len(findings.tables.sets), 1)
        self.vertices_per_path = max(MOST_VERTICES // path_count, LEAST_OUTLINE_ALLOWANCE)
        # Unless the map follows the tracks, every frame has the same corners, and so the same grid.
        self._grids: dict[bytes, list[dict[str, Any]]] = {}

    def at(self, row: int, corners: Floats) -> dict[str, Any]:
        """The frame of one time. Its `points` are x, y, x, y and so on, with None for a track that is absent."""
        snapshots = self.findings.snapshots
        (left, bottom), (right, top) = self.page.place(corners).tolist()
        coordinates = places(snapshots, row)
        points = self.page.place(self.page.view.project(coordinates[self.shown]))
        median_z = float(np.nanmedian(coordinates[:, -1]))
        outlines = self.findings.outlines_at(row).itertuples()
        key = corners.tobytes()
        if key not in self._grids:
            self._grids[key] = self._grid(corners)
        return {
            "time": time_text(snapshots.times[row], snapshots.dated),
            "box": [left, top, right - left, bottom - top],
            "grid": self._grids[key],
            "outlines": [self._outline(outline, median_z) for outline in outlines],
            "points": [None if np.isnan(value) else int(value) for value in points.ravel().tolist()],
        }

    def _grid(self, corners: Floats) -> list[dict[str, Any]]:
        lines = []
        for line in grid_lines(self.page.view, corners):
            path = self.page.path(np.array([shapely.LineString(line.points)]), MOST_LINE_VERTICES)
            label_at = self.page.place(line.label_at).tolist()
            lines.append({"label": line.label, "line": path, "at": label_at})
        return lines

    def _outline(self, outline: Any, median_z: float) -> dict[str, Any]:
        """The paths for a row of the table of outlines. A solid is cut at `median_z`."""
        dims = self.findings.snapshots.space.dims
        fill = ""
        if dims == 1:
            line = self._path(outline.geometry)
        elif dims == 2:
            fill = self._path(self.page.without_small_holes(outline.geometry))
            # An eddy's boundary is nearly always its whole perimeter, and one path then serves for both.
            is_whole_perimeter = math.isclose(outline.boundary.length, outline.geometry.length)
            line = fill if is_whole_perimeter else self._path(outline.boundary)
        else:
            line = self._path(section(outline.geometry, median_z))

        drawn = {"set": int(outline.set), "fill": fill, "line": line}
        # An eddy's details are the same at all times, and are listed once.
        if not self.findings.kind.has_sense:
            drawn["details"] = self._set_details(outline)
        return drawn

    def _path(self, geometry: shapely.Geometry) -> str:
        return self.page.path(self.page.view.shapes(geometry), self.vertices_per_path)

    def _set_details(self, outline: Any) -> str:
        """What pointing at a set shows."""
        sets = self.findings.tables.sets
        measures = {"h": sets.at[outline.set, "h"], "length": outline.length, "area": outline.area}
        lines = [f"Set {outline.set}"]
        for name, value in measures.items():
            lines.append(f"{self.findings.units.heading(name)}: {rounded(value)}")
        if self.findings.is_tested:
            lines.append(f"verdict: {sets.at[outline.set, 'verdict']}")
        return "\n".join(lines)


def _track_details(findings: Findings, shown: Ints) -> list[str]:
    """What pointing at each track shows."""
    tables = findings.tables
    noun = findings.kind.noun
    details = []
    for name, label in zip(findings.snapshots.ids[shown], tables.labels.iloc[shown], strict=True):
        title = f"Track {name}"[:LONGEST_NAME]
        membership = f"in {noun} {label}" if label else f"in no {noun}"
        details.append(f"{title}\n{membership}")
    if tables.confidence is not None:
        for index, confidence in enumerate(tables.confidence.iloc[shown]):
            details[index] += f", confidence {rounded(confidence)}"
    return details


def _note(findings: Findings, tracks_shown: int, tracks_used: int, times_shown: int) -> str:
    """What the map leaves out."""
    time_count = len(findings.snapshots.times)
    sentences = []
    if tracks_shown < tracks_used:
        sentences.append(f"{tracks_shown:,} of the {tracks_used:,} tracks are drawn.")
    if times_shown < time_count:
        sentences.append(f"{times_shown} of the {time_count:,} times are shown.")
    if findings.snapshots.space.dims == 3:
        sentences.append("The tracks are seen from above, and the outlines are cut at the tracks' median z.")
    return " ".join(sentences)


def _add_eddies(drawing: dict[str, Any], findings: Findings, page: Page, rows: Ints) -> None:
    """Add the eddies' details and paths to a map, and to each frame the places for their numbers."""
    space = findings.snapshots.space
    centres = findings.paths
    drawing["eddies"] = _eddy_details(findings)
    drawing["paths"] = []
    for number, path in enumerate(centres, start=1):
        lines = page.view.shapes(path_through(space, path))
        drawing["paths"].append({"set": number, "line": page.path(lines, MOST_LINE_VERTICES)})

    numbered = centres if len(centres) <= MOST_NUMBERED else centres[:0]
    for frame, row in zip(drawing["frames"], rows, strict=True):
        frame["centres"] = page.place(page.view.project(numbered[:, row])).tolist()


def _eddy_details(findings: Findings) -> dict[int, str]:
    """What pointing at each eddy shows: its row of the table."""
    details = {}
    for row in short_table(findings, for_report=True).to_dict("records"):
        number = int(row.pop("set"))
        lines = [f"{findings.units.heading(name)}: {value}" for name, value in row.items()]
        details[number] = "\n".join([f"Eddy {number}", *lines])
    return details
