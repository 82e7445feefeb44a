"""The paper's experiments by name, with our figures beside its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from matplotlib.figure import Figure

from trajcoh.base.errors import check_choice
from trajcoh.base.progress import log
from trajcoh.paper.studies.convergence import convergence_study
from trajcoh.paper.studies.cylinder import cylinder_study
from trajcoh.paper.studies.standard_map import standard_map_study
from trajcoh.paper.studies.study import Study

STUDIES = {"standard-map": standard_map_study, "cylinder": cylinder_study, "convergence": convergence_study}


def run_study(name: str) -> Study:
    """Run one of the `STUDIES`, or "all" of them."""
    check_choice("study", name, [*STUDIES, "all"])
    # Several variants are known to be poor. The tables show that better than warnings would.
    with _without_warnings():
        if name == "all":
            return _run_all()
        return STUDIES[name]()


@contextmanager
def _without_warnings() -> Iterator[None]:
    was_disabled = log.disabled
    log.disabled = True
    try:
        yield
    finally:
        log.disabled = was_disabled


def _run_all() -> Study:
    """Every study under its name, headed by the standard map's eigenvalues and h^D."""
    studies = {name: run() for name, run in STUDIES.items()}
    leading = studies["standard-map"].figures
    figures = {"eigenvalues": leading["eigenvalues"], "h": leading["h"]}
    for name, study in studies.items():
        figures[name] = study.figures
    text = "\n\n".join(study.text for study in studies.values())
    return Study(figures, text, partial(_draw_all, studies))


def _draw_all(studies: dict[str, Study]) -> dict[str, Figure]:
    plots = {}
    for study_name, study in studies.items():
        for plot_name, plot in study.draw().items():
            plots[f"{study_name}-{plot_name}"] = plot
    return plots
