"""summary.json, which says what a folder holds, in which format, and in which files."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import pandas as pd

from trajcoh.base.errors import TrajcohError
from trajcoh.saving.folder import SUMMARY
from trajcoh.sets.findings import Findings
from trajcoh.tracks.table import Source
from trajcoh.tracks.times import plain_time
from trajcoh.version import __version__

# Format 2 added eddies. It changed nothing else, so format 1 opens as it is.
FORMAT_VERSION = 2


def describe(findings: Findings, kind: str) -> dict[str, Any]:
    """What every kind of summary starts with."""
    return {
        "generator": "trajcoh",
        "kind": kind,
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "geographic": findings.snapshots.space.curved,
        "dims": findings.snapshots.space.dims,
        "units": findings.units,
    }


def summarise(findings: Findings) -> dict[str, Any]:
    """The summary of one window's sets or eddies, in types that JSON can hold."""
    snapshots = findings.snapshots
    sets = findings.tables.sets
    summary = {
        **describe(findings, findings.kind),
        "sets": _records(sets.reset_index()),
        "eigenvalues": findings.eigenvalues.tolist(),
        "cheeger_bound": None if findings.of_eddies else findings.cheeger_bound,
        "condition": findings.condition,
        "gaps": [asdict(gap) for gap in findings.gaps],
        "domain_area": findings.domain_area,
        "warnings": list(findings.warnings),
        "dropped": dict(snapshots.source.dropped),
        "times": [plain_time(time, snapshots.dated) for time in snapshots.times],
        "parameters": dict(findings.parameters),
        "input": describe_input(snapshots.source),
    }
    # The rows alone cannot tell the type of a column of nulls, or the columns of a table with no set.
    summary["dtypes"] = {name: str(dtype) for name, dtype in sets.dtypes.items()}
    return summary


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A dictionary for each row. JSON has no NaN, so None stands for it."""
    with_nulls = table.astype(object).where(table.notna(), None)
    return list(with_nulls.to_dict("records"))


def describe_input(source: Source) -> dict[str, Any]:
    description = asdict(source)
    # These two have their own places in the summary.
    del description["dropped"]
    del description["warnings"]
    return description


def write_summary(summary: dict[str, Any], folder: Path) -> None:
    """Write the summary last, since it lists the folder's files."""
    files = {path.name for path in folder.iterdir()}
    files.add(SUMMARY)
    summary = summary | {"files": sorted(files)}
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False, default=str)
    (folder / SUMMARY).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")


@contextmanager
def opening(folder: Path, *kinds: str) -> Iterator[dict[str, Any]]:
    """Yield the summary, which must be of one of the `kinds`, and explain whatever goes wrong in the block."""
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        _check_readable(folder, summary, kinds)
        yield summary
    except TrajcohError:
        raise  # It is a ValueError, but it explains itself.
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
        raise TrajcohError(
            f"{folder} does not hold a whole trajcoh result ({type(error).__name__}: {error}). "
            "Give a folder that trajcoh wrote, with all its files."
        ) from error


def _check_readable(folder: Path, summary: dict[str, Any], kinds: tuple[str, ...]) -> None:
    if summary["format_version"] > FORMAT_VERSION:
        raise TrajcohError(
            f"{folder} was saved by trajcoh {summary.get('version')}, in a newer format than this one reads. "
            "Upgrade trajcoh."
        )
    kind = summary["kind"]
    if kind not in kinds:
        reader = "load_windows" if kind == "windows" else "load"
        raise TrajcohError(f"{folder} holds {kind}, not {kinds[0]}. Read it with trajcoh.{reader}.")
