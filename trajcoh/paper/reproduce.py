"""The paper's experiments, with our figures beside its own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from shapely.affinity import translate

from trajcoh.analysis import dynamic_laplacian
from trajcoh.base.errors import check_choice
from trajcoh.base.progress import listening, log, steps
from trajcoh.flows.library import cylinder, standard_map
from trajcoh.laplacian.kernels import KERNELS
from trajcoh.paper import figures as draw
from trajcoh.paper.collocation import VARIANTS, Collocation, collocate
from trajcoh.paper.comparisons import fourier_modes, ulam_modes
from trajcoh.result import Result
from trajcoh.scoring import score_outline

PAPER_ORDERS = dict(zip(KERNELS, (3, 3.5, 6.5, 9), strict=True))
LAMBDAS = ["λ1", "λ2", "λ3", "λ4"]


@dataclass(frozen=True)
class Study:
    """Numbers for JSON, the same as text, and a function that draws the plots."""

    figures: dict[str, Any]
    text: str
    draw: Callable[[], dict[str, Any]]


def run_study(name: str) -> Study:
    check_choice("study", name, [*STUDIES, "all"])
    # Several variants are known to be poor. The tables show that better than warnings would.
    was_disabled, log.disabled = log.disabled, True
    try:
        studies = {each: run() for each, run in STUDIES.items() if name in (each, "all")}
    finally:
        log.disabled = was_disabled
    if name != "all":
        return studies[name]
    return Study(
        {key: studies["standard-map"].figures[key] for key in ("eigenvalues", "h")}
        | {each: study.figures for each, study in studies.items()},
        "\n\n".join(study.text for study in studies.values()),
        lambda: {f"{each}-{key}": plot for each, study in studies.items() for key, plot in study.draw().items()},
    )


def _table(title: str, rows: dict[Any, Any], columns: list[str]) -> str:
    table = pd.DataFrame.from_dict({name: list(row) for name, row in rows.items()}, orient="index", columns=columns)
    return f"{title}\n{table.to_string(float_format='{:.6g}'.format, na_rep='–')}"


def _cut(result: Result) -> list[float]:
    """The best set's length before and after, its area and its h^D."""
    return [*result.outlines["length"][:2], result.sets["area"][1], result.sets["h"][1]]


def _headline(collocation: Collocation, result: Result) -> dict[str, Any]:
    return {
        "eigenvalues": collocation.eigenvalues.tolist(),
        "h": float(result.sets["h"][1]),
        "cheeger_bound": result.cheeger_bound,
        "condition": collocation.condition,
        "warnings": collocation.warnings,
    }


def _standard_map() -> Study:
    flow = standard_map()
    variants = {variant: collocate(flow, flow.grid(20), shape=0.4, variant=variant) for variant in VARIANTS}
    own, exact = variants["transpose"], fourier_modes(flow).values[:4]
    spectra = {"the paper": np.array([6e-5, -1.15, -1.17, -2.10]), "Fourier": exact}
    spectra |= {variant: collocation.eigenvalues[:4] for variant, collocation in variants.items()}
    spectra["least squares, 900 nodes"] = collocate(flow, flow.grid(20), nodes=flow.grid(30), shape=0.4).eigenvalues[:4]
    result = own.find_sets()
    cuts = {
        "the paper": [14.90, 13.54, 20.12, 0.70],
        "contouring Pf": _cut(result),
        "mapping the curve": _cut(own.find_sets(image="map")),
    }
    sobolev = own.sobolev_ratio()
    text = [
        _table(
            "Standard map, 400 centres",
            {name: [*row, np.abs(row - exact).max()] for name, row in spectra.items()},
            [*LAMBDAS, "error"],
        ),
        _table("The best level of f2", cuts, ["length before", "length after", "area", "h"]),
        f"Sobolev ratio of f2: {sobolev:.4g}. Cheeger bound: {result.cheeger_bound:.4g}.",
    ]
    figures = {"spectra": {name: row.tolist() for name, row in spectra.items()}, "cuts": cuts, "sobolev_ratio": sobolev}
    return Study(
        _headline(own, result) | figures, "\n\n".join(text), lambda: draw.experiment(flow, own, own.find_sets(2))
    )


def _cylinder() -> Study:
    flow = cylinder()
    own = collocate(flow, flow.grid((50, 50)), shape=2)
    spectra = {"the paper": [0.25, -5.90, -8.10, -22.4], "collocation, 2,500 centres": own.eigenvalues[:4].tolist()}
    for side in (100, 200):
        spectra[f"rbf, {side**2:,} tracks"] = dynamic_laplacian(flow.tracks(flow.grid(side))).eigenpairs(4)[0].tolist()
    result = own.find_sets(image="map")
    moved = score_outline(flow, translate(result.outlines.geometry[0], 2))
    cuts = {
        "the paper": [4.52, 5.01, 1.57, 3.04],
        "mapping the curve": _cut(result),
        "contouring Pf": _cut(own.find_sets()),
        "shifted by 2 in x": [*moved.outlines["length"], moved.area, moved.h],
    }
    text = [
        _table("Cylinder flow", spectra, LAMBDAS),
        _table("The best level of f2", cuts, ["length before", "length after", "area", "h"]),
        "\n".join(
            [
                f"Cheeger bound: {result.cheeger_bound:.4g}.",
                *own.warnings,
                *(f"Shifted set: {line}" for line in moved.warnings),
            ]
        ),
    ]
    return Study(
        _headline(own, result) | {"spectra": spectra, "cuts": cuts, "shifted_h": moved.h},
        "\n\n".join(text),
        lambda: (
            draw.experiment(flow, own, own.find_sets(2, disjoint=True)) | {"shifted-set": draw.shifted(flow, moved)}
        ),
    )


def _convergence() -> Study:
    flow = standard_map()
    exact = fourier_modes(flow).values[:4]

    def error(side: int, kernel: str, shape: float) -> float:
        with listening(None):
            return float(
                np.abs(collocate(flow, flow.grid(side), kernel=kernel, shape=shape).eigenvalues[:4] - exact).max()
            )

    radii, sides = np.array([1.0, 1.3, 1.6, 2.0, 2.5, 3.0, 4.0]), np.array([28, 32, 38, 44, 50])
    widths = 2 * np.pi / sides
    by_radius = {kernel: [error(20, kernel, 1 / radius) for radius in radii] for kernel in KERNELS}
    by_width = {
        kernel: [error(side, kernel, 0.8) for side in sides] for kernel in steps("Refining", KERNELS, len(KERNELS))
    }
    # The finest mesh is left out of the fit: there the smoothest kernel has met the error of Pᵀ itself.
    orders = {
        kernel: float(np.polyfit(np.log(widths[:-1]), np.log(errors[:-1]), 1)[0]) for kernel, errors in by_width.items()
    }
    costs = {
        "collocation": [[side**2, error(side, "wendland64", 0.4)] for side in (12, 14, 16, 20, 24, 28)],
        "Ulam": [],
    }
    for boxes, samples in steps("Ulam's method", [(16, 4), (32, 5), (64, 7), (96, 11), (128, 15)], 5):
        modes = ulam_modes(flow, boxes, samples=samples, count=4)
        costs["Ulam"].append([modes.evaluations, float(np.abs(modes.values - exact).max())])
    needed = {
        f"{goal:g}": [min((count for count, miss in runs if miss <= goal), default=None) for runs in costs.values()]
        for goal in (0.1, 0.01, 0.003, 0.001)
    }
    text = [
        _table("Error against support radius, 400 centres", by_radius, [f"{radius:g}" for radius in radii]),
        _table(
            "Error against mesh width, ε = 0.8",
            {kernel: [*by_width[kernel], round(orders[kernel], 1), PAPER_ORDERS[kernel]] for kernel in KERNELS},
            [*(f"{width:.3f}" for width in widths), "order", "the paper"],
        ),
        _table("Fewest evaluations of the map, among those tried, for an error of", needed, list(costs)),
    ]
    own = collocate(flow, flow.grid(20), shape=0.4)
    figures = {
        "orders": orders, "paper_orders": PAPER_ORDERS, "evaluations": costs,
        "support_radius": {"radii": radii.tolist(), **by_radius}, "mesh_width": {"widths": widths.tolist(), **by_width},
    }  # fmt: skip
    return Study(_headline(own, own.find_sets()) | figures, "\n\n".join(text), lambda: draw.convergence(figures))


STUDIES = {"standard-map": _standard_map, "cylinder": _cylinder, "convergence": _convergence}
