"""The main jobs: from tracks to eddies or to coherent sets."""

from os import PathLike
from typing import Any

from trajcoh.analysis.inputs import open_input
from trajcoh.analysis.run import analyse_input
from trajcoh.api.currents import unwrapped
from trajcoh.api.docstrings import PASSAGES, Cluster, Extent, Obstacles, documented
from trajcoh.api.result import Result
from trajcoh.base.cluster import using_cluster
from trajcoh.base.paths import user_path
from trajcoh.laplacian.domain import build_meshes
from trajcoh.laplacian.operator import DynamicLaplacian
from trajcoh.model.options import EDDIES, SETS, Options
from trajcoh.tracks.times import Duration, Time


@documented(**PASSAGES)
def find_eddies(
    data: Any,
    *,
    start: Time | None = None,
    end: Time | None = None,
    step: Duration | None = None,
    weights: str = "equal",
    max_radius: float | None = None,
    max_gap: Duration | None = None,
    domain: "Extent | None" = None,
    mask: "Obstacles | None" = None,
    min_tracks: int = 5,
    fit: bool | None = None,
    validate: bool = False,
    seed: int = 0,
    pieces: int | None = None,
    scratch: str | PathLike[str] | None = None,
    client: "Cluster | None" = None,
    **reading: Any,
) -> Result:
    """Find every eddy that lasts through the window, whatever its size, and outline it at every time.

    An eddy is a body of water that stays nearly round, turns about its centre, and slips against its surroundings.
    It takes about ten tracks to show one. Choose a window in which the eddies turn at least once, and survive.
    The tracks must be two-dimensional: in the plane, or on the globe.

    Parameters
    ----------
    {data}
    {window}
    {step}
    {meshing}
    {mask}
    {min_tracks}
    {fit}
    {validation}
    {pieces}
    client : distributed.Client or str, optional
        A Dask client or a scheduler's address. Its workers read the files, mesh the times and search the pieces.
    {reading}

    Returns
    -------
    Result
        `sets` has a row for each eddy, the largest first, and `outlines` and `centres` follow them through time.
        If there is none, `sets` is empty and `warnings` gives the likely reason.

    Other Parameters
    ----------------
    {reading_options}
    {seeding_options}

    See Also
    --------
    find_coherent_sets : The few large regions that exchange the least fluid.
    find_windows : Follows eddies for longer than one window.

    Examples
    --------
    >>> import trajcoh
    >>> tracks = trajcoh.example_flow("double-gyre").tracks(500)
    >>> len(trajcoh.find_eddies(tracks).sets)
    2
    """
    options = Options.of(
        EDDIES,
        start=start,
        end=end,
        step=step,
        weights=weights,
        max_radius=max_radius,
        max_gap=max_gap,
        domain=domain,
        mask=mask,
        min_tracks=min_tracks,
        fit=fit,
        validate=validate,
        seed=seed,
        pieces=pieces,
        **reading,
    )
    with using_cluster(client):
        return Result(*analyse_input(unwrapped(data), options, None if scratch is None else user_path(scratch)))


@documented(**PASSAGES)
def find_coherent_sets(
    data: Any,
    *,
    start: Time | None = None,
    end: Time | None = None,
    step: Duration | None = None,
    n_sets: int | None = None,
    method: str = "rbf",
    kernel: str | None = None,
    shape: float | None = None,
    boundary: str = "neumann",
    weights: str = "equal",
    max_radius: float | None = None,
    max_gap: Duration | None = None,
    domain: "Extent | None" = None,
    mask: "Obstacles | None" = None,
    min_tracks: int = 5,
    fit: bool | None = None,
    validate: bool = False,
    seed: int = 0,
    client: "Cluster | None" = None,
    **reading: Any,
) -> Result:
    """Find the bodies of fluid that hold together, and outline them at every time.

    A set is coherent if its boundary stays short while the flow carries it. The measure is h^D: the boundary's mean
    length, over the area inside or outside, whichever is less. The sets are cut from the leading eigenfunctions of
    the dynamic Laplacian, at the levels with the least h^D. The tracks may have one to three dimensions.

    Parameters
    ----------
    {data}
    {window}
    {step}
    {n_sets}
    {operator}
    {meshing}
    {mask}
    {min_tracks}
    {fit}
    {validation}
    {client}
    {reading}

    Returns
    -------
    Result
        `sets` has a row for each set, the lowest h^D first, and `outlines` follows them through time.
        There may be fewer than `n_sets`, and `warnings` then says why.

    Other Parameters
    ----------------
    {reading_options}
    {seeding_options}

    See Also
    --------
    find_eddies : The many small eddies of a turbulent sea, which this function does not isolate.
    Result.validate : Tests the sets, since even noise gives some.

    Examples
    --------
    >>> import trajcoh
    >>> tracks = trajcoh.example_flow("double-gyre").tracks(500)
    >>> len(trajcoh.find_coherent_sets(tracks).sets)
    2
    """
    options = Options.of(
        SETS,
        start=start,
        end=end,
        step=step,
        weights=weights,
        max_radius=max_radius,
        max_gap=max_gap,
        domain=domain,
        mask=mask,
        n_sets=n_sets,
        method=method,
        kernel=kernel,
        shape=shape,
        boundary=boundary,
        min_tracks=min_tracks,
        fit=fit,
        validate=validate,
        seed=seed,
        **reading,
    )
    with using_cluster(client):
        return Result(*analyse_input(unwrapped(data), options, scratch=None))


@documented(**PASSAGES)
def dynamic_laplacian(
    data: Any,
    *,
    start: Time | None = None,
    end: Time | None = None,
    step: Duration | None = None,
    method: str = "rbf",
    kernel: str | None = None,
    shape: float | None = None,
    boundary: str = "neumann",
    weights: str = "equal",
    max_radius: float | None = None,
    max_gap: Duration | None = None,
    domain: "Extent | None" = None,
    mask: "Obstacles | None" = None,
    **reading: Any,
) -> DynamicLaplacian:
    """Build the dynamic Laplacian alone, without looking for sets.

    It is the mean over times of the Laplacian, pulled back along the flow. It acts on one value for each track.

    Parameters
    ----------
    {data}
    {window}
    {step}
    {operator}
    {meshing}
    {mask}
    {reading}

    Returns
    -------
    DynamicLaplacian
        The sparse `stiffness` and `mass` matrices, with `eigenpairs` to solve them.

    Other Parameters
    ----------------
    {reading_options}
    {seeding_options}

    Examples
    --------
    >>> import trajcoh
    >>> tracks = trajcoh.example_flow("standard-map").tracks(400)
    >>> eigenvalues, eigenfunctions = trajcoh.dynamic_laplacian(tracks).eigenpairs(4)
    >>> eigenvalues.round(1).tolist()
    [0.0, -1.2, -1.2, -2.1]
    """
    options = Options.of(
        SETS,
        start=start,
        end=end,
        step=step,
        weights=weights,
        max_radius=max_radius,
        max_gap=max_gap,
        domain=domain,
        mask=mask,
        method=method,
        kernel=kernel,
        shape=shape,
        boundary=boundary,
        **reading,
    )
    snapshots = open_input(unwrapped(data), options).sample(options).snapshots
    return DynamicLaplacian(build_meshes(snapshots, options.settings), options.settings)
