"""Everything that a run over many windows found."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from trajcoh.geometry.domains import Domain
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.space import Space
from trajcoh.model.columns import Units
from trajcoh.model.options import Kind, Options
from trajcoh.tracks.table import Source

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# The columns that say which set a row is about.
KEYS = ["window", "set", "lineage"]
# A window's number, and that of one of its sets.
Key = tuple[int, int]


@dataclass(frozen=True)
class WindowNotes:
    """What became of one window.

    Attributes
    ----------
    skipped : why it has no result, if it has none
    dropped : its own counts, which include those of reading
    folder : where it is saved, from the run's folder
    """

    number: int
    start: float
    end: float
    skipped: str | None = None
    warnings: Sequence[str] = ()
    dropped: Mapping[str, int] = field(default_factory=dict)
    reason_for_none: str = ""
    folder: str | None = None


@dataclass(frozen=True, eq=False)
class Series:
    """Sets of the kind that the `options` state, linked into lineages. See `Windows` for the tables.

    `positions` and `domain` serve the GIS layers. At each time they are those of one window.
    `mask` and `walls` are what the options `mask` and `domain` came to. Only eddies have an `atlas` and `lives`.
    """

    options: Options
    source: Source
    space: Space
    dated: bool
    windows: list[WindowNotes]
    is_tested: bool
    table: pd.DataFrame
    outlines: "GeoDataFrame"
    members: pd.DataFrame
    centres: pd.DataFrame | None = None
    positions: pd.DataFrame | None = None
    domain: "GeoDataFrame | None" = None
    mask: Mask | None = None
    walls: Domain | None = None
    atlas: "GeoDataFrame | None" = None
    lives: pd.DataFrame | None = None

    @property
    def kind(self) -> Kind:
        return self.options.kind

    @property
    def units(self) -> Units:
        return Units.of(self.space, self.source, self.dated)

    @property
    def spans(self) -> pd.DataFrame:
        return analysed_spans(self.windows)

    @property
    def skipped(self) -> dict[int, str]:
        return {window.number: window.skipped for window in self.windows if window.skipped}

    @property
    def warnings(self) -> list[str]:
        """Those on the whole run, and then those of the windows. One that several windows share comes once."""
        numbers_by_warning: dict[str, list[int]] = defaultdict(list)
        for window in self.windows:
            for warning in window.warnings:
                numbers_by_warning[warning].append(window.number)
        warnings = list(self.source.warnings)
        for warning, numbers in numbers_by_warning.items():
            warnings.append(f"{name_windows(numbers)}: {warning}")
        return warnings

    @property
    def reason_for_none(self) -> str:
        """The reason that most windows give for holding no set."""
        reasons = [window.reason_for_none for window in self.windows if window.reason_for_none]
        return max(reasons, key=reasons.count, default="")

    @property
    def lineages(self) -> pd.DataFrame:
        """A row per lineage. Its measures are medians over its windows, or over its life."""
        if self.lives is not None:
            return self.lives.copy()
        rows = self.table.groupby("lineage")
        lineages = rows.agg(
            origin=("origin", "first"),
            start=("start", "first"),
            end=("end", "last"),
            fate=("fate", "last"),
            windows=("window", "size"),
            h=("h", "median"),
            tracks=("tracks", "median"),
        )
        if self.is_tested:
            lineages["supported"] = rows["verdict"].agg(count_supported)
        return lineages


def count_supported(verdicts: "pd.Series[str]") -> int:
    return int((verdicts == "supported").sum())


def analysed_spans(windows: Sequence[WindowNotes]) -> pd.DataFrame:
    """By number, the `start`, `end` and `middle` of each window that was not skipped."""
    spans = {window.number: [window.start, window.end] for window in windows if not window.skipped}
    table = pd.DataFrame.from_dict(spans, orient="index", columns=["start", "end"])
    return table.assign(middle=table.mean(axis=1))


def name_windows(numbers: list[int]) -> str:
    """Such as "Window 2", or "Windows 1-4, 7"."""
    if len(numbers) == 1:
        return f"Window {numbers[0]}"
    present = set(numbers)
    firsts = [number for number in numbers if number - 1 not in present]
    lasts = [number for number in numbers if number + 1 not in present]
    stretches = []
    for first, last in zip(firsts, lasts, strict=True):
        stretches.append(str(first) if first == last else f"{first}-{last}")
    return f"Windows {', '.join(stretches)}"
