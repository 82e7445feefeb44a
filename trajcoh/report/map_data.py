"""What map.js draws: land, the eddies' paths, and a frame of outlines and tracks for each time."""

import math
from html import escape
from string import Template
from typing import Any

import numpy as np
import pandas as pd
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry.paths import path_through
from trajcoh.geometry.solids import section
from trajcoh.model.text import rounded
from trajcoh.plotting.canvas.backdrop import obstacles
from trajcoh.plotting.canvas.grid import grid_lines
from trajcoh.report.markup import asset
from trajcoh.report.scene import Scene
from trajcoh.report.svg import Page
from trajcoh.tracks.times import time_text

MOST_VERTICES = 250_000  # Of all the outlines together; each takes under 10 bytes.
MOST_LAND_VERTICES = 40_000
MOST_LINE_VERTICES = 200  # Of a grid line, or of the path of an eddy's centre.
LONGEST_NAME = 200  # Characters.
# However many outlines there are, each may have this many vertices, so that it keeps a shape.
LEAST_OUTLINE_ALLOWANCE = 12


def map_data(scene: Scene) -> dict[str, Any] | None:
    """What the scripts know as `data.map`."""
    if scene.corners is None:
        return None
    corners = scene.corners[scene.frames]
    page = Page.holding(scene.view, corners)
    frames = _Frames(scene, page)
    return {
        "land": page.path(obstacles(scene.view, corners, scene.mask), MOST_LAND_VERTICES),
        "frames": [frames.at(row, box) for row, box in zip(scene.frames, corners, strict=True)],
        "tracks": frames.track_list,
        "paths": _paths(scene, page) if scene.kind.has_sense else {},
    }


def map_html(scene: Scene, drawing: dict[str, Any] | None, marks: str) -> str:
    """The map with its first frame, which is all that shows where scripts do not run."""
    if drawing is None:
        return ""
    first = drawing["frames"][0]
    outlines = []
    for outline in first["outlines"]:
        colour = scene.colours[outline["number"]]
        outlines.append(f'<path class="fill" fill="{colour}" d="{outline["fill"]}"/>')
        outlines.append(f'<path class="line" stroke="{colour}" d="{outline.get("line", outline["fill"])}"/>')
    return Template(asset("map.html")).substitute(
        box=" ".join(map(str, first["box"])),
        land=drawing.pop("land"),
        outlines="".join(outlines),
        time=escape(first["time"]),
        marks=escape(f"{marks} {scene.note}".strip()),
    )


class _Frames:
    """Makes the map's frames. A frame names its tracks by their places in the `track_list`."""

    def __init__(self, scene: Scene, page: Page) -> None:
        self.scene = scene
        self.page = page
        outlines = scene.outlines[scene.outlines["row"].isin(scene.frames) & (scene.outlines["area"] > 0)]
        self._outlines = dict(list(outlines.groupby("row")))
        paths_in_outline = 1 if scene.kind.is_local else 2
        self._allowance = max(MOST_VERTICES // max(paths_in_outline * len(outlines), 1), LEAST_OUTLINE_ALLOWANCE)

        known = ["id", "number", "remark"]
        tracks = scene.tracks.assign(entry=scene.tracks.groupby(known, sort=False).ngroup().to_numpy())
        self._tracks = dict(list(tracks.groupby("row")))
        entries = tracks.drop_duplicates("entry")[known].itertuples(index=False)
        self.track_list = [[str(name)[:LONGEST_NAME], int(number), remark] for name, number, remark in entries]
        # Unless the map follows the tracks, every frame has the same corners, and so the same grid.
        self._grids: dict[bytes, list[dict[str, Any]]] = {}

    def at(self, row: int, corners: Floats) -> dict[str, Any]:
        """The frame of one time. Its `dots` are a track's entry, x and y, and then the next one's."""
        scene = self.scene
        (left, bottom), (right, top) = self.page.place(corners).tolist()
        tracks = self._tracks.get(row, scene.tracks[:0].assign(entry=0))
        coordinates = tracks[list(scene.space.axes)].to_numpy(float)
        dots = np.column_stack([tracks["entry"], self.page.place(scene.view.project(coordinates))]).astype(float)
        outlines = self._outlines.get(row, scene.outlines[:0])
        key = corners.tobytes()
        if key not in self._grids:
            self._grids[key] = self._grid(corners)
        return {
            "time": time_text(scene.times[row], scene.units.dated),
            "row": int(row),
            "box": [left, top, right - left, bottom - top],
            "grid": self._grids[key],
            "outlines": self._with_centres(
                [self._outline(each, coordinates) for each in outlines.itertuples()], outlines
            ),
            "dots": dots[np.isfinite(dots).all(axis=1)].astype(int).ravel().tolist(),
        }

    def _grid(self, corners: Floats) -> list[dict[str, Any]]:
        lines = []
        for line in grid_lines(self.page.view, corners):
            path = self.page.path(np.array([shapely.LineString(line.points)]), MOST_LINE_VERTICES)
            side = line.side if len(line.points) == 2 else "inside"
            lines.append(
                {"label": line.label, "line": path, "at": self.page.place(line.label_at).tolist(), "side": side}
            )
        return lines

    def _outline(self, outline: Any, tracks: Floats) -> dict[str, Any]:
        """It has a `line` unless that is its whole perimeter. A solid is cut at the median z of the `tracks`."""
        drawn = {"number": int(outline.number), "fill": "", "size": rounded(outline.size)}
        if self.scene.space.dims == 1:
            drawn["line"] = self._path(outline.geometry)
        elif self.scene.space.dims == 3:
            drawn["line"] = self._path(section(outline.geometry, float(np.median(tracks[:, -1]))))
        else:
            drawn["fill"] = self._path(self.page.without_small_holes(outline.geometry))
            if outline.boundary is not None and not math.isclose(outline.boundary.length, outline.geometry.length):
                drawn["line"] = self._path(outline.boundary)
        if pd.notna(outline.verdict):
            drawn["verdict"] = outline.verdict
        if outline.bridged:
            drawn["bridged"] = True
        return drawn

    def _with_centres(self, drawn: list[dict[str, Any]], outlines: pd.DataFrame) -> list[dict[str, Any]]:
        """An eddy also has a `disc`: the x and y of its centre, and its radius."""
        if not self.scene.kind.has_sense:
            return drawn
        centres = self.page.place(self.page.view.project(outlines[["x", "y"]].to_numpy()))
        discs = np.column_stack([centres, outlines["size"] * self.page.view.scale * self.page.scale[0]])
        return [
            each | {"disc": disc} for each, disc in zip(drawn, np.nan_to_num(discs).astype(int).tolist(), strict=True)
        ]

    def _path(self, geometry: shapely.Geometry) -> str:
        return self.page.path(self.page.view.shapes(geometry), self._allowance)


def _paths(scene: Scene, page: Page) -> dict[int, str]:
    return {
        int(number): page.path(scene.view.shapes(path_through(scene.space, centres.to_numpy())), MOST_LINE_VERTICES)
        for number, centres in scene.outlines.groupby("number")[["x", "y"]]
    }
