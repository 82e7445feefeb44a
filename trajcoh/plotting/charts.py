"""Charts of a result: the spectrum, the h^D curves, and the sets' sizes through time."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from trajcoh.base.wording import counted, with_unit
from trajcoh.model.colours import DOTS, QUIET, colour_of
from trajcoh.model.findings import CLEAR_GAP, Findings
from trajcoh.plotting.canvas.axes import tick_in_dates
from trajcoh.plotting.canvas.legends import legend_above
from trajcoh.plotting.canvas.paper import SMALL_TEXT
from trajcoh.plotting.eddy_charts import draw_eddy_h_curves, draw_eddy_history
from trajcoh.plotting.keys import MOST_LISTED

# The lines that mark the best gap in the spectrum, the second and the third.
GAP_STYLES = ("-", "--", ":")
TAKEN = "#e6e6e6"
# h grows without bound as a level nears the peak, so the axis ends at this many times the highest h of any set.
H_HEADROOM = 3


def draw_spectrum(ax: Axes, findings: Findings) -> None:
    """The eigenvalues λ_k against k. A band covers one for each set taken, and a line stands in each good gap."""
    eigenvalues = findings.eigenvalues
    constant_modes = findings.settings.constant_modes
    k = np.arange(1, len(eigenvalues) + 1)
    ax.plot(k, eigenvalues, "o", color=DOTS, markersize=4)
    taken = len(findings.tables.sets)
    if taken:
        start = constant_modes + 0.5
        ax.axvspan(start, start + taken, color=TAKEN, linewidth=0, zorder=0, label=f"{counted(taken, 'set')} taken")

    # The lines stay under the eigenvalues, which leaves the corner above them to the legend.
    bottom, top = ax.get_ylim()
    for gap, style in zip(findings.gaps, GAP_STYLES, strict=False):
        kind = "gap" if gap.score >= CLEAR_GAP else "faint gap"
        label = f"{kind} at {counted(gap.sets, 'set')}"
        middle = gap.sets + constant_modes + 0.5
        height = np.interp(middle, k, eigenvalues)
        ax.plot([middle, middle], [bottom, height], color=QUIET, linestyle=style, linewidth=1, label=label)
    ax.set(title="Spectrum", xlabel="k", ylabel=with_unit("λₖ", findings.units["eigenvalue"]), ylim=(bottom, top))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(axis="y", useOffset=False)
    # In one dimension the eigenvalues fall like −k², and so arch through that corner.
    corner: Literal["lower left", "upper right"] = "lower left" if findings.snapshots.space.dims == 1 else "upper right"
    ax.legend(fontsize=SMALL_TEXT - 1, loc=corner, edgecolor="none", framealpha=0.95, labelspacing=0.3)


def draw_h_curves(ax: Axes, findings: Findings, *, name_sets: bool = True) -> None:
    """Each set's h^D against the level of its contour, with a dot at the least."""
    sets = findings.tables.sets
    ax.set(title="hᴰ against level", xlabel="level", ylabel=with_unit("hᴰ", findings.units["h"]))
    if sets.empty:
        ax.text(0.5, 0.5, "No set was found.", transform=ax.transAxes, ha="center", color=QUIET)
        ax.set(xticks=[], yticks=[])
        return
    if findings.kind.has_sense:
        draw_eddy_h_curves(ax, findings)
        return

    curves = []
    for number, curve in findings.tables.h_curves.groupby("set"):
        colour = colour_of(number)
        curves += ax.plot(curve["level"], curve["h"], color=colour, label=f"set {number}")
        least = curve.loc[curve["h"].idxmin()]
        ax.plot(least["level"], least["h"], "o", color=colour, markersize=5)
    ax.set_ylim(0, h_axis_top(findings))
    ax.locator_params(nbins=5)
    least_key = Line2D([], [], color=QUIET, linestyle="", marker="o", markersize=5, label="least hᴰ")
    if name_sets and len(sets) <= MOST_LISTED:
        legend_above(ax, [*curves, least_key], ax.get_title())
    else:
        ax.legend(handles=[least_key], fontsize=SMALL_TEXT - 1, loc="best", frameon=False, handletextpad=0)


def draw_history(ax: Axes, findings: Findings, measure: str) -> None:
    """Each set's "area" or "length" against time."""
    ax.set(xlabel="time", ylabel=findings.units.heading(measure))
    if findings.tables.sets.empty:
        ax.set_ylim(bottom=0)
        return
    if findings.kind.has_sense:
        draw_eddy_history(ax, findings, measure)
    else:
        for number, rows in findings.tables.outlines.groupby("set"):
            ax.plot(rows["time"], rows[measure], color=colour_of(number), label=f"set {number}")
        ax.set_ylim(bottom=0)
        if len(findings.tables.sets) <= MOST_LISTED:
            legend_above(ax, ax.get_legend_handles_labels()[0], "")
    if findings.snapshots.dated:
        tick_in_dates(ax)


def h_axis_top(findings: Findings) -> float | None:
    """Where a chart of h^D ends. It is None, for the chart to choose, if no set has an h above zero."""
    h = findings.tables.sets["h"]
    if not h.any():
        return None
    return float(H_HEADROOM * h.max())
