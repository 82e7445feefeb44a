"""Three seas of real sea level, and an integrator that shares nothing with trajcoh's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
import xarray
from scipy.interpolate import CubicSpline, RectBivariateSpline
from scipy.ndimage import distance_transform_edt

import trajcoh
from benchmarks.seas import judging

METRES_IN_DEGREE = 6371008.8 * np.pi / 180
STEP_SECONDS = 3 * 3600
# Model-labelled: where five anticyclones start in April 2005.
MEDITERRANEAN_ANTICYCLONES = [(20.65, 33.4), (26.25, 33.7), (19.8, 34.6), (18.5, 35.2), (27.85, 32.4)]
GULF_CYCLONE = (-87.5, 25.62)


@dataclass(frozen=True)
class Sea:
    """A file, a window, and a region well inside the grid."""

    name: str
    file: str
    start: str
    end: str
    region: tuple[float, float, float, float]

    def census(self, folder, **options):
        return trajcoh.find_eddies(folder / self.file, start=self.start, end=self.end, **options)


GULF = Sea("Gulf of Mexico", "gulf_1992.nc", "1992-10-14", "1992-11-11", (-91, 23, -85, 28))
HAWAII = Sea("Hawaii", "hawaii_1992.nc", "1992-10-14", "1992-11-18", (-164, 17, -150, 27))
MEDITERRANEAN = Sea("Mediterranean", "mediterranean_2005.nc", "2005-04-01", "2005-05-01", (15, 31, 30, 37))
SEAS = (GULF, HAWAII, MEDITERRANEAN)


class SplineSea:
    """Geostrophic currents from SciPy's splines through the whole record. Land takes the nearest sea level."""

    def __init__(self, path):
        with xarray.open_dataset(path) as dataset:
            (level,) = dataset.load().data_vars.values()
        self.lon = level["longitude"].to_numpy().astype(float)
        self.lat = level["latitude"].to_numpy().astype(float)
        heights = [
            frame[tuple(distance_transform_edt(np.isnan(frame), None, False, True))] for frame in level.to_numpy()
        ]
        self.heights_at = CubicSpline(level["time"].to_numpy().astype("datetime64[s]").astype(float), heights)

    def advect(self, points, start, end):
        start, end = (pd.Timestamp(time).timestamp() for time in (start, end))
        count = int(np.ceil(abs(end - start) / STEP_SECONDS))
        step = (end - start) / count
        laps = 360 * np.floor((points[:, :1] - self.lon[0]) / 360) * [1, 0]
        points = points - laps
        for time in start + step * np.arange(count):
            early, middle, late = (self._velocities(time + share * step) for share in (0, 0.5, 1))
            k1 = early(points)
            k2 = middle(points + step / 2 * k1)
            k3 = middle(points + step / 2 * k2)
            k4 = late(points + step * k3)
            points = points + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        return points + laps

    def _velocities(self, time):
        spline = RectBivariateSpline(self.lat, self.lon, self.heights_at(time))

        def degrees_a_second(points):
            lon, lat = points.T
            coriolis = 2 * 7.292115e-5 * np.sin(np.radians(lat))
            scale = 9.80665 / (coriolis * METRES_IN_DEGREE**2 * np.cos(np.radians(lat)))
            return scale[:, None] * np.column_stack([-spline.ev(lat, lon, dx=1), spline.ev(lat, lon, dy=1)])

        return degrees_a_second

    def kept(self, result, tries=400):
        """For each eddy, the share of fresh particles in its first outline that end in its last."""
        random = np.random.default_rng(1)
        groups = []
        for first in judging.first_outlines(result):
            points = random.uniform(first.bounds[:2], first.bounds[2:], (tries, 2))
            groups.append(points[shapely.contains_xy(first, *points.T)])
        ends = self.advect(np.concatenate(groups), *result.times[[0, -1]])
        ends_by_eddy = np.split(ends, np.cumsum([len(group) for group in groups])[:-1])
        lasts = result.outlines.groupby("set").geometry.last()
        shares = [shapely.contains_xy(last, *ends.T).mean() for last, ends in zip(lasts, ends_by_eddy, strict=True)]
        return pd.Series(shares, result.sets.index)


def first_radii(result, points):
    """That of the eddy which holds each of the points at the first time, or 0."""
    radii = np.sqrt(result.outlines.groupby("set")["area"].first() / np.pi)
    return radii.reindex(judging.holders(result, points), fill_value=0.0).to_numpy()


def against_lavd(result, sea, folder):
    """Our first radii, and those of the model-labelled LAVD census."""
    lavd = pd.read_csv(folder / "lavd_1992.csv").query("file == @sea.file")
    return first_radii(result, lavd[["lon", "lat"]].to_numpy()), lavd["radius_km"].to_numpy()


def agreeing(result, other, region=None):
    """Whether each eddy over 1.6 cells, within any `region`, has its radius within 10% in the `other` result."""
    eddies = result.sets[result.sets["cells"] > 1.6]
    if region:
        eddies = eddies[shapely.contains_xy(shapely.box(*region), eddies["first_lon"], eddies["first_lat"])]
    centres = eddies[["first_lon", "first_lat"]].to_numpy()
    return np.abs(first_radii(other, centres) / first_radii(result, centres) - 1) < 0.1
