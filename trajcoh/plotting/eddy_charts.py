"""Charts of eddies, coloured by sense."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from trajcoh.base.wording import with_unit
from trajcoh.geometry.paths import displacements
from trajcoh.model.colours import GREY, palette
from trajcoh.model.findings import Findings
from trajcoh.plotting.canvas.axes import tick_in_dates
from trajcoh.plotting.canvas.legends import legend_above
from trajcoh.plotting.canvas.numbers import number_points
from trajcoh.plotting.keys import sense_keys
from trajcoh.plotting.painter import line_width

# A chart is smaller than the map, and has room for fewer numbers.
MOST_NUMBERED = 15
NUMBER_SHIFT = 10  # Points from a mark to the middle of its number.
# h grows without bound as a level nears the peak, so the axis ends at this many times the highest h of any eddy.
H_HEADROOM = 2


def _opacity(count: int) -> float:
    """Many marks are translucent, so that they show where they crowd."""
    return float(np.interp(count, [15, 150], [0.95, 0.55]))


def draw_curves(ax: Axes, findings: Findings, table: pd.DataFrame, x: str, y: str) -> None:
    """A line for each eddy, from the columns `set`, `x` and `y` of a table."""
    colours = palette(findings)
    count = len(findings.tables.sets)
    for number, rows in table.groupby("set"):
        ax.plot(rows[x], rows[y], color=colours[number], linewidth=line_width(count), alpha=_opacity(count))
    ax.margins(x=0.07)


def number_curves(ax: Axes, findings: Findings) -> None:
    """Number the lines of `draw_curves` at their ends. Call it once the axes have their limits."""
    numbers = findings.tables.sets.index
    if not 0 < len(numbers) <= MOST_NUMBERED:
        return
    ax.autoscale_view()
    ends = []
    shifts = []
    for line in ax.lines[-len(numbers) :]:
        points = np.asarray(line.get_xydata())
        below_top = points[points[:, 1] <= ax.get_ylim()[1]]
        ends.append(below_top[-1] if len(below_top) else points[-1])
        heads_left = points[-1, 0] < points[0, 0]
        shifts.append(-NUMBER_SHIFT if heads_left else NUMBER_SHIFT)
    number_points(ax, np.array(ends), numbers, np.array(shifts))


def _explain_curves(ax: Axes, findings: Findings) -> None:
    number_curves(ax, findings)
    legend_above(ax, sense_keys(findings.tables.sets["sense"]), ax.get_title())


def draw_eddy_h_curves(ax: Axes, findings: Findings) -> None:
    draw_curves(ax, findings, findings.tables.h_curves, "level", "h")
    ax.set_ylim(0, H_HEADROOM * findings.tables.sets["h"].max())
    _explain_curves(ax, findings)


def draw_eddy_history(ax: Axes, findings: Findings, measure: str) -> None:
    draw_curves(ax, findings, findings.tables.outlines, "time", measure)
    ax.set_ylim(bottom=0)
    _explain_curves(ax, findings)


def measure_against_radius(findings: Findings) -> tuple[str, str, str]:
    """The column to plot against the radius, its label and the title. It is the period, if most are known."""
    if findings.tables.sets["period"].notna().mean() > 0.5:
        return "period", with_unit("period", findings.units["period"]), "Size and rotation"
    return "circle_ratio", "circle ratio (1 is a circle)", "Size and shape"


def draw_sizes(ax: Axes, findings: Findings) -> None:
    eddies = findings.tables.sets
    measure, label, title = measure_against_radius(findings)
    points = eddies[["radius", measure]].to_numpy()
    size = float(np.interp(len(eddies), [15, 150], [36, 14]))
    ax.scatter(points[:, 0], points[:, 1], s=size, c=palette(findings)[1:], alpha=_opacity(len(eddies)), linewidths=0)
    ax.set(title=title, xlabel=with_unit("radius", findings.units["radius"]), ylabel=label)
    ax.set_xlim(0, 1.15 * eddies["radius"].max())
    least = 0 if measure == "period" else min(1, eddies[measure].min())
    ax.set_ylim(least, least + 1.15 * (eddies[measure].max() - least))
    if len(eddies) <= MOST_NUMBERED:
        number_points(ax, points, eddies.index, NUMBER_SHIFT)


def draw_radii(ax: Axes, findings: Findings) -> None:
    """Each eddy's radius through time."""
    outlines = findings.tables.outlines
    radii = outlines.assign(radius=np.sqrt(outlines["area"] / np.pi))
    draw_curves(ax, findings, radii, "time", "radius")
    ax.set(title="Size through time", ylabel=with_unit("radius", findings.units["radius"]))
    ax.set_ylim(0, 1.15 * radii["radius"].max())
    ax.margins(x=0.1)
    if findings.snapshots.dated:
        tick_in_dates(ax)
    else:
        ax.set_xlabel("time")
    number_curves(ax, findings)


def drift_table(findings: Findings) -> pd.DataFrame:
    """A row per eddy and time: `set`, and how far `x` and `y` its centre has come."""
    snapshots = findings.snapshots
    centres = findings.paths
    moves = np.reshape([displacements(snapshots.space, path) for path in centres], (-1, 2))
    numbers = np.repeat(findings.tables.sets.index, len(snapshots.times))
    return pd.DataFrame({"set": numbers, "x": moves[:, 0], "y": moves[:, 1]})


def draw_drift(ax: Axes, findings: Findings) -> None:
    """The centres' paths, moved to a common start."""
    drift = drift_table(findings)
    count = len(findings.tables.sets)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.axvline(0, color=GREY, linewidth=0.6)
    draw_curves(ax, findings, drift, "x", "y")
    ends = drift.groupby("set").last().to_numpy()
    ax.scatter(ends[:, 0], ends[:, 1], s=(3 * line_width(count)) ** 2, c=palette(findings)[1:], linewidths=0, zorder=3)
    across, up = ("east", "north") if findings.snapshots.space.curved else ("along x", "along y")
    unit = findings.units["radius"]
    ax.set(title="Drift from the start", xlabel=with_unit(across, unit), ylabel=with_unit(up, unit))
    ax.margins(0.13)
    ax.set_aspect("equal", adjustable="datalim")
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    number_curves(ax, findings)
