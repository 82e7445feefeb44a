"""The dynamic Laplacian of a set of tracks, as users see it."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from trajcoh.base.arrays import Floats, Ints
from trajcoh.base.errors import TrajcohError, check_count
from trajcoh.base.progress import log
from trajcoh.base.threads import plain_blas
from trajcoh.geometry.mesh import Mesh, locate
from trajcoh.geometry.polygons import as_coordinates
from trajcoh.laplacian.collocation import CollocationProblem
from trajcoh.laplacian.domain import Meshes
from trajcoh.laplacian.problem import Problem
from trajcoh.laplacian.settings import Settings
from trajcoh.laplacian.weak import WeakProblem
from trajcoh.tracks.times import Time

# The eigensolver's memory grows with the number of eigenpairs, and its time with their square.
MOST_EIGENPAIRS = 300


def discretise(meshes: Meshes, settings: Settings) -> Problem:
    """The eigenproblem of the method that the settings name."""
    if settings.method == "collocation":
        return CollocationProblem(meshes, settings)
    return WeakProblem(meshes, settings)


def function_table(meshes: Meshes, functions: Floats) -> pd.DataFrame:
    """Functions (n, k) by track id, numbered from 1; NaN for tracks that took no part."""
    took_part = meshes.areas > 0
    values = np.where(took_part[:, None], functions, np.nan)
    numbers = pd.RangeIndex(1, functions.shape[1] + 1)
    return pd.DataFrame(values[meshes.stand_in], index=meshes.snapshots.ids, columns=numbers)


class DynamicLaplacian:
    """The operator Δᴰ in the form `stiffness @ f = -λ * mass @ f`, with one value of f for each of `ids`.

    Get one from `trajcoh.dynamic_laplacian` or `Result.operator`.

    Examples
    --------
    >>> import trajcoh
    >>> tracks = trajcoh.example_flow("standard-map").tracks(100)
    >>> operator = trajcoh.dynamic_laplacian(tracks)
    >>> len(operator.ids)
    100
    >>> operator.stiffness.shape
    (100, 100)
    """

    def __init__(self, meshes: Meshes, settings: Settings) -> None:
        self._meshes = meshes
        self._settings = settings
        self._problem = discretise(meshes, settings)

    @property
    def ids(self) -> pd.Index:
        """The track of each row and column, in the order of the eigenfunctions' rows."""
        return self._meshes.snapshots.ids[np.sort(self._problem.tracks)]

    @property
    def times(self) -> pd.Index:
        """The analysed times."""
        return self._meshes.snapshots.time_index

    @cached_property
    def _matrices(self) -> tuple[csr_array, csr_array]:
        # A large problem numbers its unknowns for speed, which is no concern of the user's.
        order = np.argsort(self._problem.tracks)
        stiffness, mass = self._problem.matrices()
        return stiffness[order][:, order], mass[order][:, order]

    @property
    def stiffness(self) -> csr_array:
        """K, the mean over times of ∫ ∇f · ∇g, as a sparse array. For collocation, the mean of −D′A⁻¹."""
        return self._matrices[0]

    @property
    def mass(self) -> csr_array:
        """M, the mean over times of ∫ f g, as a sparse array. For collocation, each track's share of the times."""
        return self._matrices[1]

    def distance_matrix(self, time: Time) -> pd.DataFrame:
        """The pulled-back distances: those between the tracks at one time.

        Parameters
        ----------
        time : number, str or datetime
            One of the analysed `times`.

        Returns
        -------
        pandas.DataFrame
            A row and a column for each track that is present then, by id.

        Examples
        --------
        >>> import trajcoh
        >>> operator = trajcoh.dynamic_laplacian(trajcoh.example_flow("standard-map").tracks(100))
        >>> operator.distance_matrix(operator.times[0]).shape
        (100, 100)
        """
        return self._meshes.snapshots.distances(time)

    def eigenpairs(self, count: int = 20) -> tuple[Floats, pd.DataFrame]:
        """The leading eigenvalues and eigenfunctions.

        Parameters
        ----------
        count : int
            How many to find, up to 300. There are no more than there are `ids`.

        Returns
        -------
        eigenvalues : numpy.ndarray
            λ₁ ≥ λ₂ ≥ …
        eigenfunctions : pandas.DataFrame
            Columns 1, 2, … by track id, each with a mean square of 1. A track that took no part has NaN.

        Examples
        --------
        >>> import trajcoh
        >>> operator = trajcoh.dynamic_laplacian(trajcoh.example_flow("standard-map").tracks(100))
        >>> eigenvalues, eigenfunctions = operator.eigenpairs(3)
        >>> float(eigenvalues[0])
        0.0
        >>> list(eigenfunctions.columns)
        [1, 2, 3]
        """
        check_count("count", count, 1, MOST_EIGENPAIRS)
        with plain_blas():
            spectrum = self._problem.solve(count)
        for warning in spectrum.warnings:
            log.warning(warning)
        return spectrum.values, function_table(self._meshes, spectrum.functions)

    def evaluate(
        self, function: "pd.Series | ArrayLike", points: ArrayLike, time: Time, *, extend: bool = False
    ) -> Floats:
        """Interpolate a function on the tracks to any points.

        Parameters
        ----------
        function : pandas.Series or array
            A value for each track: by id, such as a column of the eigenfunctions, or an array in the order of `ids`.
        points : array of shape (p, d), or shapely points
            Where to evaluate it, in the tracks' own coordinates. A GeoSeries may be in any CRS.
        time : number, str or datetime
            One of the analysed `times`.
        extend : bool
            Give a point outside the cells the value of the nearest track, instead of NaN.

        Returns
        -------
        numpy.ndarray of shape (p,)
            The value at each point.

        Examples
        --------
        >>> import trajcoh
        >>> operator = trajcoh.dynamic_laplacian(trajcoh.example_flow("standard-map").tracks(100))
        >>> _, eigenfunctions = operator.eigenpairs(2)
        >>> constant = eigenfunctions[1]
        >>> operator.evaluate(constant, [[1, 2], [3, 4]], operator.times[0]).round(3)
        array([1., 1.])
        """
        snapshots = self._meshes.snapshots
        space = snapshots.space
        mesh = self._meshes.slices[snapshots.row_of(time)]
        coordinates = np.atleast_2d(as_coordinates(points, space.dims, snapshots.crs))
        if coordinates.shape[1:] != (space.dims,):
            raise TrajcohError(f"Points of shape {coordinates.shape} do not fit. Give rows of {', '.join(space.axes)}.")
        places = space.embed(coordinates)
        at_vertices = self._by_track(function)[mesh.tracks]

        cell, barycentric = locate(mesh, places)
        inside = cell >= 0
        values = np.full(len(places), np.nan)
        values[inside] = self._problem.interpolate(mesh, at_vertices, places[inside], cell[inside], barycentric[inside])

        outside = ~inside & np.isfinite(places).all(axis=1)
        if extend and outside.any():
            values[outside] = at_vertices[_nearest_corners(mesh, places[outside])]
        return values

    def _by_track(self, function: "pd.Series | ArrayLike") -> Floats:
        """A user's function as a value (n,) for every track, with those that are not among `ids`."""
        all_ids = self._meshes.snapshots.ids
        if isinstance(function, pd.Series | Mapping):
            by_id = pd.Series(function)
        elif np.shape(function) == self.ids.shape:
            by_id = pd.Series(np.asarray(function), self.ids)
        elif np.shape(function) == all_ids.shape:
            by_id = pd.Series(np.asarray(function), all_ids)
        else:
            raise TrajcohError(
                f"A function of shape {np.shape(function)} does not fit. "
                f"Give a value for each of the {len(self.ids):,} `ids`, or a Series by id."
            )
        values = by_id.reindex(all_ids).to_numpy(float, copy=True)
        if self._settings.dirichlet:
            # The tracks on the domain's edge are no unknowns, since the condition holds them at zero.
            values[np.isnan(values) & ~all_ids.isin(self.ids)] = 0
        return np.asarray(values)


def _nearest_corners(mesh: Mesh, places: Floats) -> Ints:
    """The vertex nearest each of the places (p, 3), among those that belong to a cell."""
    corners = np.unique(mesh.cells)
    tree = mesh.space.tree(mesh.points[corners])
    # A tree holds its points relative to the space's origin, so the places must be moved alike.
    moved = mesh.space.tree(places).data
    _, nearest = tree.query(moved)
    return np.asarray(corners[nearest])
