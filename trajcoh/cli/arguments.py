"""The commands and their flags. A flag that is left out takes the Python function's default."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from trajcoh.version import __version__


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"trajcoh: error: {message}. See '{self.prog} --help'.\n")


def _period(text: str) -> tuple[str, float | list[float]]:
    axis, _, extent = text.partition("=")
    try:
        ends = [float(end) for end in extent.split(":")]
    except ValueError:
        raise ArgumentTypeError(f"write {text!r} as x=6.2832 or as x=-3.1416:3.1416") from None
    return axis.strip().lower(), ends if len(ends) > 1 else ends[0]


def _reading(command: ArgumentParser) -> None:
    command.add_argument("inputs", nargs="+", metavar="INPUT", help="files of fixes, folders or globs")
    add = command.add_argument_group("reading (give a column by name, or by number from 0)").add_argument
    add("--id", metavar="COL", help="the column that names each track")
    add("--time", metavar="COL", help="the column of times, or its parts as DATE+TIME")
    add("--x", metavar="COL", help="the column of x or longitude")
    add("--y", metavar="COL", help="the column of y or latitude")
    add("--z", metavar="COL", help="the column of z, for three dimensions")
    add("--crs", help="what the coordinates are: EPSG:4326, a projection, or none for plain numbers")
    add("--period", type=_period, action="append", metavar="x=L", help="wrap an axis: x=6.2832 or x=LOW:HIGH")
    add("--time-format", metavar="FORM", help="'%%d.%%m.%%Y %%H:%%M', 'days since 1950-01-01', unix, unix-ms or plain")
    add("--date-order", metavar="ORDER", help="dmy, mdy or ymd, for dates that fit more than one")
    add("--decimal", metavar="MARK", help="point or comma, for numbers such as 1,234")
    add("--encoding", metavar="NAME", help="the text's encoding, such as cp1252")
    add("--sheet", metavar="NAME", help="the one sheet of a workbook to read")
    add("--max-speed", type=float, metavar="V", help="drop faster fixes (m/s if geographic); inf keeps every jump")


def _analysis(command: ArgumentParser) -> None:
    command.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    command.add_argument("--scheduler", dest="client", metavar="ADDRESS", help="run on this Dask cluster")
    add = command.add_argument_group("times").add_argument
    add("--start", metavar="T", help="the first time, such as 2012-08-01 (default: chosen from the data)")
    add("--end", metavar="T", help="the last time, inclusive")
    add("--step", metavar="DT", help="the time between analysed times, such as 12h")
    add("--max-gap", metavar="DT", help="the longest gap to interpolate across")
    add("--weights", metavar="RULE", help="equal (the default), or trapezoid for the integral over time")
    add = command.add_argument_group("sets and domain").add_argument
    add("--min-tracks", type=int, metavar="N", help="the fewest tracks that make a set (default: 5)")
    add("--mask", metavar="FILE", help="GIS polygons to keep off, or `land` for the world's coasts")
    add("--max-radius", type=float, metavar="R", help="drop cells with a larger circumradius (km if geographic)")


def _spectrum(command: ArgumentParser) -> None:
    add = command.add_argument_group("spectrum").add_argument
    add("--sets", type=int, dest="n_sets", metavar="K", help="how many sets (default: read from the spectrum)")
    add("--method", metavar="NAME", help="rbf (the default), fem or collocation")
    add("--kernel", metavar="NAME", help="wendland31, wendland42, wendland53 or wendland64")
    add("--shape", type=float, metavar="EPS", help="one over the kernel's support radius")
    add(
        "--boundary",
        metavar="NAME",
        help="neumann (the default), or dirichlet to keep sets off the data's edge",
    )


def _validation(command: ArgumentParser) -> None:
    command.add_argument("--validate", action="store_true", help="test each set, and give it a verdict (slower)")
    command.add_argument("--seed", type=int, metavar="N", help="the seed for --validate (default: 0)")


def parse(argv: Sequence[str]) -> dict[str, Any]:
    parser = _Parser(
        prog="trajcoh", description="Find finite-time coherent sets in trajectory data.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"trajcoh {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> ArgumentParser:
        added = commands.add_parser(
            name, help=purpose, description=purpose, argument_default=SUPPRESS, allow_abbrev=False
        )
        added.add_argument("--quiet", "-q", action="store_true", help="show warnings, but no progress")
        return added

    eddies = command("eddies", "find every eddy, and write GIS files and pictures")
    _validation(eddies)
    _analysis(eddies)
    _reading(eddies)

    find = command("find", "find the most coherent sets of the whole domain, and write GIS files and pictures")
    _validation(find)
    _analysis(find)
    _spectrum(find)
    _reading(find)

    windows = command("windows", "find sets in sliding windows, and link them; run it again to resume")
    windows.add_argument("--length", required=True, metavar="DT", help="each window's length, such as 14d")
    windows.add_argument("--every", required=True, metavar="DT", help="the time between their starts, such as 2d")
    windows.add_argument("--eddies", action="store_true", help="follow eddies, and not the sets of `find`")
    _analysis(windows)
    _spectrum(windows)
    _reading(windows)

    inspect = command("inspect", "show how the input is read, and suggest a window")
    inspect.add_argument("--json", action="store_true", dest="as_json", help="print JSON")
    _reading(inspect)

    example = command("example", "write simulated tracks")
    example.add_argument(
        "name",
        metavar="NAME",
        help="eddy-field, ocean-drifters, lab-tank, double-gyre, bickley-jet, standard-map, cylinder or abc",
    )
    example.add_argument("--out", type=Path, required=True, metavar="FILE", help="a .csv or .parquet file")
    example.add_argument("--tracks", type=int, metavar="N", help="how many tracks")
    example.add_argument("--seed", type=int, metavar="N", help="the seed for their starting points")

    reproduce = command("reproduce", "recompute the figures of Froyland and Junge (2015)")
    reproduce.add_argument(
        "name",
        nargs="?",
        default="all",
        metavar="NAME",
        help="standard-map, cylinder, convergence or all (the default)",
    )
    reproduce.add_argument(
        "--json", action="store_true", dest="as_json", help="print JSON; draw only if --out is given"
    )
    reproduce.add_argument("--out", type=Path, metavar="DIR", help="the folder for the plots (default: out/paper-NAME)")

    options = vars(parser.parse_args(argv))
    if "period" in options:
        if len(dict(options["period"])) < len(options["period"]):
            parser.error("give --period once for each axis")
        options["period"] = dict(options["period"])
    return options
