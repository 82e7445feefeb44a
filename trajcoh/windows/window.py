"""One window's work, which a worker of a cluster can do by itself."""

from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from trajcoh.analysis.inputs import CurrentsInput, Input
from trajcoh.analysis.run import Workplace, analyse
from trajcoh.atlas.trails import Trail
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import listening
from trajcoh.model.findings import Findings
from trajcoh.model.options import Options
from trajcoh.model.sample import Sample
from trajcoh.saving.results import window_folder
from trajcoh.windows.water import trails_of


@dataclass(frozen=True, eq=False)
class Window:
    """The `options` give its start and its end.

    Attributes
    ----------
    span : the first and the last time of the whole run
    saved : the folders in which earlier runs left it, or None if this run saves nothing
    """

    number: int
    options: Options
    span: tuple[float, float]
    scratch: Path | None
    saved: frozenset[str] | None

    def sample(self, given: Input, cleanup: ExitStack) -> Sample:
        """Any work files last until `cleanup` closes."""
        with listening(None):
            return given.sample(self.options, Workplace(self.options, self.scratch, cleanup).store, alone=False)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What came of a window. It has no `findings` if it was `skipped`, for that reason, or if its `folder` has them."""

    number: int
    folder: str | None = None
    findings: Findings | None = None
    trails: list[Trail] = field(default_factory=list)
    skipped: str | None = None


def work_on(window: Window, data: Sample | CurrentsInput) -> Outcome:
    """Currents are read where they are used, so all their work is done here. Tracks come as the window's sample."""
    try:
        with listening(None), ExitStack() as cleanup:
            outcome = _analysed(window, data if isinstance(data, Sample) else window.sample(data, cleanup))
    except TrajcohError as error:  # The other windows go on.
        return Outcome(window.number, skipped=str(error))
    if isinstance(data, CurrentsInput) and outcome.findings:
        return replace(outcome, trails=trails_of(window.number, outcome.findings, data, window.span))
    return outcome


def _analysed(window: Window, sample: Sample) -> Outcome:
    folder = None
    if window.saved is not None:
        folder = window_folder(window.number, sample.digest(window.options.settled_on(sample.snapshots)))
        if folder in window.saved:
            return Outcome(window.number, folder)
    return Outcome(window.number, folder, analyse(sample, window.options)[0])
