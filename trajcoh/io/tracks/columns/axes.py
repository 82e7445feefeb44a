"""Which columns hold the positions."""

from collections.abc import Callable
from dataclasses import dataclass

from trajcoh.base.wording import option
from trajcoh.io.files import NoDataError
from trajcoh.io.names import RANKS
from trajcoh.io.options import ReadingOptions
from trajcoh.io.tracks.columns.plan import CF_DEGREES, AxisColumns, Pool, subdivision_of_degree

# The kinds of `names.RANKS` under which x and y are sought. They go in pairs, so that longitude never meets y.
Naming = tuple[str, str]
LON_LAT = ("lon", "lat")
X_Y = ("x", "y")


@dataclass(frozen=True)
class AxisClues:
    """What the rules go by.

    Attributes
    ----------
    given : the columns that the user has named, by role
    degrees_expected : whether longitude and latitude should be preferred to x and y
    """

    pool: Pool
    given: dict[str, int]
    degrees_expected: bool

    def has_both(self, naming: Naming) -> bool:
        x_kind, y_kind = naming
        has_x = "x" in self.given or bool(self.pool.ranked(x_kind))
        has_y = "y" in self.given or bool(self.pool.ranked(y_kind))
        return has_x and has_y


def _declared_by_format(clues: AxisClues) -> Naming | None:
    """The format is certain of its positions, as with a geometry of points."""
    if any(header.certain and header.role == "x" for header in clues.pool.sheet.headers):
        return X_Y
    return None


def _degrees_as_expected(clues: AxisClues) -> Naming | None:
    """Longitude and latitude, which win over x and y unless something speaks against them."""
    if clues.degrees_expected and clues.has_both(LON_LAT):
        return LON_LAT
    return None


def _x_and_y(clues: AxisClues) -> Naming | None:
    """Plain or projected coordinates."""
    if clues.has_both(X_Y):
        return X_Y
    return None


def _only_lon_and_lat(clues: AxisClues) -> Naming | None:
    """Columns named as degrees that may hold something else, as Parcels writes on a flat mesh."""
    if clues.has_both(LON_LAT):
        return LON_LAT
    return None


# The first rule that gives a naming decides.
NAMING_RULES: list[Callable[[AxisClues], Naming | None]] = [
    _declared_by_format,
    _degrees_as_expected,
    _x_and_y,
    _only_lon_and_lat,
]


def choose_axes(pool: Pool, options: ReadingOptions, plain: bool) -> tuple[tuple[AxisColumns, ...], bool]:
    """Take the columns of x, y and z, and say whether they are named as longitude and latitude.

    `plain` says that the coordinates are known to be something else.
    """
    wishes = {"x": options.x, "y": options.y, "z": options.z}
    chosen = {}
    for role, wish in wishes.items():
        if wish not in (None, "none"):
            chosen[role] = pool.take_given(role, wish)

    x_kind, y_kind = _choose_naming(pool, chosen, plain)
    for role, kind in (("x", x_kind), ("y", y_kind), ("z", "z")):
        if wishes[role] is not None:
            continue
        if role == "z" and not plain and _on_sphere(pool, chosen):
            continue  # Depth plays no part there, however many columns hold it.
        tiers = pool.ranked(kind, role)
        if tiers:
            chosen[role] = pool.take(role, tiers[0])

    if not _make_positions(pool, chosen):
        raise pool.error(
            "no columns of positions are recognised",
            f"Name them with {option('x')} and {option('y')}. "
            "Positions packed into one cell or a payload must be decoded first.",
            NoDataError,
        )
    geographic = "y" in chosen and _is_angle(pool, chosen["x"]) and _is_angle(pool, chosen["y"])
    axes = tuple(_take_parts(pool, chosen[role]) for role in "xyz" if role in chosen)
    return axes, geographic


def _on_sphere(pool: Pool, chosen: dict[str, int]) -> bool:
    """Whether x and y, which are not known to be plain, are degrees by their CRS or by their names."""
    if "x" not in chosen or "y" not in chosen:
        return False
    return pool.sheet.crs is not None or (_is_angle(pool, chosen["x"]) and _is_angle(pool, chosen["y"]))


def _choose_naming(pool: Pool, given: dict[str, int], plain: bool) -> Naming:
    degrees_expected = not plain
    if "x" in given or "y" in given:
        degrees_expected = any(_is_angle(pool, column) for column in given.values())
    clues = AxisClues(pool, given, degrees_expected)
    for rule in NAMING_RULES:
        naming = rule(clues)
        if naming is not None:
            return naming
    return X_Y


def _make_positions(pool: Pool, chosen: dict[str, int]) -> bool:
    """Whether the columns are enough. An x can stand alone, but a longitude cannot, nor can an x with a z."""
    if "x" not in chosen:
        return False
    if "y" in chosen:
        return True
    return "z" not in chosen and not _is_angle(pool, chosen["x"])


def _is_angle(pool: Pool, column: int) -> bool:
    name = pool.names[column]
    for word in (name.key, *name.words):
        if word in RANKS["lon"] or word in RANKS["lat"]:
            return True
    return any(unit.fullmatch(name.unit.lower()) for unit in CF_DEGREES.values())


def _take_parts(pool: Pool, column: int) -> AxisColumns:
    """A coordinate with the columns of its minutes, seconds and hemisphere, if it has any."""
    if pool.sheet.headed and not _is_angle(pool, column):
        return AxisColumns(column)

    own_name = pool.names[column]
    parts = {}
    for other in pool.free():
        name = pool.names[other]
        named_alike = name.key == own_name.key or name.words[:1] == own_name.words[:1]
        subdivision = subdivision_of_degree(name)
        may_be_hemisphere = named_alike or other == column + 1 or name.key in ("ns", "ew")
        if named_alike and subdivision:
            parts[subdivision] = other
        elif may_be_hemisphere and _holds_hemisphere(pool, other, column):
            parts["hemisphere"] = other
    pool.taken.update(parts.values())
    return AxisColumns(column, **parts)


def _holds_hemisphere(pool: Pool, column: int, angle_column: int) -> bool:
    if pool.names[angle_column].key in RANKS["lat"]:
        allowed = set("NS")
    elif pool.sheet.headed:
        allowed = set("EW")
    else:
        allowed = set("NSEW")
    letters = {text.upper() for text in pool.sheet.sample(column)}
    return bool(letters) and letters <= allowed
