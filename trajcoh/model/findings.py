"""Everything that an analysis of one window found."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats
from trajcoh.laplacian.settings import Settings
from trajcoh.model.columns import Units
from trajcoh.model.options import Kind, Options
from trajcoh.tracks.snapshots import Snapshots

if TYPE_CHECKING:
    import geopandas

# A gap is clear from this score: the second gap, say, must be 22% wider than steady growth makes it.
CLEAR_GAP = 0.1
# A fitted flow earns its use if it leaves no more than this share unexplained. docs/fitting.md has the evidence.
MOST_UNEXPLAINED = 0.2


@dataclass(frozen=True)
class Skill:
    """How well a fitted flow predicts tracks that it has not seen.

    Attributes
    ----------
    unexplained : the mean square error of their velocities, over the variance of those velocities
    length, time : the spacing of its knots, in km and seconds if the tracks have those
    moves, wild_moves : how many moves from fix to fix it rests on, and how many of those it took for mistakes
    """

    unexplained: float
    length: float
    time: float
    moves: int
    wild_moves: int

    @property
    def is_earned(self) -> bool:
        return self.unexplained <= MOST_UNEXPLAINED

    @property
    def text(self) -> str:
        share = f"{100 * self.unexplained:.2g}%" if self.unexplained < 0.1 else f"{min(self.unexplained, 1):.0%}"
        return f"leaves {share} of the motion of unseen tracks unexplained"

    @property
    def shortfall(self) -> str:
        return f"A flow fitted to the fixes {self.text}, and is not trusted beyond {MOST_UNEXPLAINED:.0%}."


@dataclass(frozen=True)
class Gap:
    """A gap in the spectrum, with the number of sets that it suggests."""

    sets: int
    score: float


@dataclass(frozen=True, eq=False)
class Eigenvalues:
    """The head of a spectrum, with its gaps from the best. Collocation also has the `condition` of its matrices."""

    values: Floats
    gaps: list[Gap]
    condition: float | None = None


@dataclass(frozen=True, eq=False)
class Tables:
    """See `Result` for what each holds, and `domain_table` for the domain."""

    sets: pd.DataFrame
    outlines: "geopandas.GeoDataFrame"
    labels: pd.Series
    h_curves: pd.DataFrame
    confidence: pd.Series | None = None
    centres: pd.DataFrame | None = None
    domain: "geopandas.GeoDataFrame | None" = None
    left_out: pd.DataFrame | None = None

    def only(self, numbers: pd.Index) -> "Tables":
        """With just some of the sets, which are numbered afresh."""
        renumbered = pd.Series(np.arange(1, len(numbers) + 1), numbers)

        def rows(table: Any) -> Any:
            kept = table[table["set"].isin(numbers)].reset_index(drop=True)
            return kept.assign(set=renumbered[kept["set"]].to_numpy())

        return replace(
            self,
            sets=self.sets.loc[numbers].set_axis(pd.RangeIndex(1, len(numbers) + 1, name="set")),
            outlines=rows(self.outlines),
            labels=self.labels.map(renumbered).fillna(0).astype("int64"),
            h_curves=rows(self.h_curves),
            centres=None if self.centres is None else rows(self.centres),
        )


@dataclass(frozen=True, eq=False)
class Findings:
    """Sets of the kind that the `options` state.

    Attributes
    ----------
    functions : (n, k) the eigenfunctions, with NaN for the tracks that took no part
    spectrum : None for a local kind, whose sets come from many small eigenproblems
    from_currents : whether the tracks were released in currents
    fit : that of the flow which was fitted to the tracks, if the sets were found in one
    is_tested : whether the sets have verdicts
    reason_for_none : if no set was found, the one of the `warnings` that says why
    """

    options: Options
    snapshots: Snapshots
    functions: Floats
    domain_area: float
    tables: Tables
    warnings: list[str]
    spectrum: Eigenvalues | None = None
    from_currents: bool = False
    fit: Skill | None = None
    is_tested: bool = False
    reason_for_none: str = ""

    @property
    def kind(self) -> Kind:
        return self.options.kind

    @property
    def settings(self) -> Settings:
        return self.options.settings

    @property
    def units(self) -> Units:
        return Units.of(self.snapshots.space, self.snapshots.source, self.snapshots.dated)

    @property
    def took_part(self) -> Bools:
        """Whether each track (n,) was in the fit."""
        return np.asarray(np.isfinite(self.functions[:, 0]))

    @property
    def verdicts(self) -> dict[int, str]:
        """By set. It is empty if the sets were not tested."""
        return dict(self.tables.sets["verdict"].items()) if self.is_tested else {}

    @property
    def eigenvalues(self) -> Floats:
        return np.empty(0) if self.spectrum is None else self.spectrum.values

    @property
    def gaps(self) -> list[Gap]:
        return [] if self.spectrum is None else self.spectrum.gaps

    @property
    def cheeger_bound(self) -> float:
        """2√(−λ), for the first eigenvalue whose function is not constant."""
        if self.spectrum is None:
            return np.nan
        index = min(self.settings.constant_modes, len(self.eigenvalues) - 1)
        return float(2 * np.sqrt(abs(self.eigenvalues[index])))

    @property
    def paths(self) -> Floats:
        """The coordinates (k, t, 2) of the centres of the sets that have one."""
        time_count = len(self.snapshots.times)
        if self.tables.centres is None:
            return np.empty((0, time_count, 2))
        centres = self.tables.centres[list(self.snapshots.space.axes)]
        return np.asarray(centres.to_numpy(float).reshape(-1, time_count, 2))

    def outlines_at(self, row: int) -> "geopandas.GeoDataFrame":
        """Each set's outline at one time. The table of outlines is sorted by set and then by time."""
        return self.tables.outlines.iloc[row :: len(self.snapshots.times)]
