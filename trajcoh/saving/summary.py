"""summary.json, which says what a folder holds, in which format, and in which files."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from trajcoh.geometry.space import Space
from trajcoh.model.findings import Findings
from trajcoh.model.repeating import parameters_of
from trajcoh.model.series import Series, WindowNotes
from trajcoh.saving.folder import SUMMARY
from trajcoh.tracks.table import Source
from trajcoh.tracks.times import plain_time
from trajcoh.version import __version__

# Each format has only added to the one before, and `loading.py` fills in what an earlier one lacks.
FORMAT_VERSION = 3


def summarise(findings: Findings) -> dict[str, Any]:
    """The summary of one window's sets or eddies, in types that JSON can hold."""
    snapshots = findings.snapshots
    spectrum = findings.spectrum
    sets = findings.tables.sets
    return {
        **_common_part(findings.kind.name, findings, snapshots.space, snapshots.source),
        "sets": _records(sets.reset_index()),
        "eigenvalues": findings.eigenvalues.tolist(),
        "cheeger_bound": spectrum and findings.cheeger_bound,
        "condition": spectrum and spectrum.condition,
        "gaps": [asdict(gap) for gap in findings.gaps],
        "domain_area": findings.domain_area,
        "warnings": list(findings.warnings),
        "reason_for_none": findings.reason_for_none,
        "from_currents": findings.from_currents,
        "fit": findings.fit and asdict(findings.fit),
        "times": [plain_time(time, snapshots.dated) for time in snapshots.times],
        # The rows alone cannot tell the type of a column of nulls, or the columns of a table with no set.
        "dtypes": {name: str(dtype) for name, dtype in sets.dtypes.items()},
    }


def summarise_series(series: Series) -> dict[str, Any]:
    return {
        **_common_part("windows", series, series.space, series.source),
        "warnings": list(series.source.warnings),
        "windows": [_entry(window, series.dated) for window in series.windows],
    }


def _common_part(kind: str, found: Findings | Series, space: Space, source: Source) -> dict[str, Any]:
    # These two have their own places in the summary.
    description = {name: value for name, value in asdict(source).items() if name not in ("dropped", "warnings")}
    return {
        "generator": "trajcoh",
        "kind": kind,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "geographic": space.curved,
        "dims": space.dims,
        "units": found.units.listed(found.kind),
        "parameters": parameters_of(found.options),
        "input": description,
        "dropped": dict(source.dropped),
        "tested": found.is_tested,
    }


def _entry(window: WindowNotes, dated: bool) -> dict[str, Any]:
    entry = {"window": window.number, "start": plain_time(window.start, dated), "end": plain_time(window.end, dated)}
    if window.skipped:
        return entry | {"skipped": window.skipped}
    notes = {"warnings": window.warnings, "dropped": window.dropped, "reason_for_none": window.reason_for_none}
    return entry | notes | {"folder": window.folder}


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A dictionary for each row. JSON has no NaN, so None stands for it."""
    with_nulls = table.astype(object).where(table.notna(), None)
    return list(with_nulls.to_dict("records"))


def write_summary(summary: dict[str, Any], folder: Path) -> None:
    """Write the summary last, since it lists the folder's files."""
    files = {path.name for path in folder.iterdir()}
    files.add(SUMMARY)
    summary = summary | {"files": sorted(files)}
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False, default=str)
    (folder / SUMMARY).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
