"""The paper's plots, drawn from our own computations."""

from itertools import product
from typing import Any

import numpy as np
import shapely
from matplotlib.figure import Figure

from trajcoh.flows.flow import Flow
from trajcoh.laplacian.kernels import KERNELS
from trajcoh.paper.collocation import Collocation
from trajcoh.pictures.maps import stroke
from trajcoh.pictures.plots import overview
from trajcoh.result import Result
from trajcoh.scoring import Score
from trajcoh.summaries.style import COLOURS


def _panels(rows: int, columns: int, height: float) -> tuple[Figure, Any]:
    figure = Figure(figsize=(5.5 * columns, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns)


def experiment(flow: Flow, collocation: Collocation, result: Result) -> dict[str, Figure]:
    spectrum, (whole, leading) = _panels(1, 2, 4)
    whole.plot(collocation.spectrum.real, collocation.spectrum.imag, ".", color=COLOURS[0], markersize=3)
    whole.set(title="The whole spectrum", xlabel="Re λ", ylabel="Im λ")
    leading.plot(np.arange(1, 11), collocation.eigenvalues[:10], "o", color=COLOURS[0])
    leading.set(title="Nearest zero", xlabel="k", ylabel="$\\lambda_k$")

    points = flow.grid(100)
    x, y = points.reshape(100, 100, 2).T
    functions, axes = _panels(2, 2, 0.6 + 4.2 * np.ptp(y) / np.ptp(x))
    for ax, (time, k) in zip(axes.flat, product(flow.times, (2, 3)), strict=True):
        values = collocation.evaluate(k, points, time).reshape(100, 100).T
        shades = ax.pcolormesh(x, y, values, cmap="RdBu_r", vmin=-1, vmax=1)
        ax.set(title=f"${'P' * int(time > flow.times[0])}f_{k}$", xlabel="x", ylabel="y", aspect=1)
    functions.colorbar(shades, ax=axes, shrink=0.6)
    return {"spectrum": spectrum, "eigenfunctions": functions, "sets": overview(result._findings)}


def shifted(flow: Flow, score: Score) -> Figure:
    figure, axes = _panels(1, 2, 3.4)
    (left, bottom), (right, top) = flow._region.low, flow._region.high
    for ax, time, curve, width in zip(axes, flow.times, score.outlines["boundary"], (1.5, 0.1), strict=True):
        stroke(ax, shapely.get_parts(curve), colors=COLOURS[0], linewidths=width)
        ax.set(title=f"t = {time:g}", xlim=(left, right), ylim=(bottom, top), xlabel="x", ylabel="y", aspect=1)
    figure.suptitle(f"The eddy's outline shifted by 2 in x: $h^D$ ≥ {score.h:.3g}")
    return figure


def convergence(figures: dict[str, Any]) -> dict[str, Figure]:
    figure, (radius, width, cost) = _panels(1, 3, 4.4)
    for kernel, colour in zip(KERNELS, COLOURS, strict=False):
        radius.loglog(
            figures["support_radius"]["radii"], figures["support_radius"][kernel], "o-", color=colour, label=kernel
        )
        label = f"{kernel}: order {figures['orders'][kernel]:.1f} (the paper: {figures['paper_orders'][kernel]})"
        width.loglog(figures["mesh_width"]["widths"], figures["mesh_width"][kernel], "o-", color=colour, label=label)
    for (method, runs), colour in zip(figures["evaluations"].items(), COLOURS[3:], strict=False):
        cost.loglog(*np.transpose(runs), "o-", color=colour, label=method)
    for ax, label in [(radius, "support radius 1/ε"), (width, "mesh width"), (cost, "evaluations of the map")]:
        ax.set(xlabel=label, ylabel="largest error of $\\lambda_1 \\ldots \\lambda_4$")
        ax.legend(fontsize=8)
    for ax, ticks in [(radius, [1, 1.5, 2, 3, 4]), (width, [0.125, 0.15, 0.175, 0.2, 0.225])]:
        ax.set_xticks(ticks, map(str, ticks))
        ax.set_xticks([], minor=True)
    return {"errors": figure}
