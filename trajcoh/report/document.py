"""The page that every report fills in, whether of sets, eddies or windows."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from trajcoh.report.markup import items, warnings_section
from trajcoh.version import __version__

MOST_FILES_IN_TITLE = 3


@dataclass(frozen=True)
class Document:
    """A report's content, in the order of the page. The fields that end in `_html` are markup, and the rest is text.

    `scripts` names the files of this folder that draw on the page, and `data` is what they draw.
    """

    subject: str
    input_files: Sequence[str]
    window: str
    headline: str
    verdicts_html: str
    warnings: Sequence[str]
    map_html: str
    details_html: str
    dropped: Mapping[str, int]
    command: str
    scripts: Sequence[str] = ()
    data: Mapping[str, Any] | None = None

    def write(self, path: Path) -> None:
        dropped = [f"{reason.capitalize()}: {count:,}" for reason, count in self.dropped.items()]
        page = Template(asset("page.html")).substitute(
            title=escape(self._title()),
            window=escape(self.window),
            headline=escape(self.headline),
            verdicts=self.verdicts_html,
            warnings=warnings_section(self.warnings),
            map=self.map_html,
            details=self.details_html,
            dropped=items(dropped, "Nothing."),
            command=self._command_html(),
            version=__version__,
            data=self._embedded_json(),
            style=asset("page.css"),
            script="".join(asset(name) for name in ["page.js", *self.scripts]),
        )
        path.write_text(page, encoding="utf-8", errors="backslashreplace")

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

    def _embedded_json(self) -> str:
        text = json.dumps(self.data, separators=(",", ":"), allow_nan=False)
        # Without "<", nothing in the data can close the element that holds it.
        return text.replace("<", "\\u003c")


def asset(name: str) -> str:
    """The text of a file in this folder."""
    return (files("trajcoh.report") / name).read_text(encoding="utf-8")
