"""The spectrum, the h^D curves, and the overview that joins them with maps."""

from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from trajcoh.pictures.eddy_charts import draw_eddy_h_curves, draw_eddy_history
from trajcoh.pictures.eddy_overview import eddy_overview
from trajcoh.pictures.maps import Maps
from trajcoh.sets.count import CLEAR
from trajcoh.sets.findings import Findings, describe_window
from trajcoh.summaries.style import MEASURES, colour_of, with_unit


def axes_or_new(ax: Axes | None, **kind: Any) -> Axes:
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot(**kind) if ax is None else ax


def draw_spectrum(ax: Axes, findings: Findings) -> None:
    ax.plot(np.arange(1, len(findings.eigenvalues) + 1), findings.eigenvalues, "o", color="#333333", markersize=4)
    for gap, style in zip(findings.gaps, ("-", "--", ":"), strict=False):
        label = f"{'gap' if gap.score >= CLEAR else 'faint gap'}: {gap.sets} set{'s' * (gap.sets > 1)}"
        ax.axvline(
            gap.sets + 1.5 - findings.settings.dirichlet,
            color="#888888",
            linestyle=style,
            linewidth=1,
            label=label,
        )
    ax.set(title="Spectrum", xlabel="k", ylabel=with_unit("$\\lambda_k$", findings.units["eigenvalues"]))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(fontsize=8, loc="upper right")


def draw_h_curves(ax: Axes, findings: Findings) -> None:
    curves, sets = findings.tables.h_curves, findings.tables.sets
    ax.set(title="$h^D$ against level", xlabel="level", ylabel=with_unit("$h^D$", findings.units["h"]))
    if sets.empty:
        return
    if findings.of_eddies:
        draw_eddy_h_curves(ax, findings)
        return
    for number, curve in curves.groupby("set"):
        label = f"set {number}: {sets.at[number, 'h']:.3g}, {sets.at[number, 'tracks']:,} tracks"
        ax.plot(curve["level"], curve["h"], color=colour_of(number), label=label)
        ax.plot(*curve.loc[curve["h"].idxmin(), ["level", "h"]], "o", color=colour_of(number))
    ax.set_ylim(0, 3 * sets["h"].max() or None)
    ax.legend(fontsize=8, loc="upper left", ncols=1 + len(sets) // 9)


def draw_history(ax: Axes, findings: Findings, measure: str) -> None:
    name = MEASURES[findings.snapshots.space.dims].get(measure, measure)
    ax.set(xlabel="time", ylabel=with_unit(name, findings.units[measure]))
    if findings.tables.sets.empty:
        ax.set_ylim(bottom=0)
        return
    if findings.of_eddies:
        draw_eddy_history(ax, findings, measure)
    else:
        for number, rows in findings.tables.outlines.groupby("set"):
            ax.plot(rows["time"], rows[measure], color=colour_of(number), label=f"set {number}")
        ax.set_ylim(bottom=0)
        ax.legend(fontsize=8)
    if findings.snapshots.dated:
        ax.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]


def animate(findings: Findings, interval: float) -> FuncAnimation:
    drawer, figure = Maps(findings), Figure(figsize=(7, 5), dpi=90)
    ax = figure.add_subplot(**drawer.axes_kind)

    def show(row: int) -> list[Any]:
        ax.clear()
        drawer.draw(ax, row)
        return []

    return FuncAnimation(figure, show, len(findings.snapshots.times), interval=interval)


def overview(findings: Findings, figure: Figure | None = None) -> Figure:
    """The sets at the first, middle and last time, over the spectrum and the h^D curves. Eddies have their own."""
    if findings.of_eddies:
        return eddy_overview(findings, figure or Figure())
    snapshots = findings.snapshots
    drawer = Maps(findings)
    rows = sorted({0, len(snapshots.times) // 2, len(snapshots.times) - 1})
    width, height = np.ptp(drawer.corners[0], axis=0) * [1, drawer.view.aspect]
    width, height = {1: (8, 1), 2: (width, height), 3: (1, 1)}[snapshots.space.dims]
    figure = figure or Figure()
    figure.set_layout_engine("constrained", w_pad=0.12, h_pad=0.08)
    if width > 1.8 * height:
        figure.set_size_inches(13, max(6.5, len(rows) * (0.7 + 7.5 * height / width)))
        maps, charts = figure.subfigures(1, 2, squeeze=False, width_ratios=[1.75, 1]).flat
        map_axes, chart_axes = maps.subplots(len(rows), 1), charts.subplots(2, 1)
    else:
        tall = 1 + min(11.5 / len(rows) * height / width, 5.5)
        figure.set_size_inches(13, tall + 3.8)
        maps, charts = figure.subfigures(2, 1, squeeze=False, height_ratios=[tall, 3.5]).flat
        map_axes, chart_axes = maps.subplots(1, len(rows), subplot_kw=drawer.axes_kind), charts.subplots(1, 2)
    for ax, row in zip(map_axes, rows, strict=True):
        drawer.draw(ax, row)
    draw_spectrum(chart_axes[0], findings)
    draw_h_curves(chart_axes[1], findings)
    figure.suptitle(describe_window(snapshots))
    return figure
