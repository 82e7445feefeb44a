"""The lifetime plot: a line for each lineage, through the windows in which it lives."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

from trajcoh.summaries.style import GREY, with_unit
from trajcoh.windows.eddy_lifetimes import draw_eddy_lifetimes
from trajcoh.windows.series import Series


def draw_lifetimes(ax: Axes, series: Series) -> None:
    if series.centres is None:
        _draw_set_lifetimes(ax, series)
        return
    draw_eddy_lifetimes(ax, series)
    if isinstance(series.summary["windows"][0]["start"], str):
        ax.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]


def _draw_set_lifetimes(ax: Axes, series: Series) -> None:
    table = series.table
    ax.set(title="Lifetimes of the sets", xlabel="middle of the window", ylabel="lineage")
    if table.empty:
        return
    table = table.assign(middle=table["start"] + (table["end"] - table["start"]) / 2)
    for _, rows in table.groupby("lineage"):
        ax.plot(rows["middle"], rows["lineage"], color="#555555", linewidth=1.5, zorder=1)
    middles = table.groupby("window")["middle"].first()
    for row in table[table["origin"].isin(["split", "merged"])].itertuples():
        for parent in set(map(int, row.parents.split())) - {row.lineage}:
            before = middles[middles.index < row.window].iloc[-1]
            ax.plot([before, row.middle], [parent, row.lineage], color=GREY, linestyle="--", linewidth=1, zorder=0)
    sizes = 15 + 110 * np.sqrt(table["tracks"] / table["tracks"].max())
    dots = ax.scatter(table["middle"], table["lineage"], sizes, table["h"], cmap="viridis", zorder=2)
    for column, event, marker in [("origin", "forms", "^"), ("fate", "dies", "X")]:
        rows = table[table[column] == event]
        ax.scatter(
            rows["middle"],
            rows["lineage"],
            28,
            "white",
            marker=marker,
            edgecolors="black",
            linewidths=0.6,
            label=event,
            zorder=3,
        )
    ax.plot([], [], color=GREY, linestyle="--", label="splits or merges")
    ax.legend(fontsize=8, loc="lower left")
    ax.figure.colorbar(
        dots, ax=ax, label=with_unit("$h^D$", series.summary["units"]["h"]) + "; larger dots hold more tracks"
    )
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_ylim(table["lineage"].max() + 1, 0)
    if pd.api.types.is_datetime64_any_dtype(table["middle"]):
        ax.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
