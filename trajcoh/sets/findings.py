"""Everything that an analysis found, as plain data for the writers and the plots."""

from copy import deepcopy
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from trajcoh.base.arrays import Bools, Floats
from trajcoh.geometry.domains import Domain
from trajcoh.geometry.mask import IN_MEMORY, Mask, NameWithShapes
from trajcoh.geometry.space import Space
from trajcoh.laplacian.settings import Settings
from trajcoh.sets.count import Gap
from trajcoh.sets.tables import Tables
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.table import period_of
from trajcoh.tracks.times import plain_duration, time_text
from trajcoh.tracks.window import Window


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
    def took_part(self) -> Bools:
        """Whether each track (n,) was in the fit."""
        return np.asarray(np.isfinite(self.functions[:, 0]))

    @property
    def cheeger_bound(self) -> float:
        """2√(−λ), for the first eigenvalue whose function is not constant."""
        if self.of_eddies:
            return np.nan
        index = min(self.settings.constant_modes, len(self.eigenvalues) - 1)
        return float(2 * np.sqrt(abs(self.eigenvalues[index])))

    @property
    def units(self) -> dict[str, str | None]:
        """The unit of each measure, or None where the input did not say."""
        space = self.snapshots.space
        unit = "km" if space.curved else self.snapshots.source.length_unit
        units = {
            "length": _unit_power(unit, space.dims - 1),
            "area": _unit_power(unit, space.dims),
            "h": _unit_power(unit, -1),
            "eigenvalues": _unit_power(unit, -2),
        }
        if self.of_eddies:
            dated = self.snapshots.dated
            units["radius"] = unit
            units["period"] = "days" if dated else None
            units["drift_speed"] = f"{unit}/day" if unit and dated else None
        return units

    def repeating_options(self) -> dict[str, Any]:
        """The options of analysis and of reading, as Python takes them. `parameters` has only what JSON can hold."""
        options = deepcopy(self.parameters | self.snapshots.source.options)
        if "max_speed" in options:
            options["max_speed"] = float(options["max_speed"])
        mask = self.snapshots.mask
        if mask and mask.name == IN_MEMORY:
            options["mask"] = NameWithShapes(IN_MEMORY)
            options["mask"].polygons = mask.polygons.copy()
        domain = self.snapshots.domain
        if domain and domain.name == IN_MEMORY:
            options["domain"] = NameWithShapes(IN_MEMORY)
            options["domain"].polygons = np.array(domain.shapes)
        return options


def _unit_power(unit: str | None, power: int) -> str | None:
    if not unit:
        return None
    if power == 0:
        return "1"
    if power == 1:
        return unit
    return f"{unit}^{power}"


def describe_parameters(snapshots: Snapshots, settings: Settings, **more: object) -> dict[str, Any]:
    """The options of `find_coherent_sets` that repeat a run, with its defaults filled in, as values fit for JSON."""
    window = snapshots.window or Window(snapshots.times[0], snapshots.times[-1], snapshots.step)
    parameters = window.as_options(snapshots.dated)
    for name, value in (more | asdict(settings)).items():
        parameters[name] = value.item() if isinstance(value, np.generic) else value
    return parameters | describe_bounds(snapshots.space, snapshots.domain, snapshots.mask)


def describe_bounds(space: Space, domain: Domain | None, mask: Mask | None) -> dict[str, Any]:
    """The options `period`, `domain` and `mask`, as values fit for JSON."""
    return {
        "period": period_of(space),
        "domain": None if domain is None else domain.name,
        "mask": None if mask is None else mask.name,
    }


def describe_window(snapshots: Snapshots) -> str:
    """A phrase such as "800 tracks at 11 times from 0 to 1, every 0.1"."""
    tracks = snapshots.present.any(axis=0).sum()
    first = time_text(snapshots.times[0], snapshots.dated)
    last = time_text(snapshots.times[-1], snapshots.dated)
    step = plain_duration(snapshots.step, snapshots.dated)
    if not isinstance(step, str):
        step = f"{step:.6g}"
    return f"{tracks:,} tracks at {len(snapshots.times)} times from {first} to {last}, every {step}"
