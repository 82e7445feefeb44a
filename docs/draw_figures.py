"""Draw the manual's pictures into docs/, from the simulated samples. `make qgis` draws the one of QGIS."""

from pathlib import Path

import numpy as np
import shapely
from matplotlib import pyplot
from matplotlib.tri import Triangulation

import trajcoh

ROOT = Path(__file__).parent.parent
SAMPLE = ROOT / "sample_data" / "simulated_eddies.csv"
BLUE = "#0072B2"
ORANGE = "#D55E00"


def save(figure, name):
    figure.savefig(ROOT / "docs" / f"{name}.png", dpi=100)


def panels(count, height):
    return pyplot.subplots(1, count, figsize=(10, height), layout="constrained")


def coherence():
    flow = trajcoh.example_flow("double-gyre")
    coherent = trajcoh.find_coherent_sets(flow.tracks(3000), n_sets=2).outlines.geometry[0]
    patches = [("coherent", coherent, BLUE), ("ordinary", shapely.Point(0.5, 0.15).buffer(0.12), ORANGE)]
    figure, axes = panels(3, 4.1)
    for name, patch, colour in patches:
        points = np.random.default_rng(0).random((400_000, 2))
        points = points[shapely.contains_xy(patch, *points.T)]
        for ax, time in zip(axes, (0, 0.5, 1), strict=True):
            moved = flow.advect(points, 0, time)
            ax.plot(*moved.T, ".", color=colour, markersize=0.6)
            ax.set(title=f"t = {time}", xlim=(0, 1), ylim=(0, 1), aspect=1, xticks=[], yticks=[])
        axes[0].fill([], [], color=colour, label=f"{name} patch")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    save(figure, "coherence")


def ratios():
    disc = shapely.Point(0, 0).buffer(1, 64)
    angles = np.linspace(0, 3, 100)
    tail = shapely.LineString(np.column_stack([np.cos(angles), np.sin(angles)]) * (0.9 + 0.25 * angles[:, None]))
    shapes = [disc, shapely.affinity.scale(disc, 1.6, 1 / 1.6), disc | tail.buffer(0.04)]
    figure, axes = panels(3, 2.6)
    for ax, shape in zip(axes, shapes, strict=True):
        ax.fill(*shape.exterior.xy, color=BLUE)
        ratio = shape.length / np.sqrt(4 * np.pi * shape.area)
        ax.set(title=f"circle ratio {ratio:.2f}", xlim=(-2, 2), ylim=(-1.1, 1.5), aspect=1)
        ax.axis("off")
    save(figure, "ratios")


def questions(eddies):
    figure, axes = panels(2, 3.4)
    results = {"find, asked for two sets": trajcoh.find_coherent_sets(SAMPLE, n_sets=2), "eddies": eddies}
    for ax, (title, result) in zip(axes, results.items(), strict=True):
        result.plot_map(ax=ax)
        ax.get_legend().remove()
        ax.set(title=title, xlim=(-50, -40), ylim=(29, 35))
    save(figure, "questions")


def method():
    tracks = trajcoh.example_flow("double-gyre").tracks(300)
    result = trajcoh.find_coherent_sets(tracks, n_sets=1)
    starts = tracks.to_frame().groupby("id")[["x", "y"]].first()
    cells = Triangulation(starts["x"], starts["y"])
    figure, axes = panels(3, 3.4)
    axes[0].triplot(cells, ".-", color="grey", linewidth=0.4, markersize=2)
    axes[1].tripcolor(cells, result.eigenfunctions[2], shading="gouraud", cmap="RdBu_r")
    result.outlines["boundary"].iloc[:1].plot(ax=axes[1], color="black")
    for ax, title in zip(axes, ["Cells at the first time", "f₂, and the best level"], strict=False):
        ax.set(title=title, xlim=(0, 1), ylim=(0, 1), aspect=1, xticks=[], yticks=[], xlabel="", ylabel="")
    result.plot_h_curves(ax=axes[2])
    save(figure, "method")


if __name__ == "__main__":
    found = trajcoh.find_eddies(SAMPLE)
    found.plot().savefig(ROOT / "docs" / "eddies.png", dpi=140)
    questions(found)
    coherence()
    ratios()
    method()
