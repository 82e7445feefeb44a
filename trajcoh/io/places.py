"""Add what is known of each place and time to a user's own table or grid."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError
from trajcoh.io.matching import times_of_rows
from trajcoh.io.names import RANKS, split_name
from trajcoh.model.columns import COLUMNS
from trajcoh.model.whereabouts import Whereabouts


@dataclass(frozen=True, eq=False)
class Locator:
    """`named` has the user's names for x, y and time, where any were given. `crs` is that of the outlines."""

    whereabouts: Whereabouts
    dated: bool
    crs: Any
    named: Mapping[str, Any]

    def locate(self, places: Any) -> Any:
        if isinstance(places, pd.DataFrame):
            return self._in_table(places)
        if hasattr(places, "assign_coords"):
            return self._on_grid(places)
        raise TrajcohError(f"A {type(places).__name__} cannot be located. Give a DataFrame, or an xarray grid.")

    def _in_table(self, table: pd.DataFrame) -> pd.DataFrame:
        names = [*table.columns, *filter(None, table.index.names)]
        times = times_of_rows(table, self._name("time", names), self.dated)
        if hasattr(table, "to_crs") and self.named["x"] is None:
            points = table.geometry.to_crs(self.crs) if table.crs and self.crs else table.geometry
            if not (points.isna() | (points.geom_type == "Point")).all():
                raise TrajcohError("Only points can be located. Give the centroids of other geometries.")
            coordinates = np.column_stack([points.x, points.y])
        else:
            columns = [self._name(axis, names) for axis in "xy"]
            coordinates = self._checked(
                [table[name] if name in table else table.index.get_level_values(name) for name in columns]
            )
        found = self.whereabouts.of(coordinates, times)
        return table.assign(**{name: column.array for name, column in found.items()})

    def _on_grid(self, grid: Any) -> Any:
        import xarray

        names = list(getattr(grid, "variables", grid.coords))
        time, y, x = xarray.broadcast(*(grid[self._name(role, names)] for role in ("time", "y", "x")))
        times = times_of_rows(pd.DataFrame({time.name: time.to_numpy().ravel()}), time.name, self.dated)
        found = self.whereabouts.of(
            self._checked([pd.Series(each.to_numpy().ravel(), name=each.name) for each in (x, y)]), times
        )
        coordinates = {}
        for name, column in found.items():
            values = column.to_numpy(float, na_value=np.nan).reshape(time.shape)
            coordinates[name] = (time.dims, values, {"long_name": COLUMNS[name].meaning})
        return grid.assign_coords(coordinates)

    def _name(self, role: str, names: Iterable[Any]) -> Any:
        """The one that was given, or else the only one that the role usually goes by."""
        names = list(names)
        if self.named[role] is not None:
            if self.named[role] not in names:
                raise TrajcohError(f"The places have no {self.named[role]!r}. Name the right one with `{role}`.")
            return self.named[role]
        kind = {"x": "lon", "y": "lat"}.get(role, role) if self.whereabouts.space.curved else role
        ranks = {name: RANKS[kind].get(split_name(str(name)).key) for name in names}
        best = min((rank for rank in ranks.values() if rank is not None), default=-1)
        found = [name for name, rank in ranks.items() if rank == best]
        if len(found) != 1:
            raise TrajcohError(f"It is not clear what holds the places' {kind}. Name it with `{role}`.")
        return found[0]

    def _checked(self, columns: list[Any]) -> Floats:
        for column in columns:
            if not pd.api.types.is_numeric_dtype(column):
                raise TrajcohError(f"{column.name!r} must hold numbers. Convert it with pandas.to_numeric first.")
        coordinates = np.column_stack([column.to_numpy(float, na_value=np.nan) for column in columns])
        if self.whereabouts.space.curved and (np.abs(coordinates) > [360, 90]).any():
            raise TrajcohError("Some places lie beyond 360° of longitude or 90° of latitude. Give degrees, or NaN.")
        return coordinates
