"""One table of fixes, saved in every form that trajcoh reads.

`FORMS` maps each form's name to a writer. A writer takes the fixes and a folder, and gives the input and the options
that reading it needs.
"""

import gzip
import zipfile
from functools import partial

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xarray

FORMS = {}


def form(writer):
    FORMS[writer.__name__] = writer
    return writer


def add_text_form(name, make_text, encoding="utf-8", **options):
    def writer(fixes, folder):
        path = folder / "fixes.txt"
        path.write_bytes(make_text(fixes).encode(encoding))
        return path, options

    FORMS[name] = writer


def text_form(make_text):
    """Register a function from fixes to text that is read without options."""
    add_text_form(make_text.__name__, make_text)
    return make_text


def csv(fixes, **options):
    defaults = {"index": False, "date_format": "%Y-%m-%dT%H:%M:%SZ", "lineterminator": "\n"}
    return fixes.to_csv(**(defaults | options))


def csv_with_times_as(fixes, pattern):
    return csv(fixes.assign(time=fixes.time.dt.strftime(pattern)))


def csv_with_time_in_parts(fixes, **patterns):
    parts = {name: fixes.time.dt.strftime(pattern) for name, pattern in patterns.items()}
    return csv(fixes.drop(columns="time").assign(**parts))


def csv_with_units(fixes, units):
    header, rows = csv(fixes).split("\n", 1)
    return f"{header}\n{units}\n{rows}"


def csv_with_angles_as(fixes, pattern):
    lon = [written_angle(angle, pattern, "EW") for angle in fixes.lon]
    lat = [written_angle(angle, pattern, "NS") for angle in fixes.lat]
    return csv(fixes.assign(lon=lon, lat=lat))


def written_angle(angle, pattern, hemispheres):
    degrees = abs(angle)
    minutes = degrees % 1 * 60
    return pattern.format(
        degrees=degrees,
        whole_degrees=int(degrees),
        minutes=minutes,
        whole_minutes=int(minutes),
        seconds=minutes % 1 * 60,
        side=hemispheres[1] if angle < 0 else hemispheres[0],
    )


def unix_seconds(fixes):
    return (fixes.time - pd.Timestamp(0, tz="UTC")).dt.total_seconds()


def without_time_zone(fixes):
    return fixes.assign(time=fixes.time.dt.tz_localize(None))


# Encodings


def csv_with_degree_signs(fixes):
    return csv(fixes.rename(columns={"lon": "Longitude (°E)", "lat": "Latitude (°N)"}))


add_text_form("mark", csv_with_degree_signs, "utf-8-sig")
add_text_form("utf16", csv_with_degree_signs, "utf-16")
add_text_form("utf16_unmarked", csv_with_degree_signs, "utf-16-be")
add_text_form("latin1", csv_with_degree_signs, "latin-1")


# Separators and headers

add_text_form("semicolons_and_decimal_commas", partial(csv, sep=";", decimal=","))
add_text_form("quoted_decimal_commas", partial(csv, decimal=","))
add_text_form("tabs_and_an_index", partial(csv, sep="\t", index=True, lineterminator="\r\n"))
add_text_form("bare_cr", partial(csv, lineterminator="\r"))
add_text_form("row_numbers_as_in_r", partial(csv, index=True, index_label=False))
add_text_form("no_header", partial(csv, header=False), id=0, time=1, x=2, y=3, crs="EPSG:4326")


def date_and_clock_apart(fixes):
    return csv(fixes, header=False, sep=" ").replace("T", " ")


add_text_form("no_header_split_time", date_and_clock_apart, id=0, time=1, x=3, y=4, crs=4326)


@text_form
def aligned_spaces(fixes):
    return fixes.to_string(index=False, float_format="{:.6f}".format)


@text_form
def commented_header(fixes):
    return "% made today\n# " + csv(fixes, sep=" ", decimal=",")


@text_form
def titles(fixes):
    return "Cruise 12, leg 3\nExported,2024-01-01,12,5\n\n# lon, lat in degrees\n" + csv(fixes)


@text_form
def erddap(fixes):
    return csv_with_units(fixes.assign(salt=35), ",UTC,degrees_east,degrees_north,1e-3")


@text_form
def blank_rows(fixes):
    return csv(fixes).replace("\n", "\n,,,\n\n  \n", 9) + ",,,\n,,\n"


# Names of columns


@text_form
def repeated_names(fixes):
    repeats = fixes[["lat"]].assign(q=2)
    return csv(pd.concat([fixes.assign(q=1), repeats], axis=1))


@text_form
def row_ids_and_a_drogue(fixes):
    renamed = fixes.rename(columns={"id": "Drifter"})
    return csv(renamed.assign(ID=range(len(fixes)), depth=15, z=15))


@text_form
def an_unusual_id(fixes):
    return csv(fixes.rename(columns={"id": "Unit_Code"}))


@text_form
def names_with_units(fixes):
    return csv(fixes.set_axis(["BuoyID", "DateTime_UTC", "GPS Longitude [deg]", "lat_deg"], axis=1))


# Times

add_text_form("day_first", partial(csv_with_times_as, pattern="%d.%m.%Y %H:%M:%S"))
add_text_form("month_first", partial(csv_with_times_as, pattern="%m/%d/%Y %I:%M:%S %p"))
add_text_form("matlab", partial(csv_with_times_as, pattern="%d-%b-%Y %H:%M:%S"))
add_text_form("written_out", partial(csv_with_times_as, pattern="%A, %B %d, %Y %H:%M:%S GMT"))
add_text_form("ctime", partial(csv_with_times_as, pattern="%a %b %d %H:%M:%S UTC %Y"))
add_text_form("compact", partial(csv_with_times_as, pattern="%Y%m%dT%H%M%SZ"))
add_text_form("digits", partial(csv_with_times_as, pattern="%Y%m%d%H%M%S"))
add_text_form("short_years", partial(csv_with_times_as, pattern="%d/%m/%y %H:%M:%S"), date_order="dmy")
add_text_form("own_pattern", partial(csv_with_times_as, pattern="%j of %Y, %H%M%S"), time_format="%j of %Y, %H%M%S")
add_text_form("named_parts", partial(csv_with_time_in_parts, a="%Y-%m-%d", b="%H:%M:%S"), time="a+b")


@text_form
def date_and_time(fixes):
    return csv_with_time_in_parts(fixes, Time="%H:%M:%S", Date="%d/%m/%Y")


@text_form
def parts(fixes):
    return csv_with_time_in_parts(fixes, year="%Y", month="%m", day="%d", hour="%H", minute="%M", second="%S")


@text_form
def short_parts(fixes):
    return csv_with_time_in_parts(fixes, YY="%y", MM="%m", DD="%d", hh="%H", mm="%M", ss="%S")


@text_form
def day_of_year(fixes):
    return csv_with_time_in_parts(fixes, Year="%Y", DOY="%j", Hour="%H", Min="%M", Sec="%S")


@text_form
def offset(fixes):
    local = fixes.time.dt.tz_convert("Asia/Kolkata")
    return csv(fixes.assign(time=local.astype(str)))


@text_form
def offset_in_the_header(fixes):
    local = fixes.assign(time=fixes.time + pd.Timedelta("2h"))
    return csv_with_times_as(local, "%Y/%m/%d %H:%M:%S").replace("time", "time (UTC+2)")


@text_form
def unix(fixes):
    return csv(fixes.assign(time=unix_seconds(fixes)))


@text_form
def unix_ms(fixes):
    milliseconds = 1000 * unix_seconds(fixes)
    return csv(fixes.assign(time=milliseconds.astype(int)))


@text_form
def days_since(fixes):
    days_from_1950_to_1970 = 7305
    days = unix_seconds(fixes) / 86400 + days_from_1950_to_1970
    return csv_with_units(fixes.assign(time=days), ",days since 1950-1-1 0:0:0,,")


# Positions

add_text_form("letters", partial(csv_with_angles_as, pattern="{degrees:.6f}{side}"))
add_text_form("minutes", partial(csv_with_angles_as, pattern="{side} {whole_degrees} {minutes:.6f}"))


@text_form
def minutes_and_seconds(fixes):
    return csv_with_angles_as(fixes, "{whole_degrees}°{whole_minutes}′{seconds:.4f}″ {side}")


@text_form
def nmea(fixes):
    text = csv_with_angles_as(fixes, "{whole_degrees:03d}{minutes:09.6f}|{side}")
    return text.replace("|", ",").replace("lon,lat", "lon,E/W,lat,N/S")


@text_form
def minute_columns(fixes):
    text = csv_with_angles_as(fixes, "{whole_degrees}|{minutes:.6f}|{side}")
    return text.replace("|", ",").replace("lon,lat", "lon_deg,lon_min,lon_hem,lat_deg,lat_min,lat_hem")


@text_form
def east_to_360(fixes):
    return csv(fixes.assign(lon=fixes.lon % 360))


@text_form
def fill_values(fixes):
    filled = fixes[:9].assign(lon=-999.0)
    at_the_origin = fixes[:3].assign(lon=0, lat=0)
    return csv(pd.concat([fixes, filled, at_the_origin]))


# Archives, folders and workbooks


@form
def gzipped(fixes, folder):
    path = folder / "fixes.csv.gz"
    path.write_bytes(gzip.compress(csv(fixes).encode()))
    return path, {}


@form
def a_zip_of_tracks(fixes, folder):
    path = folder / "all.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "Columns: time, lon, lat\nAsk us, if in doubt.")
        for name, track in fixes.groupby("id"):
            archive.writestr(f"data/{name}.csv", csv(track.drop(columns="id")))
    return path, {}


@form
def a_folder_of_tracks_with_row_ids(fixes, folder):
    for name, track in fixes.groupby("id"):
        numbered = track.assign(id=range(len(track)))
        (folder / f"{name}.csv").write_text(csv(numbered))
    return folder, {}


@form
def a_glob_of_days(fixes, folder):
    for day, rows in fixes.groupby(fixes.time.dt.date):
        (folder / f"{day}.csv").write_text(csv_with_times_as(rows, "%d/%m/%Y %H:%M:%S"))
    return str(folder / "*.csv"), {}


@form
def workbook(fixes, folder):
    path = folder / "book.xlsx"
    notes = pd.DataFrame({"Notes": ["All is well"]})
    with pd.ExcelWriter(path) as book:
        notes.to_excel(book, sheet_name="notes", index=False)
        without_time_zone(fixes).to_excel(book, sheet_name="fixes", startrow=2, startcol=1)
    return path, {}


# DataFrames and Parquet


def as_points(fixes):
    points = geopandas.points_from_xy(fixes.lon, fixes.lat, crs=4326)
    return geopandas.GeoDataFrame(fixes[["id", "time"]], geometry=points)


def parcels_table(fixes, mesh):
    attributes = {
        "t": {"standard_name": "time", "units": "seconds since 1970-01-01 00:00:00", "calendar": "gregorian"},
        "z": {"standard_name": "vertical coordinate", "units": "m"},
        "y": {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"},
        "x": {"standard_name": "longitude", "units": "degrees_east", "axis": "X"},
        "particle_id": {"cf_role": "trajectory_id"},
    }
    depth = np.zeros(len(fixes))
    table = pa.table({"t": unix_seconds(fixes), "z": depth, "y": fixes.lat, "x": fixes.lon, "particle_id": fixes.id})
    fields = [field.with_metadata(attributes[field.name]) for field in table.schema]
    return table.cast(pa.schema(fields, {"parcels_grid_mesh": mesh}))


@form
def id_and_time_in_the_index(fixes, _):
    return fixes.astype({"id": "category"}).set_index(["id", "time"]), {}


@form
def an_unnamed_index_of_times(fixes, _):
    return fixes.set_index("time").rename_axis(None), {}


@form
def geodataframe(fixes, _):
    return as_points(fixes), {}


@form
def partitioned_parquet(fixes, folder):
    path = folder / "set"
    fixes.assign(month=fixes.time.dt.month).to_parquet(path, partition_cols=["month", "id"])
    return path, {}


@form
def geoparquet(fixes, folder):
    path = folder / "points.parquet"
    as_points(fixes).to_parquet(path)
    return path, {}


@form
def geoarrow(fixes, folder):
    path = folder / "points.parquet"
    as_points(fixes).set_index("id").to_parquet(path, geometry_encoding="geoarrow")
    return path, {}


@form
def parcels_parquet(fixes, folder):
    path = folder / "out.parquet"
    pq.write_table(parcels_table(fixes, "SphericalMesh(radius=6366707.0)"), path)
    return path, {}


# Arrays, Datasets, NetCDF and Zarr


def by_trajectory_and_time(fixes):
    dataset = without_time_zone(fixes).set_index(["id", "time"]).to_xarray()
    return dataset.rename(id="trajectory")


def by_observation(fixes):
    fixes = without_time_zone(fixes)
    return xarray.Dataset({name: ("obs", fixes[name].to_numpy()) for name in ("time", "lon", "lat")})


@form
def shared_time(fixes, _):
    return by_trajectory_and_time(fixes), {}


@form
def array(fixes, _):
    dataset = by_trajectory_and_time(fixes)
    options = {"id": dataset.trajectory.values, "time": dataset.time.values, "crs": 4326}
    return np.dstack([dataset.lon, dataset.lat]), options


@form
def netcdf_as_opendrift(fixes, folder):
    path = folder / "out.nc"
    by_trajectory_and_time(fixes).transpose().to_netcdf(path)
    return path, {}


@form
def zarr_with_two_dimensional_time(fixes, folder):
    numbered = without_time_zone(fixes).assign(obs=fixes.groupby("id").cumcount())
    dataset = numbered.rename(columns={"id": "trajectory"}).set_index(["trajectory", "obs"]).to_xarray()
    dataset = dataset.assign_coords(trajectory=dataset.trajectory.astype(object))
    path = folder / "out.zarr"
    dataset.to_zarr(path, zarr_format=2)
    return path, {}


@form
def ragged_as_clouddrift(fixes, folder):
    sizes = fixes.groupby("id").size()
    dataset = by_observation(fixes.sort_values("id"))
    dataset["id"] = ("traj", list(sizes.index))
    dataset["rowsize"] = ("traj", sizes.to_numpy())
    path = folder / "out.nc.gz"
    unpacked = folder / "unpacked.nc"
    dataset.to_netcdf(unpacked, engine="netcdf4")
    path.write_bytes(gzip.compress(unpacked.read_bytes()))
    return path, {}


@form
def indexed_ragged(fixes, folder):
    index, names = pd.factorize(fixes.id)
    dataset = by_observation(fixes)
    dataset["label"] = ("trajectory", np.array(names, "S"), {"cf_role": "trajectory_id"})
    dataset["trajectory_index"] = ("obs", index.astype("int32"), {"instance_dimension": "trajectory"})
    path = folder / "out.nc"
    dataset.to_netcdf(path, format="NETCDF3_CLASSIC")
    return path, {}
