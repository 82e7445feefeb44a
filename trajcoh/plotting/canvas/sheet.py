"""A figure laid out in inches, from the top down. A layout engine would double the time that drawing takes."""

from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trajcoh.model.colours import INK, QUIET
from trajcoh.plotting.canvas import legends
from trajcoh.plotting.canvas.paper import POINTS_PER_INCH, SMALL_TEXT

# Printed across a journal's page, 180 mm, the small text of a figure this wide is over 6 points.
WIDTH = 10
HEADING_HEIGHT = 0.68
# The room round a panel: for its title, for the ticks and label below and on the left, and at the figure's edge.
ABOVE = 0.36
BELOW = 0.52
LEFT = 0.8
EDGE = 0.2
# The width that panels in a row share.
INNER_WIDTH = WIDTH - LEFT - EDGE
TITLE_SIZE = 10  # Points.


class Sheet:
    """A figure with a heading, under which `height` inches hold lettered panels, and under those the legends."""

    def __init__(self, figure: Figure, height: float, heading: str, subheading: str) -> None:
        self.figure = figure
        self._panels: list[Axes] = []
        self._boxes: list[tuple[float, float, float, float]] = []
        self._height = HEADING_HEIGHT + height
        figure.set_layout_engine("none")
        figure.set_size_inches(WIDTH, self._height)
        self._texts = {
            0.3: figure.text(0.5, 1, heading, ha="center", fontsize=14, fontweight="bold", color=INK),
            0.53: figure.text(0.5, 1, subheading, ha="center", fontsize=TITLE_SIZE, color=QUIET),
        }

    def panel(self, left: float, top: float, width: float, height: float, **kind: Any) -> Axes:
        """New axes, whose `top` is so far below the heading. `kind` goes to `Figure.add_axes`."""
        box = (left, HEADING_HEIGHT + top + height, width, height)
        ax: Axes = self.figure.add_axes(self._shares(*box), **kind)
        ax.tick_params(labelsize=SMALL_TEXT)
        # A power of ten goes above the ticks that it multiplies, and so clear of the title.
        ax.yaxis.get_offset_text().set(x=-0.02, horizontalalignment="right", fontsize=SMALL_TEXT)
        self._panels.append(ax)
        self._boxes.append(box)
        return ax

    def finish(self, *key_groups: Sequence[Artist]) -> Figure:
        """Letter the panels, and lengthen the figure by a legend for each group of keys."""
        if len(self._panels) > 1:
            self._letter_panels()

        tables = []
        for keys in filter(None, key_groups):
            rows, columns = legends.rows_and_columns(keys, POINTS_PER_INCH * (WIDTH - 2 * EDGE))
            tables.append((keys, columns, self._height))
            self._height += rows * legends.ROW_HEIGHT / POINTS_PER_INCH + 0.04
        self._height += EDGE / 2

        self.figure.set_size_inches(WIDTH, self._height)
        for depth, text in self._texts.items():
            text.set_y(1 - depth / self._height)
        for ax, box in zip(self._panels, self._boxes, strict=True):
            ax.set_position(self._shares(*box))
        for keys, columns, depth in tables:
            top = (0.5, 1 - depth / self._height)
            self.figure.legend(handles=keys, loc="upper center", bbox_to_anchor=top, ncols=columns, **legends.STYLE)
        return self.figure

    def _letter_panels(self) -> None:
        for letter, ax in zip(ascii_lowercase, self._panels, strict=False):
            title = ax.get_title()
            ax.set_title("")
            # A given height spares matplotlib from measuring every tick to find one.
            ax.set_title(f"({letter}) {title}", loc="left", y=1, fontsize=TITLE_SIZE)

    def _shares(self, left: float, depth: float, width: float, height: float) -> tuple[float, float, float, float]:
        """A box whose lower left corner is `depth` inches down, in shares of the figure."""
        return left / WIDTH, 1 - depth / self._height, width / WIDTH, height / self._height
