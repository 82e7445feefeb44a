"""The tracks on a map: a dot for each, with a tail that shows where it has just been."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from trajcoh.base.arrays import Floats, Ints
from trajcoh.model.colours import palette
from trajcoh.model.findings import Findings
from trajcoh.plotting.canvas.paper import size_in_points
from trajcoh.plotting.canvas.view import View, wrap_coordinates
from trajcoh.tracks.times import plain_duration

# The tracks in no set. Their marks are so small that they need a darker grey than a table's.
CONTEXT = "#9aa1a9"
# More tracks than this merge into a grey wash.
MOST_SHOWN = 2500
# The dots share this much of the map between them, as far as their diameters, in points, allow.
DOTS_SHARE = 0.03
SMALLEST_DOT, LARGEST_DOT = 1.1, 3.0

# A tail grows by whole steps until a typical one spans a share of the map: more of it, the fewer tails there are.
TAIL_COUNTS, TAIL_SHARES = (60, 600), (0.08, 0.035)
MOST_TAIL_STEPS = 8
# A step longer than this many such spans says little of the way taken, or crosses a seam.
LONGEST_STEP = 2.5


class Tails:
    """Draws the tracks of one result on pages of one size. Every tail is `steps` long, where the track has so many."""

    def __init__(self, findings: Findings, view: View, row: int, corners: Floats) -> None:
        """The page of the time `row`, with these `corners`, sets the length of the tails."""
        self._snapshots = findings.snapshots
        self._view = view
        self._labels = findings.tables.labels.to_numpy()
        self._colours = np.array([CONTEXT, *palette(findings)[1:]])
        self._order = np.random.default_rng(0).permutation(len(self._labels))
        self._stretch = np.array([1, view.aspect]) / (np.ptp(corners, axis=0) * [1, view.aspect]).max()

        shown = self._in_view(row, corners)
        self._span = float(np.interp(len(shown), TAIL_COUNTS, TAIL_SHARES))
        self.steps = self._steps_in_span(shown)

    def draw(self, ax: Axes, row: int, corners: Floats, *, tails: bool = True) -> Floats:
        """Draw the tracks in view at one time, and return their places (n, 2)."""
        shown = self._in_view(row, corners)
        steps = min(self.steps, row) if tails else 0
        trails = self._places(slice(row - steps, row + 1), shown)[::-1]
        is_whole = np.logical_and.accumulate(self._step_shares(trails) < LONGEST_STEP * self._span, axis=0)
        trails[1:][~is_whole] = np.nan

        dot = np.sqrt(DOTS_SHARE * size_in_points(ax).prod() / max(len(shown), 1))
        dot = np.clip(dot, SMALLEST_DOT, LARGEST_DOT)
        colours = self._colours[self._labels[shown]]
        for colour in dict.fromkeys(colours[np.argsort(self._labels[shown])]):
            own = trails[:, colours == colour]
            x, y = own[0].T
            ax.add_artist(Line2D(x, y, ls="", marker="o", markersize=dot, mew=0, color=colour, zorder=3, gid="dots"))
            if steps:
                x, y = _as_one_line(own).T
                ax.add_artist(Line2D(x, y, linewidth=0.3 * dot, color=colour, alpha=0.5, zorder=2.5, gid="tails"))
        return np.asarray(trails[0])

    def key(self, row: int) -> Artist:
        """The legend's entry for the tracks at one time."""
        steps = min(self.steps, row)
        if not steps:
            return Line2D([], [], color=CONTEXT, linestyle="", marker="o", markersize=3, label="track")
        times = self._snapshots.times
        duration = plain_duration(times[row] - times[row - steps], self._snapshots.dated)
        if not isinstance(duration, str):
            duration = f"{duration:.3g} time units"
        label = f"track and its last {duration}"
        return Line2D([], [], color=CONTEXT, linewidth=0.9, marker="o", markersize=3, label=label)

    def _places(self, rows: slice, tracks: Ints) -> Floats:
        """The places (r, n, 2) on the page."""
        coordinates = self._snapshots.coordinates[rows, tracks]
        return np.array(self._view.project(wrap_coordinates(self._snapshots.space, coordinates)), float)

    def _in_view(self, row: int, corners: Floats) -> Ints:
        """A sample of the tracks on the page. It is much the same at all times."""
        (heads,) = self._places(slice(row, row + 1), self._order)
        inside = ((heads >= corners[0]) & (heads <= corners[1])).all(axis=1)
        return np.asarray(self._order[inside][:MOST_SHOWN])

    def _step_shares(self, trails: Floats) -> Floats:
        """The steps (r − 1, n) between places (r, n, 2), as shares of the page's longer side."""
        return np.asarray(np.linalg.norm(np.diff(trails, axis=0) * self._stretch, axis=-1))

    def _steps_in_span(self, tracks: Ints) -> int:
        shares = self._step_shares(self._places(slice(-MOST_TAIL_STEPS - 1, None), tracks))
        moving = shares[shares > 0]
        if not len(moving) or self._snapshots.space.dims == 1:
            return 0
        return min(round(self._span / np.median(moving)), len(shares))


def _as_one_line(trails: Floats) -> Floats:
    """Trails (r, n, 2) end to end, with NaN between them. One line is drawn far sooner than thousands."""
    breaks = np.full_like(trails[:1], np.nan)
    return np.concatenate([trails, breaks]).transpose(1, 0, 2).reshape(-1, 2)
