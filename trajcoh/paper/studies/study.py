"""What a study gives, and the tables that several studies print."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from trajcoh.api.result import Result
from trajcoh.base.arrays import Floats
from trajcoh.paper.collocation import Collocation

# The paper prints this many eigenvalues.
LEADING = 4
EIGENVALUE_COLUMNS = ["λ1", "λ2", "λ3", "λ4"]

# The paper's collocation of the standard map: centres along each axis, and ε.
STANDARD_MAP_SIDE = 20
STANDARD_MAP_SHAPE = 0.4


@dataclass(frozen=True)
class Study:
    """Numbers for JSON, the same as text, and a function that draws the plots and gives them by name."""

    figures: dict[str, Any]
    text: str
    draw: Callable[[], dict[str, Figure]]


def headline(collocation: Collocation, result: Result) -> dict[str, Any]:
    """The numbers with which every study begins."""
    return {
        "eigenvalues": collocation.eigenvalues.tolist(),
        "h": float(result.sets["h"][1]),
        "cheeger_bound": result.cheeger_bound,
        "condition": collocation.condition,
        "warnings": collocation.warnings,
    }


def largest_error(eigenvalues: Floats, exact: Floats) -> float:
    """The largest error among the leading eigenvalues."""
    return float(np.abs(eigenvalues[:LEADING] - exact[:LEADING]).max())


def table(title: str, rows: Mapping[str, Iterable[float | None]], columns: list[str]) -> str:
    lists = {name: list(row) for name, row in rows.items()}
    frame = pd.DataFrame.from_dict(lists, orient="index", columns=columns)
    body = frame.to_string(float_format="{:.6g}".format, na_rep="–")
    return f"{title}\n{body}"


def cut_row(result: Result) -> list[float]:
    """The best set's row in `cuts_table`."""
    length_before, length_after = result.outlines["length"][:2]
    return [length_before, length_after, result.sets["area"][1], result.sets["h"][1]]


def cuts_table(rows: dict[str, list[float]]) -> str:
    return table("The best level of f2", rows, ["length before", "length after", "area", "h"])
