"""One table of fixes, saved in every form that trajcoh reads. Each writer gives the input and its options."""

import gzip
import zipfile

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


def text_form(name, make, encoding="utf-8", **options):
    def writer(fixes, folder):
        (folder / "fixes.txt").write_bytes(make(fixes).encode(encoding))
        return folder / "fixes.txt", options

    FORMS[name] = writer


def csv(fixes, **options):
    return fixes.to_csv(**{"index": False, "date_format": "%Y-%m-%dT%H:%M:%SZ", "lineterminator": "\n"} | options)


def timed(pattern):
    return lambda fixes: csv(fixes.assign(time=fixes.time.dt.strftime(pattern)))


def parts(**patterns):
    return lambda fixes: csv(
        fixes.drop(columns="time").assign(
            **{name: fixes.time.dt.strftime(pattern) for name, pattern in patterns.items()}
        )
    )


def seconds(fixes):
    return (fixes.time - pd.Timestamp(0, tz="UTC")).dt.total_seconds()


def below_header(fixes, rows):
    return csv(fixes).replace("\n", f"\n{rows}\n", 1)


def angles(fixes, pattern):
    def write(values, sides):
        minutes = values.abs() % 1 * 60
        table = zip(values.abs(), minutes, values < 0, strict=True)
        return [
            pattern.format(all=a, d=int(a), m=m, whole=int(m), s=m % 1 * 60, side=sides[int(n)]) for a, m, n in table
        ]

    return fixes.assign(lon=write(fixes.lon, "EW"), lat=write(fixes.lat, "NS"))


DEGREES = {"lon": "Longitude (°E)", "lat": "Latitude (°N)"}
for name, encoding in {
    "mark": "utf-8-sig",
    "utf16": "utf-16",
    "utf16_unmarked": "utf-16-be",
    "latin1": "latin-1",
}.items():
    text_form(name, lambda fixes: csv(fixes.rename(columns=DEGREES)), encoding)
text_form("semicolons_and_decimal_commas", lambda fixes: csv(fixes, sep=";", decimal=","))
text_form("quoted_decimal_commas", lambda fixes: csv(fixes, decimal=","))
text_form("tabs_and_an_index", lambda fixes: csv(fixes, sep="\t", index=True, lineterminator="\r\n"))
text_form("bare_cr", lambda fixes: csv(fixes, lineterminator="\r"))
text_form("aligned_spaces", lambda fixes: fixes.to_string(index=False, float_format="{:.6f}".format))
text_form("commented_header", lambda fixes: "% made today\n# " + csv(fixes, sep=" ", decimal=","))
text_form("row_numbers_as_in_r", lambda fixes: csv(fixes, index=True, index_label=False))
text_form("titles", lambda fixes: "Cruise 12, leg 3\nExported,2024-01-01,12,5\n\n# lon, lat in degrees\n" + csv(fixes))
text_form("erddap", lambda fixes: below_header(fixes.assign(salt=35), ",UTC,degrees_east,degrees_north,1e-3"))
text_form("blank_rows", lambda fixes: csv(fixes).replace("\n", "\n,,,\n\n  \n", 9) + ",,,\n,,\n")
text_form("repeated_names", lambda fixes: csv(pd.concat([fixes.assign(q=1), fixes[["lat"]].assign(q=2)], axis=1)))
text_form("no_header", lambda fixes: csv(fixes, header=False), id=0, time=1, x=2, y=3, crs="EPSG:4326")
text_form(
    "no_header_split_time",
    lambda fixes: csv(fixes, header=False, sep=" ").replace("T", " "),
    id=0,
    time=1,
    x=3,
    y=4,
    crs=4326,
)
text_form(
    "row_ids_and_a_drogue",
    lambda fixes: csv(fixes.rename(columns={"id": "Drifter"}).assign(ID=range(len(fixes)), depth=15, z=15)),
)
text_form("an_unusual_id", lambda fixes: csv(fixes.rename(columns={"id": "Unit_Code"})))
text_form(
    "names_with_units",
    lambda fixes: csv(fixes.set_axis(["BuoyID", "DateTime_UTC", "GPS Longitude [deg]", "lat_deg"], axis=1)),
)
text_form("offset", lambda fixes: csv(fixes.assign(time=fixes.time.dt.tz_convert("Asia/Kolkata").astype(str))))
text_form(
    "offset_in_the_header",
    lambda fixes: timed("%Y/%m/%d %H:%M:%S")(fixes.assign(time=fixes.time + pd.Timedelta("2h"))).replace(
        "time", "time (UTC+2)"
    ),
)
for name, pattern in {
    "day_first": "%d.%m.%Y %H:%M:%S", "month_first": "%m/%d/%Y %I:%M:%S %p", "matlab": "%d-%b-%Y %H:%M:%S",
    "written_out": "%A, %B %d, %Y %H:%M:%S GMT", "ctime": "%a %b %d %H:%M:%S UTC %Y", "compact": "%Y%m%dT%H%M%SZ",
    "digits": "%Y%m%d%H%M%S",
}.items():  # fmt: skip
    text_form(name, timed(pattern))
text_form("short_years", timed("%d/%m/%y %H:%M:%S"), date_order="dmy")
text_form("own_pattern", timed("%j of %Y, %H%M%S"), time_format="%j of %Y, %H%M%S")
text_form("date_and_time", parts(Time="%H:%M:%S", Date="%d/%m/%Y"))
text_form("parts", parts(year="%Y", month="%m", day="%d", hour="%H", minute="%M", second="%S"))
text_form("short_parts", parts(YY="%y", MM="%m", DD="%d", hh="%H", mm="%M", ss="%S"))
text_form("day_of_year", parts(Year="%Y", DOY="%j", Hour="%H", Min="%M", Sec="%S"))
text_form("named_parts", parts(a="%Y-%m-%d", b="%H:%M:%S"), time="a+b")
text_form("unix", lambda fixes: csv(fixes.assign(time=seconds(fixes))))
text_form("unix_ms", lambda fixes: csv(fixes.assign(time=(1000 * seconds(fixes)).astype(int))))
text_form(
    "days_since",
    lambda fixes: below_header(fixes.assign(time=seconds(fixes) / 86400 + 7305), ",days since 1950-1-1 0:0:0,,"),
)
text_form("east_to_360", lambda fixes: csv(fixes.assign(lon=fixes.lon % 360)))
text_form("letters", lambda fixes: csv(angles(fixes, "{all:.6f}{side}")))
text_form("minutes", lambda fixes: csv(angles(fixes, "{side} {d} {m:.6f}")))
text_form("minutes_and_seconds", lambda fixes: csv(angles(fixes, "{d}°{whole}′{s:.4f}″ {side}")))
text_form(
    "nmea",
    lambda fixes: csv(angles(fixes, "{d:03d}{m:09.6f}|{side}")).replace("|", ",").replace("lon,lat", "lon,E/W,lat,N/S"),
)
text_form(
    "minute_columns",
    lambda fixes: (
        csv(angles(fixes, "{d}|{m:.6f}|{side}"))
        .replace("|", ",")
        .replace("lon,lat", "lon_deg,lon_min,lon_hem,lat_deg,lat_min,lat_hem")
    ),
)
text_form(
    "fill_values", lambda fixes: csv(pd.concat([fixes, fixes[:9].assign(lon=-999.0), fixes[:3].assign(lon=0, lat=0)]))
)


@form
def gzipped(fixes, folder):
    (folder / "fixes.csv.gz").write_bytes(gzip.compress(csv(fixes).encode()))
    return folder / "fixes.csv.gz", {}


@form
def a_zip_of_tracks(fixes, folder):
    with zipfile.ZipFile(folder / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "Columns: time, lon, lat\nAsk us, if in doubt.")
        for name, track in fixes.groupby("id"):
            archive.writestr(f"data/{name}.csv", csv(track.drop(columns="id")))
    return folder / "all.zip", {}


@form
def a_folder_of_tracks_with_row_ids(fixes, folder):
    for name, track in fixes.groupby("id"):
        (folder / f"{name}.csv").write_text(csv(track.assign(id=range(len(track)))))
    return folder, {}


@form
def a_glob_of_days(fixes, folder):
    for day, rows in fixes.groupby(fixes.time.dt.date):
        (folder / f"{day}.csv").write_text(timed("%d/%m/%Y %H:%M:%S")(rows))
    return str(folder / "*.csv"), {}


@form
def workbook(fixes, folder):
    with pd.ExcelWriter(folder / "book.xlsx") as book:
        pd.DataFrame({"Notes": ["All is well"]}).to_excel(book, sheet_name="notes", index=False)
        fixes.assign(time=fixes.time.dt.tz_localize(None)).to_excel(book, sheet_name="fixes", startrow=2, startcol=1)
    return folder / "book.xlsx", {}


@form
def partitioned_parquet(fixes, folder):
    fixes.assign(month=fixes.time.dt.month).to_parquet(folder / "set", partition_cols=["month", "id"])
    return folder / "set", {}


@form
def geodataframe(fixes, _):
    points = geopandas.points_from_xy(fixes.lon, fixes.lat, crs=4326)
    return geopandas.GeoDataFrame(fixes[["id", "time"]], geometry=points), {}


@form
def geoparquet(fixes, folder):
    geodataframe(fixes, folder)[0].to_parquet(folder / "points.parquet")
    return folder / "points.parquet", {}


@form
def geoarrow(fixes, folder):
    geodataframe(fixes, folder)[0].set_index("id").to_parquet(folder / "points.parquet", geometry_encoding="geoarrow")
    return folder / "points.parquet", {}


def parcels_table(fixes, mesh):
    attributes = {
        "t": {"standard_name": "time", "units": "seconds since 1970-01-01 00:00:00", "calendar": "gregorian"},
        "z": {"standard_name": "vertical coordinate", "units": "m"},
        "y": {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"},
        "x": {"standard_name": "longitude", "units": "degrees_east", "axis": "X"},
        "particle_id": {"cf_role": "trajectory_id"},
    }
    table = pa.table([seconds(fixes), 0 * fixes.lon, fixes.lat, fixes.lon, fixes.id], list(attributes))
    fields = [field.with_metadata(attributes[field.name]) for field in table.schema]
    return table.cast(pa.schema(fields, {"parcels_grid_mesh": mesh}))


@form
def parcels_parquet(fixes, folder):
    pq.write_table(parcels_table(fixes, "SphericalMesh(radius=6366707.0)"), folder / "out.parquet")
    return folder / "out.parquet", {}


@form
def id_and_time_in_the_index(fixes, _):
    return fixes.astype({"id": "category"}).set_index(["id", "time"]), {}


@form
def an_unnamed_index_of_times(fixes, _):
    return fixes.set_index("time").rename_axis(None), {}


@form
def shared_time(fixes, _):
    return fixes.assign(time=fixes.time.dt.tz_localize(None)).set_index(["id", "time"]).to_xarray().rename(
        id="trajectory"
    ), {}


@form
def array(fixes, folder):
    dataset = shared_time(fixes, folder)[0]
    return np.dstack([dataset.lon, dataset.lat]), {
        "id": dataset.trajectory.values,
        "time": dataset.time.values,
        "crs": 4326,
    }


@form
def netcdf_as_opendrift(fixes, folder):
    shared_time(fixes, folder)[0].transpose().to_netcdf(folder / "out.nc")
    return folder / "out.nc", {}


@form
def zarr_with_two_dimensional_time(fixes, folder):
    numbered = fixes.assign(obs=fixes.groupby("id").cumcount(), time=fixes.time.dt.tz_localize(None))
    dataset = numbered.rename(columns={"id": "trajectory"}).set_index(["trajectory", "obs"]).to_xarray()
    dataset.assign_coords(trajectory=dataset.trajectory.astype(object)).to_zarr(folder / "out.zarr", zarr_format=2)
    return folder / "out.zarr", {}


def observations(fixes):
    values = {"time": fixes.time.dt.tz_localize(None), "lon": fixes.lon, "lat": fixes.lat}
    return xarray.Dataset({name: ("obs", column.to_numpy()) for name, column in values.items()})


@form
def ragged_as_clouddrift(fixes, folder):
    sizes = fixes.groupby("id").size()
    dataset = observations(fixes.sort_values("id")).assign(
        id=("traj", list(sizes.index)), rowsize=("traj", sizes.to_numpy())
    )
    (folder / "out.nc.gz").write_bytes(gzip.compress(dataset.to_netcdf(engine="netcdf4")))
    return folder / "out.nc.gz", {}


@form
def indexed_ragged(fixes, folder):
    index, names = pd.factorize(fixes.id)
    observations(fixes).assign(
        label=("trajectory", np.array(names, "S"), {"cf_role": "trajectory_id"}),
        trajectory_index=("obs", index.astype("int32"), {"instance_dimension": "trajectory"}),
    ).to_netcdf(folder / "out.nc", format="NETCDF3_CLASSIC")
    return folder / "out.nc", {}
