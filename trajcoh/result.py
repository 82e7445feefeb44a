"""What `find_eddies` and `find_coherent_sets` return."""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_choice, check_count
from trajcoh.base.threads import plain_blas
from trajcoh.laplacian.domain import Meshes, build_meshes
from trajcoh.laplacian.operator import DynamicLaplacian
from trajcoh.saving import store
from trajcoh.sets.findings import Findings
from trajcoh.sets.scan import sobolev_ratio
from trajcoh.summaries.markup import result_html
from trajcoh.summaries.text import dropped_lines, result_text
from trajcoh.tracks.times import Time
from trajcoh.validation.verdicts import validate

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Result:
    """Eddies or coherent sets, with their outlines. `find_eddies`, `find_coherent_sets` and `load` make one."""

    def __init__(self, findings: Findings, meshes: Meshes | None = None) -> None:
        self._findings, self._meshes = findings, meshes

    @property
    def sets(self) -> pd.DataFrame:
        """A row per set, numbered from 1 with the lowest h^D first: h, length, area, tracks.

        Eddies come largest first. They add circle_ratio, radius, turns, period, sense, the first and last centre,
        and drift_speed.
        """
        return self._findings.tables.sets

    @property
    def outlines(self) -> Any:
        """A GeoDataFrame with a row per set and time: set, time, length, area, geometry, boundary.

        Write `outlines["area"]`: geopandas keeps `.area`, `.length` and `.boundary` for its own planar measures.
        """
        return self._findings.tables.outlines

    @property
    def centres(self) -> pd.DataFrame | None:
        """For eddies, a row per set and time with the centre of the outline: set, time, and lon, lat or x, y."""
        return self._findings.tables.centres

    @property
    def labels(self) -> pd.Series:
        """Each track's set, by id; 0 means no set."""
        return self._findings.tables.labels

    @property
    def h_curves(self) -> pd.DataFrame:
        """A row per set and level scanned: set, level, h, length, area."""
        return self._findings.tables.h_curves

    @property
    def eigenvalues(self) -> Floats:
        """λ₁, λ₂, …, decreasing from 0 (from below 0 with the Dirichlet condition). Eddies have none."""
        return self._findings.eigenvalues

    @property
    def eigenfunctions(self) -> pd.DataFrame:
        """f₁, f₂, … as columns 1, 2, … by track id, with mean square 1; NaN for tracks that took no part."""
        functions = self._findings.functions
        return pd.DataFrame(functions, self._findings.snapshots.ids, pd.RangeIndex(1, functions.shape[1] + 1))

    @property
    def times(self) -> pd.Index:
        """The analysed times."""
        return self._findings.snapshots.time_index

    @property
    def domain_area(self) -> float:
        """The area that the cells cover, as a mean over times."""
        return self._findings.domain_area

    @property
    def cheeger_bound(self) -> float:
        """2√(−λ₂), or 2√(−λ₁) with the Dirichlet condition: the best possible set has no larger h^D."""
        return self._findings.cheeger_bound

    @property
    def parameters(self) -> dict[str, Any]:
        """The options used, with the window and step that were chosen."""
        return dict(self._findings.parameters)

    @property
    def warnings(self) -> list[str]:
        return list(self._findings.warnings)

    @property
    def dropped(self) -> dict[str, int]:
        """How much was left out, by reason."""
        return dict(self._findings.snapshots.source.dropped)

    @cached_property
    def operator(self) -> DynamicLaplacian:
        """The operator. Its matrices are large, so they are assembled again when asked for."""
        snapshots, settings = self._findings.snapshots, self._findings.settings
        return DynamicLaplacian(self._meshes or build_meshes(snapshots, settings), settings)

    def distance_matrix(self, time: Time) -> pd.DataFrame:
        """The pulled-back distances: those between the tracks present at an analysed time, by id."""
        return self._findings.snapshots.distances(time)

    def evaluate(self, k: int, points: ArrayLike, time: Time, *, extend: bool = False) -> Floats:
        """The eigenfunction f_k, counted from 1, at `points` (p, d) at an analysed time.

        Points outside the cells get NaN or, with `extend`, the value of the nearest track.
        """
        check_count("k", k, 1, self._findings.functions.shape[1])
        return self.operator.evaluate(self.eigenfunctions[k], points, time, extend=extend)

    def sobolev_ratio(self, k: int = 2) -> float:
        """The dynamic Sobolev ratio of f_k. It lies between the least h^D of f_k's levels and 2√(−λ_k)."""
        self._check_spectrum()
        check_count("k", k, 1, len(self.eigenvalues))
        function = self._findings.functions[:, k - 1]
        return sobolev_ratio(self.operator._meshes, function, self._findings.settings.dirichlet)

    def validate(self, *, seed: int = 0) -> "Result":
        """Test each set against unseen tracks, other settings and chance. It costs about ten more runs.

        This adds the verdict and its evidence to `sets`, fills in `confidence`, and returns the result itself.
        """
        check_count("seed", seed, 0, 2**63)
        if "variant" in self.parameters:
            raise TrajcohError("Validation needs sets found from tracks. With a known flow, use `score_outline`.")
        with plain_blas():
            self._findings = validate(self._findings, self.operator._meshes, seed)
        return self

    @property
    def confidence(self) -> pd.Series | None:
        """After `validate`: by id, the share of its trials that gave each track the same label."""
        return self._findings.tables.confidence

    def summary(self) -> dict[str, Any]:
        """What `save` writes to summary.json."""
        return store.summarise(self._findings)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the tables, GIS files and pictures. They replace an earlier result, and nothing else."""
        store.save(self._findings, Path(folder))

    def plot(self) -> "Figure":
        """The overview: maps at three times, the spectrum, and h^D against level."""
        from matplotlib import pyplot

        from trajcoh.pictures.plots import overview

        return overview(self._findings, pyplot.figure())

    def plot_map(self, time: Time | None = None, ax: "Axes | None" = None) -> "Axes":
        """The sets and tracks at an analysed time; by default the first."""
        from trajcoh.pictures import maps, plots

        row = 0 if time is None else self._findings.snapshots.row_of(time)
        drawer = maps.Maps(self._findings)
        drawer.draw(ax := plots.axes_or_new(ax, **drawer.axes_kind), row)
        return ax

    def plot_spectrum(self, ax: "Axes | None" = None) -> "Axes":
        from trajcoh.pictures import plots

        self._check_spectrum()
        plots.draw_spectrum(ax := plots.axes_or_new(ax), self._findings)
        return ax

    def plot_h_curves(self, ax: "Axes | None" = None) -> "Axes":
        from trajcoh.pictures import plots

        plots.draw_h_curves(ax := plots.axes_or_new(ax), self._findings)
        return ax

    def plot_history(self, measure: str = "area", ax: "Axes | None" = None) -> "Axes":
        """Each set's "area" or "length" over time."""
        from trajcoh.pictures import plots

        check_choice("measure", measure, ("area", "length"))
        plots.draw_history(ax := plots.axes_or_new(ax), self._findings, measure)
        return ax

    def animate(self, *, interval: float = 250) -> "FuncAnimation":
        """The map through time, `interval` milliseconds a frame. Use its `save("sets.gif")` or `to_jshtml()`."""
        from trajcoh.pictures import plots

        return plots.animate(self._findings, interval)

    def _check_spectrum(self) -> None:
        if self._findings.of_eddies:
            raise TrajcohError("Eddies come from many small eigenproblems, not one spectrum. Use `find_coherent_sets`.")

    def _repr_html_(self) -> str:
        return result_html(self._findings)

    def __repr__(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([result_text(self._findings), *dropped_lines(self.dropped), *warnings])


def load(folder: str | PathLike[str]) -> Result:
    """Read back a result that `Result.save`, `trajcoh eddies` or `trajcoh find` wrote."""
    return Result(store.load(Path(folder)))
