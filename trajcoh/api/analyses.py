"""The main jobs: from tracks to eddies or to coherent sets."""

from contextlib import ExitStack
from os import PathLike
from typing import Any

from trajcoh.api.docstrings import PASSAGES, Cluster, Extent, Obstacles
from trajcoh.api.result import Result
from trajcoh.base.cluster import using_cluster
from trajcoh.base.docstrings import documented
from trajcoh.base.errors import check_count
from trajcoh.base.paths import user_path
from trajcoh.base.progress import log
from trajcoh.base.threads import plain_blas
from trajcoh.currents.dispatch import open_input
from trajcoh.eddies.findings import eddy_settings, search_eddies
from trajcoh.eddies.intake import Intake
from trajcoh.eddies.pieces import MOST_PIECES
from trajcoh.laplacian.domain import build_meshes
from trajcoh.laplacian.operator import DynamicLaplacian
from trajcoh.laplacian.settings import Settings
from trajcoh.sets.findings import describe_window
from trajcoh.sets.search import Request, search
from trajcoh.tracks.snapshots import take_snapshots
from trajcoh.tracks.times import Duration, Time, normal_duration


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
    {validation}
    pieces : int, optional
        How many pieces to share the search among. The default follows the number of tracks.
    scratch : str or path, optional
        A folder for the work files of a job in pieces, from which an interrupted run resumes. On a cluster, every
        worker must see it. Without one, a job that is too large for memory works in a temporary folder.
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
    request = Request(min_tracks=min_tracks)
    settings = eddy_settings(weights, max_radius)
    check_count("pieces", pieces, 1, MOST_PIECES)
    folder = None if scratch is None else user_path(scratch)
    intake = Intake(start, end, step, max_gap, domain, mask, reading, pieces, folder)
    with using_cluster(client), plain_blas(), ExitStack() as cleanup:
        given = intake.take(data, cleanup)
        log.info("Analysing %s.", describe_window(given.snapshots))
        longest_gap = normal_duration("max_gap", max_gap, given.snapshots.dated)
        findings = search_eddies(
            given.inputs, given.snapshots, settings, request.min_tracks, given.flow_map, pieces, max_gap=longest_gap
        )
    for warning in findings.warnings:
        log.warning(warning)
    result = Result(findings, flow_map=given.flow_map)
    if validate:
        result.validate(seed=seed)
    return result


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
    request = Request(n_sets, min_tracks)
    settings = Settings(method, kernel, shape, boundary, weights, max_radius)
    given = open_input(data, start, end, step, domain, mask, **reading)
    snapshots = take_snapshots(given.tracks, start, end, step, max_gap, given.mask)
    log.info("Analysing %s.", describe_window(snapshots))

    longest_gap = normal_duration("max_gap", max_gap, snapshots.dated)
    with using_cluster(client), plain_blas():
        meshes = build_meshes(snapshots, settings)
        findings = search(meshes, settings, request, max_gap=longest_gap)
    for warning in findings.warnings:
        log.warning(warning)
    result = Result(findings, meshes, given.flow_map)
    if validate:
        result.validate(seed=seed)
    return result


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
    settings = Settings(method, kernel, shape, boundary, weights, max_radius)
    given = open_input(data, start, end, step, domain, mask, **reading)
    snapshots = take_snapshots(given.tracks, start, end, step, max_gap, given.mask)
    meshes = build_meshes(snapshots, settings)
    return DynamicLaplacian(meshes, settings)
