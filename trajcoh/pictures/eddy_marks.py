"""What pictures of eddies add to those of sets: paths, tails, numbers and the key to the senses."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from trajcoh.base.arrays import Floats
from trajcoh.drawing.colours import INK
from trajcoh.drawing.view import View
from trajcoh.eddies.paths import centres_of, path_through
from trajcoh.pictures.extents import places
from trajcoh.sets.findings import Findings
from trajcoh.summaries.eddy_text import count_senses, sense_words
from trajcoh.summaries.style import SENSE_COLOURS, palette

POINTS_PER_INCH = 72
NUMBER_SIZE = 9  # Points, like the sizes below.
# A digit of the default font is about this many times as wide as the font's size.
DIGIT_WIDTH = 0.65
MARK_RADIUS = 3
# With more eddies than this, numbers would hide the picture.
MOST_NUMBERED = 40
# An eddy is drawn at least this wide, so that it shows on a map of a whole ocean.
LEAST_WIDTH = 4

# More tails than this merge into a grey wash.
MOST_TAILS = 2500
# A tail grows by whole steps until a typical one spans a share of the map: more of it, the fewer tails there are.
TAIL_COUNTS, TAIL_SHARES = (100, 600), (0.15, 0.035)
MOST_TAIL_STEPS = 8
# A step longer than this many typical tails says little of the way taken, or crosses a seam.
LONGEST_STEP = 2
CONTEXT = "#a9b0b8"


def line_width(count: int) -> float:
    """Bold lines for a few eddies, and fine ones for hundreds."""
    return float(np.interp(count, [10, 150], [1.6, 0.8]))


def _size_in_points(ax: Axes) -> Floats:
    """The axes' width and height. The layout may still change them a little."""
    ax.apply_aspect()
    return np.multiply(ax.bbox.size, POINTS_PER_INCH / ax.figure.dpi)


def mark_eddies(ax: Axes, findings: Findings, view: View, corners: Floats, row: int) -> None:
    """Finish a map that holds the eddies' outlines at one time."""
    _draw_context(ax, findings, view, corners, row)
    if findings.tables.sets.empty:
        return
    _draw_paths(ax, findings, view, row)
    _draw_numbers(ax, findings, view, row)
    # The legend goes under the title, outside the map, where it hides no eddy.
    ax.set_title(ax.get_title(), pad=22)
    legend_above(ax, sense_keys(findings.tables.sets["sense"]))


def _draw_context(ax: Axes, findings: Findings, view: View, corners: Floats, row: int) -> None:
    """The tracks in view as faint dots. Those in no eddy have a tail, which shows the flow round the eddies."""
    snapshots = findings.snapshots
    heads = view.project(places(snapshots, row))
    in_view = ((heads >= corners[0]) & (heads <= corners[1])).all(axis=1)
    shown = np.random.default_rng(0).permutation(np.flatnonzero(in_view))[:MOST_TAILS]
    if not len(shown):
        return
    labels = findings.tables.labels.to_numpy()[shown]
    colours = np.array([CONTEXT, *palette(findings)[1:]])
    size = float(np.clip(3000 / len(shown), 1.5, 9))
    ax.scatter(heads[shown, 0], heads[shown, 1], s=size, c=colours[labels], linewidths=0, zorder=3)

    rows = range(row, max(row - MOST_TAIL_STEPS, 0) - 1, -1)
    trails = np.array([view.project(places(snapshots, earlier)[shown[labels == 0]]) for earlier in rows])
    _draw_tails(ax, trails, np.array([1, view.aspect]), corners)


def _draw_tails(ax: Axes, trails: Floats, stretch: Floats, corners: Floats) -> None:
    """`trails` (r, n, 2) holds the tracks' places on the page, going back in time."""
    map_size = (np.ptp(corners, axis=0) * stretch).max()
    shares = np.linalg.norm(np.diff(trails, axis=0) * stretch, axis=-1) / map_size
    moving = shares[shares > 0]
    tail_share = np.interp(trails.shape[1], TAIL_COUNTS, TAIL_SHARES)
    if not len(moving) or np.median(moving) > tail_share:
        return
    steps = min(int(tail_share / np.median(moving)), len(shares))
    unbroken = np.logical_and.accumulate(shares < LONGEST_STEP * tail_share, axis=0)
    for step in range(steps):
        segments = trails[step : step + 2, unbroken[step]].transpose(1, 0, 2)
        fading = 0.7 * (1 - step / (steps + 1))
        tails = LineCollection(list(segments), colors=CONTEXT, linewidths=0.6, alpha=fading, zorder=1)
        ax.add_collection(tails, autolim=False)


def _draw_paths(ax: Axes, findings: Findings, view: View, row: int) -> None:
    """Each centre's path up to one time, from a dot where it began."""
    snapshots = findings.snapshots
    centres = centres_of(findings.tables.centres, snapshots.space, len(snapshots.times))
    colours = palette(findings)[1:]
    width = line_width(len(centres))
    lines = []
    line_colours = []
    for path, colour in zip(centres, colours, strict=True):
        for part in view.shapes(path_through(snapshots.space, path[: row + 1])):
            lines.append(shapely.get_coordinates(part))
            line_colours.append(colour)
    paths = LineCollection(lines, colors=line_colours, linewidths=width, capstyle="round", zorder=5, gid="paths")
    ax.add_collection(paths, autolim=False)
    starts = view.project(centres[:, 0])
    ax.scatter(
        starts[:, 0],
        starts[:, 1],
        s=(2.8 * width) ** 2,
        c="white",
        edgecolors=colours,
        linewidths=0.7 * width,
        zorder=6,
    )


def _draw_numbers(ax: Axes, findings: Findings, view: View, row: int) -> None:
    """Number the eddies, on them if they are large enough and otherwise beside them."""
    snapshots = findings.snapshots
    eddies = findings.tables.sets
    centres = view.project(centres_of(findings.tables.centres, snapshots.space, len(snapshots.times))[:, row])
    points_per_unit = _size_in_points(ax)[0] / np.ptp(ax.get_xlim())
    radii = eddies["radius"].to_numpy() * view.scale * points_per_unit

    specks = 2 * radii < LEAST_WIDTH
    if specks.any():
        colours = np.array(palette(findings)[1:])
        ax.scatter(centres[specks, 0], centres[specks, 1], s=LEAST_WIDTH**2, c=colours[specks], linewidths=0, zorder=7)
    if len(eddies) <= MOST_NUMBERED:
        shifts = np.where(radii > 0.8 * NUMBER_SIZE, 0, radii + 0.8 * NUMBER_SIZE)
        number_points(ax, centres, eddies.index, shifts, fontweight="bold")


def number_points(ax: Axes, points: Floats, numbers: Iterable[int], shifts: Floats | float, **style: Any) -> None:
    """Write numbers so many points to the right of `points` (n, 2), but none that would touch another or its point."""
    size = _size_in_points(ax)
    on_paper = ax.transAxes.inverted().transform(ax.transData.transform(points)) * size
    marks = shapely.points(on_paper[np.isfinite(on_paper).all(axis=1)])
    taken: list[shapely.Polygon] = []
    for number, point, (x, y), shift in zip(numbers, points, on_paper, np.resize(shifts, len(points)), strict=True):
        if not np.isfinite(point).all():
            continue
        half_width = DIGIT_WIDTH * NUMBER_SIZE * len(str(number)) / 2
        box = shapely.box(x + shift - half_width, y - NUMBER_SIZE / 2, x + shift + half_width, y + NUMBER_SIZE / 2)
        near_marks = marks[shapely.dwithin(box, marks, MARK_RADIUS)]
        covers_another_mark = (near_marks != shapely.Point(x, y)).any()
        if covers_another_mark or shapely.intersects(box, taken).any():
            continue
        taken.append(box)
        ax.annotate(
            str(number),
            point,
            (shift, 0),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            fontsize=NUMBER_SIZE,
            color=INK,
            path_effects=[withStroke(linewidth=2, foreground="white")],
            zorder=8,
            **style,
        ).set_in_layout(False)


def legend_above(ax: Axes, keys: list[Artist]) -> None:
    ax.legend(
        handles=keys,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=len(keys),
        frameon=False,
        fontsize=9,
        handlelength=1.5,
        handletextpad=0.5,
        columnspacing=1,
        borderaxespad=0,
    )


def sense_keys(senses: "pd.Series[str]") -> list[Artist]:
    """A legend's entries: the colour of each sense that occurs, and how many have it."""
    return [
        Patch(facecolor=SENSE_COLOURS[sense], label=f"{count:,} {sense_words(sense)}")
        for sense, count in count_senses(senses).items()
    ]
