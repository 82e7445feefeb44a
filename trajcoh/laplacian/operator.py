"""The dynamic Laplacian of a set of tracks, as users see it."""

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from trajcoh.base.arrays import Floats, Sparse
from trajcoh.base.errors import TrajcohError, check_count
from trajcoh.base.progress import log
from trajcoh.base.threads import plain_blas
from trajcoh.geometry.mesh import locate
from trajcoh.laplacian.collocation import CollocationProblem
from trajcoh.laplacian.domain import Meshes
from trajcoh.laplacian.problem import Problem
from trajcoh.laplacian.settings import Settings
from trajcoh.laplacian.weak import WeakProblem
from trajcoh.tracks.times import Time

MOST_EIGENPAIRS = 300


def discretise(meshes: Meshes, settings: Settings) -> Problem:
    return (CollocationProblem if settings.method == "collocation" else WeakProblem)(meshes, settings)


def function_table(meshes: Meshes, functions: Floats) -> pd.DataFrame:
    """Functions by track id, numbered from 1; NaN for tracks that took no part."""
    values = np.where((meshes.areas > 0)[:, None], functions, np.nan)[meshes.stand_in]
    return pd.DataFrame(values, meshes.snapshots.ids, pd.RangeIndex(1, functions.shape[1] + 1))


class DynamicLaplacian:
    """The operator Δᴰ in the form `stiffness @ f = -λ * mass @ f`, with one value of f for each of `ids`.

    Get one from `trajcoh.dynamic_laplacian` or `Result.operator`.
    """

    def __init__(self, meshes: Meshes, settings: Settings) -> None:
        self._meshes, self._settings = meshes, settings
        self._problem = discretise(meshes, settings)

    @property
    def ids(self) -> pd.Index:
        """The track of each row and column."""
        return self._meshes.snapshots.ids[self._problem.tracks]

    @property
    def times(self) -> pd.Index:
        """The analysed times."""
        return self._meshes.snapshots.time_index

    @cached_property
    def _parts(self) -> tuple[Sparse, Sparse]:
        return self._problem.matrices()

    @property
    def stiffness(self) -> Sparse:
        """K, the mean over times of ∫ ∇f · ∇g, as a sparse array. For collocation, the mean of −D′A⁻¹."""
        return self._parts[0]

    @property
    def mass(self) -> Sparse:
        """M, the mean over times of ∫ f g, as a sparse array. For collocation, each track's share of the times."""
        return self._parts[1]

    def distance_matrix(self, time: Time) -> pd.DataFrame:
        """The pulled-back distances: those between the tracks present at an analysed time, by id."""
        return self._meshes.snapshots.distances(time)

    def eigenpairs(self, count: int = 20) -> tuple[Floats, pd.DataFrame]:
        """The leading eigenvalues, and their eigenfunctions as columns 1, 2, … by track id."""
        check_count("count", count, 1, MOST_EIGENPAIRS)
        with plain_blas():
            spectrum = self._problem.solve(count)
        for warning in spectrum.warnings:
            log.warning(warning)
        return spectrum.values, function_table(self._meshes, spectrum.functions)

    def evaluate(self, function: pd.Series, points: ArrayLike, time: Time, *, extend: bool = False) -> Floats:
        """Interpolate a function, given by track id, to `points` (p, d) at an analysed time.

        Points outside the cells get NaN or, with `extend`, the value of the nearest track.
        """
        snapshots = self._meshes.snapshots
        space, mesh = snapshots.space, self._meshes.slices[snapshots.row_of(time)]
        coordinates = np.atleast_2d(np.asarray(points, float))
        if coordinates.shape[1:] != (space.dims,):
            raise TrajcohError(f"Points of shape {coordinates.shape} do not fit. Give rows of {', '.join(space.axes)}.")
        places = space.embed(coordinates)
        values = pd.Series(function).reindex(snapshots.ids).to_numpy(float)[mesh.tracks]
        cell, barycentric = locate(mesh, places)
        found, inside = np.full(len(places), np.nan), cell >= 0
        found[inside] = self._problem.interpolate(mesh, values, places[inside], cell[inside], barycentric[inside])
        outside = ~inside & np.isfinite(places).all(axis=1)
        if extend and outside.any():
            used = np.unique(mesh.cells)
            found[outside] = values[used[space.tree(mesh.points[used]).query(space.tree(places[outside]).data)[1]]]
        return found
