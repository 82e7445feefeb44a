"""The main jobs: from tracks to eddies or to coherent sets."""

from typing import Any

from trajcoh.base.cluster import using_cluster
from trajcoh.base.progress import log
from trajcoh.base.threads import plain_blas
from trajcoh.eddies.findings import check_surface, eddy_settings, search_eddies
from trajcoh.eddies.motion import Fixes
from trajcoh.laplacian.domain import build_meshes
from trajcoh.laplacian.operator import DynamicLaplacian
from trajcoh.laplacian.settings import Settings
from trajcoh.readers.masks import read_mask
from trajcoh.readers.read import read_window
from trajcoh.result import Result
from trajcoh.sets.findings import describe_window
from trajcoh.sets.search import Request, search
from trajcoh.tracks.snapshots import take_snapshots
from trajcoh.tracks.times import Duration, Time, normal_duration


def find_eddies(
    data: Any,
    *,
    start: Time | None = None,
    end: Time | None = None,
    step: Duration | None = None,
    weights: str = "equal",
    max_radius: float | None = None,
    max_gap: Duration | None = None,
    mask: Any = None,
    min_tracks: int = 5,
    client: Any = None,
    **reading: Any,
) -> Result:
    """Find every eddy that lasts through the window, whatever its size, and outline it at every time.

    An eddy is a body of water that stays nearly round, turns about its centre, and slips against its surroundings.
    It takes about ten tracks to show one. The options are those of `find_coherent_sets`.

    Examples
    --------
    >>> import trajcoh
    >>> tracks = trajcoh.example_flow("double-gyre").tracks(500)
    >>> sorted(trajcoh.find_eddies(tracks).sets["sense"])
    ['anticlockwise', 'clockwise']
    """
    request = Request(min_tracks=min_tracks)
    settings = eddy_settings(weights, max_radius)
    tracks = read_window(data, start, end, **reading)
    check_surface(tracks)
    snapshots = take_snapshots(tracks, start, end, step, max_gap, read_mask(mask, tracks))
    log.info("Analysing %s.", describe_window(snapshots))
    fixes = Fixes.within(tracks, snapshots)
    longest_gap = normal_duration("max_gap", max_gap, snapshots.dated)
    with using_cluster(client), plain_blas():
        meshes = build_meshes(snapshots, settings)
        findings = search_eddies(meshes, settings, fixes, request.min_tracks, max_gap=longest_gap)
    for warning in findings.warnings:
        log.warning(warning)
    return Result(findings, meshes)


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
    mask: Any = None,
    min_tracks: int = 5,
    client: Any = None,
    **reading: Any,
) -> Result:
    """Find the bodies of fluid that hold together, and outline them at every time.

    Parameters
    ----------
    data : Tracks, or anything that `read_tracks` takes. Its options, such as `period`, work here too.
    start, end : the window, inclusive. The default is the longest in which most tracks are alive.
    step : the time between analysed times, such as "12h". The default gives up to about 40 times.
    n_sets : how many sets to find. The default is read from the gap in the spectrum.
    method : "rbf"; "fem" for linear elements; or "collocation", the paper's, for well-spread tracks without an edge
    kernel : "wendland31", "wendland42", "wendland53" or "wendland64"
    shape : ε, one over the kernel's support radius. The default follows the spacing of the tracks.
    boundary : "neumann", or "dirichlet" to keep sets off the edge of the data
    weights : "equal" for the mean over the times, or "trapezoid" for the integral over time
    max_radius : cells with a larger circumradius span voids, and are dropped. In km for geographic tracks.
    max_gap : the longest gap to interpolate across. The default is measured from the tracks.
    mask : land or obstacles: a GIS file, shapely polygons, a GeoDataFrame, or "land" for the world's coasts
    min_tracks : the fewest tracks that make a set
    client : a Dask client or a scheduler's address, to mesh and assemble the times on a cluster

    Examples
    --------
    >>> import trajcoh
    >>> tracks = trajcoh.example_flow("double-gyre").tracks(500)
    >>> len(trajcoh.find_coherent_sets(tracks).sets)
    2
    """
    request = Request(n_sets, min_tracks)
    settings = Settings(method, kernel, shape, boundary, weights, max_radius)
    tracks = read_window(data, start, end, **reading)
    snapshots = take_snapshots(tracks, start, end, step, max_gap, read_mask(mask, tracks))
    log.info("Analysing %s.", describe_window(snapshots))
    with using_cluster(client), plain_blas():
        meshes = build_meshes(snapshots, settings)
        findings = search(meshes, settings, request, max_gap=normal_duration("max_gap", max_gap, snapshots.dated))
    for warning in findings.warnings:
        log.warning(warning)
    return Result(findings, meshes)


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
    mask: Any = None,
    **reading: Any,
) -> DynamicLaplacian:
    """The operator alone, without sets. The options are those of `find_coherent_sets`.

    Examples
    --------
    >>> import trajcoh
    >>> operator = trajcoh.dynamic_laplacian(trajcoh.example_flow("standard-map").tracks(400))
    >>> operator.eigenpairs(4)[0].round(1).tolist()
    [0.0, -1.2, -1.2, -2.1]
    """
    settings = Settings(method, kernel, shape, boundary, weights, max_radius)
    tracks = read_window(data, start, end, **reading)
    snapshots = take_snapshots(tracks, start, end, step, max_gap, read_mask(mask, tracks))
    return DynamicLaplacian(build_meshes(snapshots, settings), settings)
