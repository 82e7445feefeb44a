"""The paper's plots, drawn from our own computations."""

from itertools import product
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trajcoh.api.result import Result
from trajcoh.flows.flow import Flow
from trajcoh.laplacian.kernels import KERNELS
from trajcoh.model.colours import COLOURS
from trajcoh.paper.collocation import Collocation
from trajcoh.plotting.canvas.axes import stroke
from trajcoh.plotting.overview import overview
from trajcoh.scoring import Score

# In inches. A map takes MAP_WIDTH of its panel's width, and its title and labels add to its height.
PANEL_WIDTH = 5.5
MAP_WIDTH = 4.2
MAP_LABELS_HEIGHT = 0.6

EIGENVALUES_SHOWN = 10
# The first two that are not constant.
EIGENFUNCTIONS_SHOWN = (2, 3)
PIXELS_ALONG_AXIS = 100
# The outline ends as a tangle of filaments, which only a hairline can show.
OUTLINE_WIDTHS = (1.5, 0.1)

# A logarithmic axis would put hardly a tick within these short ranges.
RADIUS_TICKS = (1, 1.5, 2, 3, 4)
WIDTH_TICKS = (0.125, 0.15, 0.175, 0.2, 0.225)


def plot_experiment(flow: Flow, collocation: Collocation, result: Result) -> dict[str, Figure]:
    """The spectrum, the leading eigenfunctions and the sets, for a flow in the plane with two times."""
    return {
        "spectrum": _plot_spectrum(collocation),
        "eigenfunctions": _plot_eigenfunctions(flow, collocation),
        "sets": overview(result._findings),
    }


def plot_shifted_outline(flow: Flow, score: Score, shift: float) -> Figure:
    """An eddy's outline that was moved by `shift` in x, before and after the flow has stretched it."""
    figure, panels = _panels(rows=1, columns=2, height=3.4)
    left, bottom = flow._region.low
    right, top = flow._region.high
    for ax, time, curve, width in zip(panels, flow.times, score.outlines["boundary"], OUTLINE_WIDTHS, strict=True):
        stroke(ax, shapely.get_parts(curve), colors=COLOURS[0], linewidths=width)
        ax.set(title=f"t = {time:g}", xlim=(left, right), ylim=(bottom, top), xlabel="x", ylabel="y", aspect=1)
    figure.suptitle(f"The eddy's outline shifted by {shift:g} in x: $h^D$ ≥ {score.h:.3g}")
    return figure


def plot_convergence(figures: dict[str, Any]) -> dict[str, Figure]:
    """The errors in the `figures` of the convergence study."""
    figure, panels = _panels(rows=1, columns=3, height=4.4)
    radius_ax, width_ax, cost_ax = panels
    by_radius = figures["support_radius"]
    by_width = figures["mesh_width"]
    for kernel, colour in zip(KERNELS, COLOURS, strict=False):
        radius_ax.loglog(by_radius["radii"], by_radius[kernel], "o-", color=colour, label=kernel)
        label = f"{kernel}: order {figures['orders'][kernel]:.1f} (the paper: {figures['paper_orders'][kernel]})"
        width_ax.loglog(by_width["widths"], by_width[kernel], "o-", color=colour, label=label)

    # Collocation uses the last kernel, and keeps its colour.
    method_colours = COLOURS[len(KERNELS) - 1 :]
    for (method, runs), colour in zip(figures["evaluations"].items(), method_colours, strict=False):
        evaluations, errors = np.transpose(runs)
        cost_ax.loglog(evaluations, errors, "o-", color=colour, label=method)

    _label_errors(radius_ax, "support radius 1/ε")
    _label_errors(width_ax, "mesh width")
    _label_errors(cost_ax, "evaluations of the map")
    _set_plain_ticks(radius_ax, RADIUS_TICKS)
    _set_plain_ticks(width_ax, WIDTH_TICKS)
    return {"errors": figure}


def _plot_spectrum(collocation: Collocation) -> Figure:
    figure, (whole_ax, leading_ax) = _panels(rows=1, columns=2, height=4)
    spectrum = collocation.spectrum
    whole_ax.plot(spectrum.real, spectrum.imag, ".", color=COLOURS[0], markersize=3)
    whole_ax.set(title="The whole spectrum", xlabel="Re λ", ylabel="Im λ")

    leading = collocation.eigenvalues[:EIGENVALUES_SHOWN]
    leading_ax.plot(1 + np.arange(len(leading)), leading, "o", color=COLOURS[0])
    leading_ax.set(title="Nearest zero", xlabel="k", ylabel="$\\lambda_k$")
    return figure


def _plot_eigenfunctions(flow: Flow, collocation: Collocation) -> Figure:
    """A row of eigenfunctions f, above a row of their images Pf."""
    points = flow.grid(PIXELS_ALONG_AXIS)
    grid_shape = (PIXELS_ALONG_AXIS, PIXELS_ALONG_AXIS)
    x, y = points.reshape(*grid_shape, 2).T
    map_height = MAP_WIDTH * np.ptp(y) / np.ptp(x)
    figure, panels = _panels(rows=2, columns=2, height=MAP_LABELS_HEIGHT + map_height)
    for ax, (time, k) in zip(panels, product(flow.times, EIGENFUNCTIONS_SHOWN), strict=True):
        values = collocation.evaluate(k, points, time).reshape(grid_shape).T
        shades = ax.pcolormesh(x, y, values, cmap="RdBu_r", vmin=-1, vmax=1)
        title = f"$f_{k}$" if time == flow.times[0] else f"$Pf_{k}$"
        ax.set(title=title, xlabel="x", ylabel="y", aspect=1)
    figure.colorbar(shades, ax=panels, shrink=0.6)
    return figure


def _panels(rows: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    """A figure whose panels are each `height` inches high, and those panels row by row."""
    figure = Figure(figsize=(PANEL_WIDTH * columns, height * rows), layout="constrained")
    panels = figure.subplots(rows, columns, squeeze=False)
    return figure, list(panels.flat)


def _label_errors(ax: Axes, xlabel: str) -> None:
    ax.set(xlabel=xlabel, ylabel="largest error of $\\lambda_1 \\ldots \\lambda_4$")
    ax.legend(fontsize=8)


def _set_plain_ticks(ax: Axes, ticks: tuple[float, ...]) -> None:
    ax.set_xticks(ticks, labels=[str(tick) for tick in ticks])
    ax.set_xticks([], minor=True)
