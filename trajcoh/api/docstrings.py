"""The parameters that the public functions share: their types, and the passages that describe them."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from trajcoh.io.options import READING_OPTIONS
from trajcoh.model.columns import Column

if TYPE_CHECKING:
    from os import PathLike

    import distributed
    import geopandas
    import shapely

Obstacles: TypeAlias = (
    "str | PathLike[str] | shapely.Geometry | Sequence[shapely.Geometry] | geopandas.GeoSeries | geopandas.GeoDataFrame"
)
Extent: TypeAlias = "Mapping[str, Sequence[float]] | Obstacles"
Cluster: TypeAlias = "distributed.Client | str"

DATA = """
    data : Tracks, path, DataFrame, Dataset or array
        Tracks, or anything that `read_tracks` takes: a file, folder or glob, or a list of them; a table of fixes; an
        xarray Dataset; or positions shaped (track, time, dimension). It may also be currents, as `read_currents`
        takes or gives them. Particles are then released at the start.
"""

WINDOW = """
    start, end : str, datetime or float, optional
        The first and the last time, inclusive, such as "2024-06-03". The default is the longest window in which most
        tracks are alive. A given end is analysed, even if the last step is then shorter.
"""

STEP = """
    step : str, timedelta or float, optional
        The time between analysed times, such as "12h". The default gives up to about 40 times.
"""

N_SETS = """
    n_sets : int, optional
        How many sets to find. The default is read from the gap in the spectrum.
"""

OPERATOR = """
    method : {"rbf", "fem", "collocation"}, default "rbf"
        Radial basis functions in weak form; linear elements, which are quicker and less accurate; or the paper's
        collocation, which suits only well-spread tracks without an edge.
    kernel : {"wendland31", "wendland42", "wendland53", "wendland64"}, optional
        The radial function. The default is "wendland31" for "rbf", and "wendland64" for "collocation".
    shape : float, optional
        ε, one over the kernel's support radius. The default follows the spacing of the tracks.
    boundary : {"neumann", "dirichlet"}, default "neumann"
        With "neumann" the edge of the data adds nothing to a set's boundary. "dirichlet" keeps sets off that edge.
"""

MESHING = """
    weights : {"equal", "trapezoid"}, default "equal"
        Take the mean over the analysed times, or the integral over time.
    max_radius : float, optional
        Cells with a larger circumradius span voids, and are dropped. It is in km for geographic tracks. The default
        follows the sizes of the cells.
    max_gap : str, timedelta or float, optional
        The longest gap in a track to interpolate across. The default is measured from the tracks.
"""

MASK = """
    domain : dict, path, shapely polygons, GeoDataFrame or "none", optional
        The region that the fluid fills, so that sets reach its walls: the ends of some axes, as {"x": (0, 2)}, or
        polygons. A path names a GIS file. The tracks of a `Flow` know their own, which "none" turns off.
    mask : path, shapely polygons, GeoDataFrame, "land" or "none", optional
        Land or obstacles, at which sets end and across which tracks are not joined. "land" is the world's coasts.
        They are the default for geographic tracks that keep to the sea, and "none" turns them off.
"""

MIN_TRACKS = """
    min_tracks : int, default 5
        The fewest tracks that make a set.
"""

FIT = """
    fit : bool, optional
        Whether to fit a flow to the fixes, as `fit_currents` does, and look in that. The default does so if the tracks
        are too short or too few for the window, and the flow predicts tracks that it has not seen.
"""

VALIDATION = """
    validate : bool, default False
        Also test the sets, as `Result.validate` does.
    seed : int, default 0
        The seed for that test.
"""

CLIENT = """
    client : distributed.Client or str, optional
        A Dask client or a scheduler's address, to share out the analysed times on a cluster.
"""

PIECES = """
    pieces : int, optional
        How many pieces to share the search for eddies among. The default follows the number of tracks.
    scratch : str or path, optional
        A folder for the work files of a job in pieces, from which an interrupted run resumes. On a cluster, every
        worker must see it. Without one, a job that is too large for memory works in a temporary folder.
"""

READING = """
    **reading
        How to read `data`, as in `read_tracks`. They are listed under Other Parameters. Currents take the options of
        `read_currents` instead, and those that release particles.
"""

SEEDING_OPTIONS = """
    region : (west, south, east, north), optional
        Where to release particles, in degrees if the grid has a place on the Earth. The default is the whole grid.
    particles : int, optional
        How many to spread over the region's water. The default is four to a cell, from 2,000 to 100,000 in all.
    seeds : path, DataFrame, array of shape (n, 2) or shapely points, optional
        Starting points instead, with the columns lon and lat, or x and y.
    interpolation : {"cubic", "linear"}, default "cubic"
        In space and in time.
"""

PLACES = """
    places : pandas.DataFrame, geopandas.GeoDataFrame, xarray.Dataset or xarray.DataArray
        Stations, floats or drifters, each with a place and a time; or a grid with those as its coordinates.
        Longitudes may be in either convention. Between our times, an eddy's outline moves with its centre.
    x, y, time : str, optional
        The columns or coordinates that hold them, if they have unusual names. On the globe, x is the longitude.
"""

PASSAGES = {
    "places": PLACES,
    "data": DATA,
    "window": WINDOW,
    "step": STEP,
    "n_sets": N_SETS,
    "operator": OPERATOR,
    "meshing": MESHING,
    "mask": MASK,
    "min_tracks": MIN_TRACKS,
    "fit": FIT,
    "validation": VALIDATION,
    "pieces": PIECES,
    "client": CLIENT,
    "reading": READING,
    "reading_options": READING_OPTIONS,
    "seeding_options": SEEDING_OPTIONS,
}


Function = TypeVar("Function", bound=Callable[..., Any])


def documented(**passages: str) -> Callable[[Function], Function]:
    """Replace each line `{name}` of a function's docstring by the passage of that name, so that `help` shows it."""

    def decorate(function: Function) -> Function:
        text = inspect.cleandoc(function.__doc__ or "")
        for name, passage in passages.items():
            text = text.replace(f"{{{name}}}", inspect.cleandoc(passage))
        function.__doc__ = text
        return function

    return decorate


def column_list(columns: Sequence[Column], without: Sequence[Column] = ()) -> str:
    """A passage that gives the meaning of each column."""
    return "\n" + "\n".join(f"{each.name}\n    {each.meaning}" for each in columns if each not in without)
