"""Everything that an analysis of one window found."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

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


@dataclass(frozen=True, eq=False)
class Findings:
    """Sets of the kind that the `options` state.

    Attributes
    ----------
    functions : (n, k) the eigenfunctions, with NaN for the tracks that took no part
    spectrum : None for a local kind, whose sets come from many small eigenproblems
    from_currents : whether the tracks were released in currents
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
