"""`read_tracks`, and what it returns."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from trajcoh.api.docstrings import documented
from trajcoh.base.wording import dropped_lines
from trajcoh.io.options import READING_OPTIONS, ColumnKey
from trajcoh.io.tracks.read import read_table
from trajcoh.report.inspection import inspect, inspection_text
from trajcoh.report.markup import items, preformatted
from trajcoh.tracks.table import Period, TrackTable
from trajcoh.tracks.times import time_text, to_index

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike
    from pyproj import CRS


class Tracks(TrackTable):
    """Fixes of many tracks, as `read_tracks` and `Flow.tracks` return them.

    `len()` gives the number of tracks, `to_frame()` a table of the fixes, and `plot()` a map.
    Attributes that are not listed here hold the fixes, sorted by track and time, and may change between releases.

    Attributes
    ----------
    ids : pandas.Index
        The name of each track.
    geographic : bool
        Whether positions are longitudes and latitudes.
    dims : int
        The number of coordinates in a position, from 1 to 3.
    dropped : dict of str to int
        How much was left out in reading, by reason.
    warnings : list of str
        What looked odd in reading.
    warned : dict of str to list
        The ids of all the tracks that each kind of warning concerns, such as "stopped".
    domain : object or None
        The region that the fluid is known to fill. The tracks of a `Flow` carry their own, and analyses take it
        unless the option `domain` says otherwise. Only whether it is None stays the same between releases.
    unread : pandas.Index or None
        The ids of tracks that have no fixes here, since only a window of their file was read. `read_tracks` reads
        all of it, and so gives None.

    Examples
    --------
    >>> import trajcoh
    >>> tracks = trajcoh.example_flow("double-gyre").tracks(20)
    >>> len(tracks), tracks.dims, tracks.geographic
    (20, 2, False)
    """

    def to_frame(self) -> pd.DataFrame:
        """The fixes as a table.

        Returns
        -------
        pandas.DataFrame
            A row per fix, sorted by track and time. The columns are id, time, lon and lat, or id, time and as many
            of x, y and z as there are dimensions. Dates are in UTC.

        Examples
        --------
        >>> import trajcoh
        >>> tracks = trajcoh.example_flow("double-gyre").tracks(20)
        >>> list(tracks.to_frame().columns)
        ['id', 'time', 'x', 'y']
        """
        positions = dict(zip(self.space.axes, self.coordinates.T, strict=True))
        return pd.DataFrame({"id": self.ids[self.track], "time": to_index(self.time, self.dated), **positions})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the paths of up to 500 tracks, seen from above, with a dot where each ends.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the map.

        Examples
        --------
        >>> import trajcoh
        >>> from matplotlib.figure import Figure
        >>> tracks = trajcoh.example_flow("double-gyre").tracks(20)
        >>> ax = tracks.plot(Figure().add_subplot())
        >>> ax.get_title()
        '20 tracks'
        """
        from trajcoh.plotting.tracks import draw_tracks

        return draw_tracks(self, ax)

    def _repr_html_(self) -> str:
        return preformatted(inspection_text(inspect(self))) + items(self.warnings)

    def __repr__(self) -> str:
        first = time_text(self.time.min(), self.dated)
        last = time_text(self.time.max(), self.dated)
        axes = ", ".join(self.space.axes)
        lines = [f"{len(self):,} tracks with {len(self.time):,} fixes in {axes}, from {first} to {last}"]
        lines += dropped_lines(self.dropped)
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join(lines)


@documented(reading_options=READING_OPTIONS)
def read_tracks(
    data: Any,
    *,
    id: "ColumnKey | ArrayLike | None" = None,
    time: "ColumnKey | ArrayLike | None" = None,
    x: ColumnKey | None = None,
    y: ColumnKey | None = None,
    z: ColumnKey | None = None,
    crs: "str | int | CRS | None" = None,
    period: Period | None = None,
    time_format: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    max_speed: float | None = None,
) -> Tracks:
    """Read and clean tracks.

    The format, the columns and the way that dates and numbers are written are recognised from the input. Options
    are needed only where it could be read in more than one way, and the error then names the option.

    Parameters
    ----------
    data : path, list of paths, DataFrame, GeoDataFrame, xarray.Dataset or ndarray
        A path may be a file, a folder or a glob. A table has a row for each fix, and may be of any library
        that speaks Arrow, such as polars. An array is shaped (track, time, dimension).
    {reading_options}

    Returns
    -------
    Tracks
        The fixes, sorted by track and time. Its `dropped` counts whatever was left out, by reason, and its
        `warnings` say what looked wrong.

    Raises
    ------
    TrajcohError
        If the input cannot be read, or its meaning is unclear.

    Examples
    --------
    >>> import pandas as pd
    >>> fixes = pd.DataFrame({"Buoy ID": "007", "Date": ["13/08/2012", "14/08/2012"], "Lat": 28.5, "Long": "87.2W"})
    >>> read_tracks(fixes).to_frame()
        id                      time   lon   lat
    0  007 2012-08-13 00:00:00+00:00 -87.2  28.5
    1  007 2012-08-14 00:00:00+00:00 -87.2  28.5

    Columns with unusual names are given by name.

    >>> fixes = pd.DataFrame({"bead": [1, 1, 2, 2], "shot": [0, 1, 0, 1], "u": [0, 1, 5, 6], "v": [2, 2, 3, 3]})
    >>> tracks = read_tracks(fixes, id="bead", time="shot", x="u", y="v")
    >>> len(tracks), tracks.geographic
    (2, False)
    """
    table = read_table(
        data,
        period=period,
        id=id,
        time=time,
        x=x,
        y=y,
        z=z,
        crs=crs,
        time_format=time_format,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        max_speed=max_speed,
    )
    return Tracks(**vars(table))
