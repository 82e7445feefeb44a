"""The commands and their flags. A flag that is left out takes the Python function's default."""

import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from trajcoh.base.paths import user_path
from trajcoh.base.wording import flag
from trajcoh.version import __version__

# The exit status that argparse gives to a command that it cannot parse.
BAD_USAGE = 2


def parse(argv: Sequence[str]) -> dict[str, Any]:
    """The name of the `command`, and the options that were given, under the names of their Python arguments."""
    parser = build_parser()
    options = vars(parser.parse_args(argv))
    if "period" in options:
        period_by_axis = dict(options["period"])
        if len(period_by_axis) < len(options["period"]):
            parser.error(f"give {flag('period')} once for each axis")
        options["period"] = period_by_axis
    if "domain" in options:
        options["domain"] = _one_domain(parser, options["domain"])
    return options


def _one_domain(parser: ArgumentParser, texts: list[str]) -> str | dict[str, float | list[float]]:
    """A file's name, or the ends of each axis that was named."""
    are_axes = [re.fullmatch(r"\s*(x|y|z|lon|lat)\s*=[^/]*", text, re.IGNORECASE) for text in texts]
    if len(texts) == 1 and not are_axes[0]:
        return texts[0]
    try:
        ends_by_axis = dict(map(_parse_period, texts))
    except ArgumentTypeError:
        ends_by_axis = {}
    if not all(are_axes) or len(ends_by_axis) < len(texts):
        parser.error(f"give {flag('domain')} one file, or give it once for each axis, as x=0:2")
    return ends_by_axis


class _Parser(ArgumentParser):
    """Reports a mistake in one line, without the whole usage."""

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_USAGE, f"trajcoh: error: {message}. See '{self.prog} --help'.\n")


def build_parser() -> ArgumentParser:
    parser = _Parser(
        prog="trajcoh",
        description="Find finite-time coherent sets in trajectory data.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"trajcoh {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    commands = [
        ("eddies", _define_eddies, "find every eddy, and write GIS files and pictures"),
        ("find", _define_find, "find the most coherent sets of the whole domain, and write GIS files and pictures"),
        ("windows", _define_windows, "find sets in sliding windows, and link them; run it again to resume"),
        ("advect", _define_advect, "release particles in a file of currents, and write their tracks"),
        ("inspect", _define_inspect, "show how the input is read, and suggest a window"),
        ("example", _define_example, "write simulated tracks"),
        ("reproduce", _define_reproduce, "recompute the figures of Froyland and Junge (2015)"),
    ]
    for name, define, purpose in commands:
        command = subparsers.add_parser(
            name,
            help=purpose,
            description=purpose,
            argument_default=SUPPRESS,
            allow_abbrev=False,
        )
        command.add_argument("--quiet", "-q", action="store_true", help="show warnings, but no progress")
        define(command)
    return parser


# The commands


def _define_eddies(command: ArgumentParser) -> None:
    _add_piece_flags(command)
    _add_validation_flags(command)
    _add_analysis_flags(command)
    _add_reading_flags(command)
    _add_seeding_flags(command)
    _add_currents_flags(command)


def _define_find(command: ArgumentParser) -> None:
    _add_validation_flags(command)
    _add_analysis_flags(command)
    _add_spectrum_flags(command)
    _add_reading_flags(command)
    _add_seeding_flags(command)
    _add_currents_flags(command)


def _define_advect(command: ArgumentParser) -> None:
    add = command.add_argument
    add("inputs", nargs="+", metavar="INPUT", help="files of velocities or sea level, folders or globs")
    add("--out", type=user_path, required=True, metavar="FILE", help="a .csv or .parquet file")
    add("--start", metavar="T", help="the release (default: the first time)")
    add("--end", metavar="T", help="the last fix; an earlier time runs backwards (default: the last time)")
    add("--step", metavar="DT", help="the time between fixes, such as 12h")
    for axis in ("x", "y", "time"):
        add(f"--{axis}", metavar="VAR", help=f"the {axis} axis, if it is not recognised")
    _add_space_flags(add)
    _add_seeding_flags(command)
    _add_currents_flags(command)


def _define_windows(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--length", metavar="DT", help="each window's length, such as 14d (default with --eddies: two turns)")
    add("--every", metavar="DT", help="the time between their starts (default with --eddies: half of that)")
    add("--eddies", action="store_true", help="make an atlas of eddies, and do not follow the sets of `find`")
    _add_piece_flags(command)
    _add_validation_flags(command)
    _add_analysis_flags(command)
    _add_spectrum_flags(command)
    _add_reading_flags(command)
    _add_seeding_flags(command)
    _add_currents_flags(command)


def _define_inspect(command: ArgumentParser) -> None:
    command.add_argument("--json", action="store_true", dest="as_json", help="print JSON")
    _add_reading_flags(command)
    _add_currents_flags(command)


def _define_example(command: ArgumentParser) -> None:
    names = (
        "eddy-field, sea-level, ocean-drifters, lab-tank, light-sheet, double-gyre, bickley-jet, standard-map, "
        "cylinder or abc"
    )
    add = command.add_argument
    add("name", metavar="NAME", help=names)
    add("--out", type=user_path, required=True, metavar="FILE", help="a .csv or .parquet file; .nc for sea-level")
    add("--tracks", type=int, metavar="N", help="how many tracks")
    add("--seed", type=int, metavar="N", help="the seed for their starting points")


def _define_reproduce(command: ArgumentParser) -> None:
    names = "standard-map, cylinder, convergence or all (the default)"
    add = command.add_argument
    add("name", nargs="?", default="all", metavar="NAME", help=names)
    add("--json", action="store_true", dest="as_json", help="print JSON; draw only if --out is given")
    add("--out", type=user_path, metavar="DIR", help="the folder for the plots (default: out/paper-NAME)")


# The flags that several commands share


def _add_reading_flags(command: ArgumentParser) -> None:
    command.add_argument("inputs", nargs="+", metavar="INPUT", help="files of fixes, folders or globs")

    group = command.add_argument_group("reading (give a column by name, or by number from 0)")
    add = group.add_argument
    add("--id", metavar="COL", help="the column that names each track, or several as A+B; file+A keeps files apart")
    add("--time", metavar="COL", help="the column of times, or its parts as DATE+TIME")
    add("--x", metavar="COL", help="the column of x or longitude")
    add("--y", metavar="COL", help="the column of y or latitude")
    add("--z", metavar="COL", help="the column of z, for three dimensions")
    _add_space_flags(add)
    add("--time-format", metavar="FORM", help="'%%d.%%m.%%Y %%H:%%M', 'days since 1950-01-01', unix, unix-ms or plain")
    add("--date-order", metavar="ORDER", help="dmy, mdy or ymd, for dates that fit more than one")
    add("--decimal", metavar="MARK", help="point or comma, for numbers such as 1,234")
    add("--encoding", metavar="NAME", help="the text's encoding, such as cp1252")
    add("--sheet", metavar="NAME", help="the one sheet of a workbook to read")
    add("--max-speed", type=float, metavar="V", help="drop faster fixes (m/s if geographic); inf keeps every jump")


def _add_space_flags(add: Callable[..., object]) -> None:
    add("--crs", help="what the coordinates are: EPSG:4326, a projection, or none for plain numbers")
    add("--period", type=_parse_period, action="append", metavar="x=L", help="wrap an axis: x=6.2832 or x=LOW:HIGH")


def _add_seeding_flags(command: ArgumentParser) -> None:
    add = command.add_argument_group("releasing particles in currents").add_argument
    add("--region", type=float, nargs=4, metavar=("W", "S", "E", "N"), help="where to release (default: everywhere)")
    add("--particles", type=int, metavar="N", help="how many (default: four to a cell of the grid)")
    add("--seeds", metavar="FILE", help="a table of starting points instead, with lon and lat, or x and y")
    add("--interpolation", metavar="KIND", help="cubic (the default) or linear, in space and time")


def _add_currents_flags(command: ArgumentParser) -> None:
    add = command.add_argument_group("reading currents").add_argument
    add("--u", metavar="VAR", help="the velocity eastward, or along x")
    add("--v", metavar="VAR", help="the velocity northward, or along y")
    add("--sea-level", metavar="VAR", help="a sea level, from which to take geostrophic currents")
    add("--level", type=float, metavar="Z", help="the depth or pressure to take, of several")
    add("--speed-unit", metavar="UNIT", help="the velocities' unit, such as cm/s")
    add("--interval", metavar="DT", help="the time between PIV frames, in seconds or as 0.5ms")
    add("--flip-v", action="store_true", help="reverse v, if it is positive towards falling y")


def _add_analysis_flags(command: ArgumentParser) -> None:
    command.add_argument("--out", type=user_path, required=True, metavar="DIR", help="the folder for the results")
    command.add_argument("--scheduler", dest="client", metavar="ADDRESS", help="run on this Dask cluster")

    group = command.add_argument_group("times")
    add = group.add_argument
    add("--start", metavar="T", help="the first time, such as 2012-08-01 (default: chosen from the data)")
    add("--end", metavar="T", help="the last time, inclusive")
    add("--step", metavar="DT", help="the time between analysed times, such as 12h")
    add("--max-gap", metavar="DT", help="the longest gap to interpolate across")
    add("--weights", metavar="RULE", help="equal (the default), or trapezoid for the integral over time")

    group = command.add_argument_group("sets and domain")
    add = group.add_argument
    add("--min-tracks", type=int, metavar="N", help="the fewest tracks that make a set (default: 5)")
    add("--domain", action="append", metavar="x=A:B", help="the walls of an axis, or a GIS file of the fluid's region")
    add("--mask", metavar="FILE", help="GIS polygons to keep off; `land`, the default at sea; or `none`")
    add("--max-radius", type=float, metavar="R", help="drop cells with a larger circumradius (km if geographic)")


def _add_spectrum_flags(command: ArgumentParser) -> None:
    group = command.add_argument_group("spectrum")
    add = group.add_argument
    add("--sets", type=int, dest="n_sets", metavar="K", help="how many sets (default: read from the spectrum)")
    add("--method", metavar="NAME", help="rbf (the default), fem or collocation")
    add("--kernel", metavar="NAME", help="wendland31, wendland42, wendland53 or wendland64")
    add("--shape", type=float, metavar="EPS", help="one over the kernel's support radius")
    add("--boundary", metavar="NAME", help="neumann (the default), or dirichlet to keep sets off the data's edge")


def _add_piece_flags(command: ArgumentParser) -> None:
    add = command.add_argument_group("large jobs").add_argument
    add("--pieces", type=int, metavar="N", help="how many pieces to share the search among (default: by the tracks)")
    add("--scratch", metavar="DIR", help="where to keep work files, from which a run resumes")


def _add_validation_flags(command: ArgumentParser) -> None:
    command.add_argument(
        "--fit",
        action=BooleanOptionalAction,
        help="look in a flow fitted to the fixes (default: if the tracks are short or few, and the fit is good)",
    )
    command.add_argument("--validate", action="store_true", help="test each set, and give it a verdict (slower)")
    command.add_argument("--seed", type=int, metavar="N", help="the seed for --validate (default: 0)")


def _parse_period(text: str) -> tuple[str, float | list[float]]:
    """The axis and the length of "x=L", or the axis and the two ends of "x=LOW:HIGH"."""
    name, _, extent = text.partition("=")
    try:
        numbers = [float(number) for number in extent.split(":")]
    except ValueError:
        raise ArgumentTypeError(f"write {text!r} as x=6.2832 or as x=-3.1416:3.1416") from None
    axis = name.strip().lower()
    if len(numbers) == 1:
        return axis, numbers[0]
    return axis, numbers
