"""Which variables to read: the two components of one vector, or a sea level. It is decided once, for all the files."""

import re
from dataclasses import dataclass
from functools import lru_cache

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.io.cf.datasets import CFDataset
from trajcoh.io.options import CurrentsOptions

CURRENTS = "currents"
SEA_LEVEL = "sea level"
CURRENT_ANOMALIES = "anomalies of currents"
ANOMALY = "anomaly of sea level"
WINDS = "winds"
DRIFT = "drift of ice or waves"
ELLIPSOID = "height above the ellipsoid"
UNKNOWN = "unknown"

_DIRECTION = "({compass}|{axis})"
# For each kind, the patterns of its standard names and of its names. The first that fits tells the kind.
_COMPONENTS = [
    (WINDS, _DIRECTION + r"_wind(_\w+)?", r"{letter}_?(10|100)[mn]?|{letter}(wnd|wind|as?)|wind_{letter}"),
    (DRIFT, ".*(ice|stokes).*" + _DIRECTION + "_velocity|" + _DIRECTION + "_.*(ice|stokes).*_velocity", ""),
    (CURRENT_ANOMALIES, "surface_geostrophic_.*({compass}|_{axis}_).*_for_geoid", "{letter}gosa"),
    (CURRENTS, "(surface_)?({compass}_sea_water|sea_water_{axis}|{axis}_sea_water)_velocity", "{letter}o|{nemo}"),
    (CURRENTS, "surface_geostrophic_({compass}_sea_water|sea_water_{axis})_velocity", ""),
    (CURRENTS, "", "{letter}(gos|vel|_?total|_?curr?(ent)?|_{compass}|_?velocity)?|water_{letter}|vel_?{axis}|v{axis}"),
    (CURRENTS, "(?!.*(error|anomal|geoid))(.*_)?" + _DIRECTION + r"_(.*_)?(velocity|current)", ""),
]
_HEIGHTS = [
    (ELLIPSOID, "sea_surface_height_above_reference_ellipsoid", ""),
    (SEA_LEVEL, "sea_surface_height_above_(geoid|geopotential_datum)", "adt|zos"),
    (SEA_LEVEL, "sea_surface_(height|elevation)", "ssh|zeta|surf_el"),
    (ANOMALY, "sea_surface_height_above_(mean_)?sea_level", "sla|ssha"),
]
_WORDS = {
    "u": {"letter": "u", "axis": "x", "compass": "eastward", "nemo": "vozocrtx"},
    "v": {"letter": "v", "axis": "y", "compass": "northward", "nemo": "vomecrty"},
}
_RULES = [
    (role, kind, re.compile(standard.format(**words)), re.compile(name.format(**words)))
    for role, words in _WORDS.items()
    for kind, standard, name in _COMPONENTS
]
_RULES += [("sea_level", kind, re.compile(standard), re.compile(name)) for kind, standard, name in _HEIGHTS]
# Without a standard name, a description outranks a name as bare as "u" or "ssh".
_TELLING_WORDS = [
    (CURRENTS, r"(?!.*current).*\bwinds?\b", WINDS),
    (CURRENTS, r".*\b(ice|stokes)\b", DRIFT),
    (SEA_LEVEL, r".*\bellipsoid\b", ELLIPSOID),
    (SEA_LEVEL, r".*\banomal", ANOMALY),
]
# The best first. The geoid's slope would swamp that of the sea in a height above the ellipsoid, so that is never taken.
_PREFERENCE = [CURRENTS, SEA_LEVEL, CURRENT_ANOMALIES, ANOMALY, WINDS, DRIFT]

# What the name of u may have where that of v has the other.
_SWAPS = {"vozocrtx": "vomecrty", "east": "north", "zonal": "meridional", "u": "v", "x": "y", "e": "n"}


@dataclass(frozen=True)
class Quantity:
    """A variable as its file describes it. `role` is "u", "v", "sea_level" or empty, and a lower `rank` is surer."""

    key: str
    standard_name: str
    role: str = ""
    kind: str = UNKNOWN
    rank: int = len(_RULES)


# The quantities that give a flow, by role.
Offer = dict[str, Quantity]


def quantities_in(source: CFDataset) -> list[Quantity]:
    return [
        _identify(str(key), source.attribute(key, "standard_name"), source.attribute(key, "long_name"))
        for key, variable in source.variables.items()
        if variable.ndim >= 2
    ]


@lru_cache(maxsize=4096)
def _identify(key: str, standard_name: str, long_name: str) -> Quantity:
    """The standard name says what a variable is. Its own name counts only where that tells nothing."""
    for rank, (role, kind, standard, _) in enumerate(_RULES):
        if standard_name and standard.fullmatch(standard_name.lower()):
            return Quantity(key, standard_name, role, kind, rank)
    for rank, (role, kind, standard, name) in enumerate(_RULES):
        if name.fullmatch(key.lower()) or standard.fullmatch(key.lower()):
            described = f"{standard_name} {long_name}".lower().replace("_", " ")
            told = (new for old, words, new in _TELLING_WORDS if old == kind and re.match(words, described))
            return Quantity(key, standard_name, role, next(told, kind), rank)
    return Quantity(key, standard_name)


def are_mirrored(u: str, v: str) -> bool:
    """Whether two names differ only in their direction.

    Examples
    --------
    >>> are_mirrored("u_eastward", "v_northward"), are_mirrored("uo", "vtotal")
    (True, False)
    """
    either = re.sub("|".join(_SWAPS), lambda word: f"(?:{word[0]}|{_SWAPS[word[0]]})", re.escape(u.lower()))
    return u.lower() != v.lower() and re.fullmatch(either, v.lower()) is not None


def are_components(names: list[str]) -> bool:
    """Whether the names of some columns or arrays include those of u and v."""
    return any("u" in offer for offer in offers_among([_identify(name, "", "") for name in names]))


def _partner(known: Quantity, role: str, present: list[Quantity]) -> Quantity | None:
    """The other component of the same vector: by its name, or else by a standard name that no other has."""

    def mirrors(own: str, other: str) -> bool:
        return are_mirrored(own, other) if role == "v" else are_mirrored(other, own)

    by_name = [each for each in present if mirrors(known.key, each.key)]
    by_name = [each for each in by_name if (each.role, each.kind) == (role, known.kind)] or by_name
    by_standard = [each for each in present if mirrors(known.standard_name, each.standard_name)]
    is_alone = len({each.key for each in present if each.standard_name == known.standard_name}) == 1
    for found in (by_name, by_standard if is_alone else []):
        is_of_another_kind = any(UNKNOWN not in (each.kind, known.kind) and each.kind != known.kind for each in found)
        if len({each.key for each in found}) == 1 and not is_of_another_kind:
            return found[0]
    return None


def offers_among(present: list[Quantity]) -> list[Offer]:
    """Each pair of components and each sea level, the best first. The order in the files plays no part."""
    usable = [each for each in present if each.kind in _PREFERENCE]
    offers: dict[tuple[str, str], Offer] = {}
    for each in sorted(usable, key=lambda each: (_PREFERENCE.index(each.kind), each.rank, len(each.key), each.key)):
        if each.role == "sea_level":
            offers.setdefault((each.key, each.kind), {"sea_level": each})
        elif each.role == "u" and (partner := _partner(each, "v", present)):
            offers.setdefault((each.key, each.kind), {"u": each, "v": partner})
    return list(offers.values())


def named_offer(sources: list[CFDataset], present: list[Quantity], options: CurrentsOptions) -> Offer:
    """What the user has named, with the other component if only one is named. It is empty if none is."""
    offer = {}
    for role in ("u", "v", "sea_level"):
        key = getattr(options, role)
        if key is None:
            continue
        found = [each for each in present if each.key == key]
        if not found:
            sources[0].require(key)
            raise TrajcohError(f"{key!r} of {sources[0].name} is not on a grid. Choose another with {option(role)}.")
        kinds = sorted({each.kind for each in found})
        if len(kinds) > 1:
            raise TrajcohError(f"{key!r} means {' and '.join(kinds)} in these files. Give files of one kind.")
        offer[role] = found[0]

    for given, lacking in (("u", "v"), ("v", "u")):
        if given in offer and lacking not in offer:
            partner = _partner(offer[given], lacking, present)
            if partner is None:
                raise TrajcohError(
                    f"The other component of {offer[given].key!r} is not recognised. Name it with {option(lacking)}, "
                    f"from among: {sources[0].listing()}."
                )
            offer[lacking] = partner
    return dict(sorted(offer.items()))


def key_in(own: list[Quantity], wanted: Quantity) -> str | None:
    """A file's variable for a quantity: the one of the same name and kind, or its only one of that standard name."""
    alike = [each for each in own if each.kind == wanted.kind]
    if any(each.key == wanted.key for each in alike):
        return wanted.key
    same = [each.key for each in alike if each.standard_name and each.standard_name == wanted.standard_name]
    return same[0] if len(same) == 1 else None


def in_words(offer: Offer) -> str:
    """Such as "'uo' and 'vo' (currents)"."""
    names = " and ".join(repr(each.key) for each in offer.values())
    kind = next(iter(offer.values())).kind
    return names if kind == UNKNOWN else f"{names} ({kind})"
