"""The cylinder flow: collocation with walls, against the rbf method, and an outline that is not coherent."""

from matplotlib.figure import Figure
from shapely.affinity import translate

from trajcoh.api.analyses import dynamic_laplacian
from trajcoh.flows.library import cylinder
from trajcoh.paper.collocation import collocate
from trajcoh.paper.studies.plots import plot_experiment, plot_shifted_outline
from trajcoh.paper.studies.study import EIGENVALUE_COLUMNS, LEADING, Study, cut_row, cuts_table, headline, table
from trajcoh.scoring import score_outline

# The paper's centres along each axis, and its ε.
SIDE = 50
SHAPE = 2
# As printed in the paper. The cut is the length before and after, the area and h^D.
PAPER_EIGENVALUES = (0.25, -5.90, -8.10, -22.4)
PAPER_CUT = (4.52, 5.01, 1.57, 3.04)
# Tracks along each axis for the rbf method. Two sizes show how far its eigenvalues still drift.
RBF_SIDES = (100, 200)
# This shift in x takes the eddy's outline into the mixing sea.
SHIFT = 2


def cylinder_study() -> Study:
    flow = cylinder()
    collocation = collocate(flow, flow.grid(SIDE), shape=SHAPE)
    spectra = {
        "the paper": list(PAPER_EIGENVALUES),
        f"collocation, {SIDE**2:,} centres": collocation.eigenvalues[:LEADING].tolist(),
    }
    for side in RBF_SIDES:
        tracks = flow.tracks(flow.grid(side))
        eigenvalues, _ = dynamic_laplacian(tracks).eigenpairs(LEADING)
        spectra[f"rbf, {side**2:,} tracks"] = eigenvalues.tolist()

    mapped = collocation.find_sets(image="map")
    eddy = mapped.outlines.geometry[0]
    shifted = score_outline(flow, translate(eddy, xoff=SHIFT))
    cuts = {
        "the paper": list(PAPER_CUT),
        "mapping the curve": cut_row(mapped),
        "contouring Pf": cut_row(collocation.find_sets()),
        f"shifted by {SHIFT} in x": [*shifted.outlines["length"], shifted.area, shifted.h],
    }

    notes = [f"Cheeger bound: {mapped.cheeger_bound:.4g}.", *collocation.warnings]
    notes += [f"Shifted set: {warning}" for warning in shifted.warnings]
    paragraphs = [table("Cylinder flow", spectra, EIGENVALUE_COLUMNS), cuts_table(cuts), "\n".join(notes)]
    figures = {**headline(collocation, mapped), "spectra": spectra, "cuts": cuts, "shifted_h": shifted.h}

    def draw() -> dict[str, Figure]:
        plots = plot_experiment(flow, collocation, collocation.find_sets(2, disjoint=True))
        plots["shifted-set"] = plot_shifted_outline(flow, shifted, SHIFT)
        return plots

    return Study(figures, "\n\n".join(paragraphs), draw)
