"""The standard map on the torus: every variant of collocation, against the Fourier reference."""

import numpy as np
from matplotlib.figure import Figure

from trajcoh.flows.library import standard_map
from trajcoh.paper.collocation import VARIANTS, collocate
from trajcoh.paper.comparisons import fourier_modes
from trajcoh.paper.studies.plots import plot_experiment
from trajcoh.paper.studies.study import (
    EIGENVALUE_COLUMNS,
    LEADING,
    STANDARD_MAP_SHAPE,
    STANDARD_MAP_SIDE,
    Study,
    cut_row,
    cuts_table,
    headline,
    largest_error,
    table,
)

# As printed in the paper. The cut is the length before and after, the area and h^D.
PAPER_EIGENVALUES = (6e-5, -1.15, -1.17, -2.10)
PAPER_CUT = (14.90, 13.54, 20.12, 0.70)
# Nodes along each axis, for a fit with about twice as many nodes as centres.
LEAST_SQUARES_SIDE = 30


def standard_map_study() -> Study:
    flow = standard_map()
    centres = flow.grid(STANDARD_MAP_SIDE)
    by_variant = {name: collocate(flow, centres, shape=STANDARD_MAP_SHAPE, variant=name) for name in VARIANTS}
    exact = fourier_modes(flow).values[:LEADING]
    nodes = flow.grid(LEAST_SQUARES_SIDE)
    least_squares = collocate(flow, centres, nodes=nodes, shape=STANDARD_MAP_SHAPE)

    spectra = {"the paper": np.array(PAPER_EIGENVALUES), "Fourier": exact}
    for variant in VARIANTS:
        spectra[variant] = by_variant[variant].eigenvalues[:LEADING]
    spectra[f"least squares, {len(nodes)} nodes"] = least_squares.eigenvalues[:LEADING]

    collocation = by_variant["transpose"]
    contoured = collocation.find_sets()
    mapped = collocation.find_sets(image="map")
    cuts = {
        "the paper": list(PAPER_CUT),
        "contouring Pf": cut_row(contoured),
        "mapping the curve": cut_row(mapped),
    }
    sobolev_ratio = collocation.sobolev_ratio()

    spectra_with_errors = {name: [*values, largest_error(values, exact)] for name, values in spectra.items()}
    paragraphs = [
        table(f"Standard map, {len(centres)} centres", spectra_with_errors, [*EIGENVALUE_COLUMNS, "error"]),
        cuts_table(cuts),
        f"Sobolev ratio of f2: {sobolev_ratio:.4g}. Cheeger bound: {contoured.cheeger_bound:.4g}.",
    ]
    figures = {
        **headline(collocation, contoured),
        "spectra": {name: values.tolist() for name, values in spectra.items()},
        "cuts": cuts,
        "sobolev_ratio": sobolev_ratio,
    }

    def draw() -> dict[str, Figure]:
        return plot_experiment(flow, collocation, collocation.find_sets(2))

    return Study(figures, "\n\n".join(paragraphs), draw)
