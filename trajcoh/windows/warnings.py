"""The warnings of a run over many windows."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any


def all_warnings(summary: Mapping[str, Any]) -> list[str]:
    """Those on the whole run, and then those of the windows. One that several windows share comes once."""
    numbers_by_warning: dict[str, list[int]] = defaultdict(list)
    for entry in summary["windows"]:
        for warning in entry.get("warnings", []):
            numbers_by_warning[warning].append(entry["window"])

    warnings = list(summary["warnings"])
    for warning, numbers in numbers_by_warning.items():
        warnings.append(f"{_windows_text(numbers)}: {warning}")
    return warnings


def skipped_warnings(summary: Mapping[str, Any]) -> list[str]:
    """One warning that names the windows that were skipped, if any were, with the reason for the first."""
    skipped = [entry for entry in summary["windows"] if "skipped" in entry]
    if not skipped:
        return []
    windows = _windows_text([entry["window"] for entry in skipped])
    if len(skipped) == 1:
        return [f"{windows} was skipped. {skipped[0]['skipped']}"]
    return [f"{windows} were skipped. The first: {skipped[0]['skipped']}"]


def _windows_text(numbers: list[int]) -> str:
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
