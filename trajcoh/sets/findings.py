"""Everything that an analysis found, as plain data for the writers and the plots."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from trajcoh.base.arrays import Floats
from trajcoh.laplacian.settings import Settings
from trajcoh.sets.count import Gap
from trajcoh.sets.tables import Tables
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.table import period_of
from trajcoh.tracks.times import plain_duration, plain_time, time_text


@dataclass(frozen=True, eq=False)
class Findings:
    """`functions` (n, k) holds the eigenfunctions, with NaN for the tracks that took no part.

    `kind` is "sets" or "eddies". Eddies come from many small eigenproblems, so they have no spectrum and no gaps.
    """

    snapshots: Snapshots
    settings: Settings
    eigenvalues: Floats
    functions: Floats
    domain_area: float
    gaps: list[Gap]
    tables: Tables
    warnings: list[str]
    parameters: dict[str, Any]
    condition: float | None = None
    kind: str = "sets"

    @property
    def of_eddies(self) -> bool:
        return self.kind == "eddies"

    @property
    def cheeger_bound(self) -> float:
        if self.of_eddies:
            return np.nan
        leading = self.eigenvalues[min(int(not self.settings.dirichlet), len(self.eigenvalues) - 1)]
        return float(2 * np.sqrt(abs(leading)))

    @property
    def units(self) -> dict[str, str | None]:
        """None where the input did not say."""
        space = self.snapshots.space
        unit = "km" if space.curved else self.snapshots.source.length_unit
        powers = {"length": space.dims - 1, "area": space.dims, "h": -1, "eigenvalues": -2}
        spelled = {0: "1", 1: unit}
        units = {name: spelled.get(power, f"{unit}^{power}") if unit else None for name, power in powers.items()}
        if self.of_eddies:
            dated = self.snapshots.dated
            units["radius"] = unit
            units["period"] = "days" if dated else None
            units["drift_speed"] = f"{unit}/day" if unit and dated else None
        return units


def describe_parameters(snapshots: Snapshots, settings: Settings, **more: Any) -> dict[str, Any]:
    """The options of `find_coherent_sets` that repeat a run, with its defaults filled in."""
    return {
        "start": plain_time(snapshots.times[0], snapshots.dated),
        "end": plain_time(snapshots.times[-1], snapshots.dated),
        "step": plain_duration(snapshots.step, snapshots.dated),
        **{
            name: value.item() if isinstance(value, np.generic) else value
            for name, value in (more | asdict(settings)).items()
        },
        "period": period_of(snapshots.space),
        "mask": snapshots.mask and snapshots.mask.name,
    }


def describe_window(snapshots: Snapshots) -> str:
    first, last = (time_text(time, snapshots.dated) for time in snapshots.times[[0, -1]])
    step = plain_duration(snapshots.step, snapshots.dated)
    return (
        f"{snapshots.present.any(axis=0).sum():,} tracks at {len(snapshots.times)} times from {first} to {last}, "
        f"every {step if isinstance(step, str) else format(step, '.6g')}"
    )
