"""How the error on the standard map falls with the supports' radius, the mesh width and the cost."""

from functools import partial
from typing import NamedTuple

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.base.progress import listening, steps
from trajcoh.flows.flow import Flow
from trajcoh.flows.library import standard_map
from trajcoh.laplacian.kernels import KERNELS
from trajcoh.paper.collocation import collocate
from trajcoh.paper.comparisons import fourier_modes, ulam_modes
from trajcoh.paper.studies.plots import plot_convergence
from trajcoh.paper.studies.study import (
    LEADING,
    STANDARD_MAP_SHAPE,
    STANDARD_MAP_SIDE,
    Study,
    headline,
    largest_error,
    table,
)

PAPER_ORDERS = {"wendland31": 3, "wendland42": 3.5, "wendland53": 6.5, "wendland64": 9}

SUPPORT_RADII = (1.0, 1.3, 1.6, 2.0, 2.5, 3.0, 4.0)
# The mesh is refined through these numbers of centres along each axis, at the paper's ε.
REFINED_SIDES = (28, 32, 38, 44, 50)
REFINED_SHAPE = 0.8
MESH_WIDTHS = [2 * np.pi / side for side in REFINED_SIDES]

# The runs whose costs are compared: centres along each axis, and Ulam's boxes with their samples.
COLLOCATION_SIDES = (12, 14, 16, 20, 24, 28)
ULAM_BOXES_AND_SAMPLES = ((16, 4), (32, 5), (64, 7), (96, 11), (128, 15))
ERROR_GOALS = (0.1, 0.01, 0.003, 0.001)


class Run(NamedTuple):
    """How many points a method mapped, and the error that it reached."""

    evaluations: int
    error: float


class Problem(NamedTuple):
    """A flow and its exact leading eigenvalues."""

    flow: Flow
    exact: Floats

    def collocation_error(self, side: int, kernel: str, shape: float) -> float:
        with listening(None):
            collocation = collocate(self.flow, self.flow.grid(side), kernel=kernel, shape=shape)
        return largest_error(collocation.eigenvalues, self.exact)


def convergence_study() -> Study:
    flow = standard_map()
    problem = Problem(flow, fourier_modes(flow).values)
    by_radius = _errors_by_radius(problem)
    by_width = _errors_by_width(problem)
    orders = {kernel: _fitted_order(errors) for kernel, errors in by_width.items()}
    runs = {"collocation": _collocation_runs(problem), "Ulam": _ulam_runs(problem)}

    paragraphs = [_radius_table(by_radius), _width_table(by_width, orders), _cost_table(runs)]
    collocation = collocate(flow, flow.grid(STANDARD_MAP_SIDE), shape=STANDARD_MAP_SHAPE)
    figures = {
        **headline(collocation, collocation.find_sets()),
        "orders": orders,
        "paper_orders": PAPER_ORDERS,
        "evaluations": runs,
        "support_radius": {"radii": list(SUPPORT_RADII), **by_radius},
        "mesh_width": {"widths": MESH_WIDTHS, **by_width},
    }
    return Study(figures, "\n\n".join(paragraphs), partial(plot_convergence, figures))


def _errors_by_radius(problem: Problem) -> dict[str, list[float]]:
    errors = {}
    for kernel in KERNELS:
        errors[kernel] = [problem.collocation_error(STANDARD_MAP_SIDE, kernel, 1 / radius) for radius in SUPPORT_RADII]
    return errors


def _errors_by_width(problem: Problem) -> dict[str, list[float]]:
    errors = {}
    for kernel in steps("Refining", KERNELS, len(KERNELS)):
        errors[kernel] = [problem.collocation_error(side, kernel, REFINED_SHAPE) for side in REFINED_SIDES]
    return errors


def _fitted_order(errors: list[float]) -> float:
    """The p in error ∝ widthᵖ."""
    # The finest mesh is left out of the fit: there the smoothest kernel has met the error of Pᵀ itself.
    slope, _ = np.polyfit(np.log(MESH_WIDTHS[:-1]), np.log(errors[:-1]), deg=1)
    return float(slope)


def _collocation_runs(problem: Problem) -> list[Run]:
    runs = []
    for side in COLLOCATION_SIDES:
        error = problem.collocation_error(side, "wendland64", STANDARD_MAP_SHAPE)
        runs.append(Run(side**2, error))
    return runs


def _ulam_runs(problem: Problem) -> list[Run]:
    runs = []
    for boxes, samples in steps("Ulam's method", ULAM_BOXES_AND_SAMPLES, len(ULAM_BOXES_AND_SAMPLES)):
        modes = ulam_modes(problem.flow, boxes, samples=samples, count=LEADING)
        runs.append(Run(modes.evaluations, largest_error(modes.values, problem.exact)))
    return runs


def _radius_table(errors: dict[str, list[float]]) -> str:
    columns = [f"{radius:g}" for radius in SUPPORT_RADII]
    return table(f"Error against support radius, {STANDARD_MAP_SIDE**2} centres", errors, columns)


def _width_table(errors: dict[str, list[float]], orders: dict[str, float]) -> str:
    rows = {}
    for kernel in KERNELS:
        rows[kernel] = [*errors[kernel], round(orders[kernel], 1), PAPER_ORDERS[kernel]]
    width_columns = [f"{width:.3f}" for width in MESH_WIDTHS]
    return table(f"Error against mesh width, ε = {REFINED_SHAPE}", rows, [*width_columns, "order", "the paper"])


def _cost_table(runs_by_method: dict[str, list[Run]]) -> str:
    rows = {}
    for goal in ERROR_GOALS:
        rows[f"{goal:g}"] = [_fewest_evaluations(runs, goal) for runs in runs_by_method.values()]
    return table("Fewest evaluations of the map, among those tried, for an error of", rows, list(runs_by_method))


def _fewest_evaluations(runs: list[Run], goal: float) -> int | None:
    sufficient = [run.evaluations for run in runs if run.error <= goal]
    return min(sufficient, default=None)
