"""The page that every report fills in, whether of sets, eddies or windows."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from trajcoh.model.options import EDDIES, SETS
from trajcoh.report.chart_data import Chart, histories
from trajcoh.report.map_data import map_data, map_html
from trajcoh.report.markup import asset, items, warnings_section
from trajcoh.report.scene import Scene
from trajcoh.version import __version__

MOST_FILES_IN_TITLE = 3
MARKS = {
    SETS: "Lines are the sets' boundaries with other fluid. Dots are tracks, grey if they are in no set.",
    EDDIES: "Eddies are shaded, and thin lines are their centres' paths. Dots are tracks, grey if in no eddy.",
}


@dataclass(frozen=True)
class Document:
    """A report's content, in the order of the page. The fields that end in `_html` are markup, and the rest is text.

    `span` says what the table's values hold for. The map and the charts through time come from the `scene`.
    """

    subject: str
    input_files: Sequence[str]
    window: str
    headline: str
    verdicts_html: str
    warnings: Sequence[str]
    table_html: str
    span: str
    dropped: Mapping[str, int]
    command: str
    scene: Scene | None
    charts: Sequence[Chart]

    def write(self, path: Path) -> None:
        dropped = [f"{reason.capitalize()}: {count:,}" for reason, count in self.dropped.items()]
        data = self.data()
        scripts = ["page.js", "picking.js", "charts.js"]
        scripts += ["table.js"] if self.table_html else []
        scripts += ["zoom.js", "map.js"] if data["map"] else []
        page = Template(asset("page.html")).substitute(
            title=escape(self._title()),
            window=escape(self.window),
            headline=escape(self.headline),
            verdicts=self.verdicts_html,
            warnings=warnings_section(self.warnings),
            map=map_html(self.scene, data["map"], _marks(self.scene)) if self.scene else "",
            table=self.table_html,
            dropped=items(dropped, "Nothing."),
            command=self._command_html(),
            version=__version__,
            data=_embedded_json(data),
            style=asset("page.css"),
            script="".join(map(asset, scripts)),
        )
        path.write_text(page, encoding="utf-8", errors="backslashreplace")

    def data(self) -> dict[str, Any]:
        """What the scripts know as `data`."""
        scene = self.scene
        if scene is None:
            return {"map": None, "charts": [], "histories": []}
        return {
            "noun": (scene.kind.noun if scene.name == "set" else scene.name).capitalize(),
            "span": self.span,
            "size": scene.units.heading(scene.size_name),
            "colours": scene.colours,
            "map": map_data(scene),
            "charts": self.charts,
            "histories": histories(scene),
        }

    def _title(self) -> str:
        names = [Path(file).name for file in self.input_files]
        if not names:
            return self.subject
        if len(names) > MOST_FILES_IN_TITLE:
            names = [*names[:MOST_FILES_IN_TITLE], "…"]
        return f"{self.subject} of {', '.join(names)}"

    def _command_html(self) -> str:
        """Each word is in a box of its own, so that a line does not break after a flag's hyphens."""
        return " ".join(f"<span>{escape(word)}</span>" for word in self.command.split(" "))


def _marks(scene: Scene) -> str:
    marks = [MARKS[scene.kind]]
    if scene.outlines["verdict"].notna().any():
        marks.append("A weak outline is dashed, and an unsupported one dotted.")
    if scene.outlines["bridged"].any():
        marks.append("A pale one is bridged: only its core was followed then.")
    return " ".join(marks)


def _embedded_json(data: dict[str, Any]) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    # Without "<", nothing in the data can close the element that holds it.
    return text.replace("<", "\\u003c")
