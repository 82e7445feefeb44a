"""Units of length and of speed, in their many spellings."""

import re
import unicodedata

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.tracks.times import SECONDS_IN

METRES_IN = {
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1e3),
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("cm", "centimeter", "centimeters", "centimetre", "centimetres"), 1e-2),
    **dict.fromkeys(("mm", "millimeter", "millimeters", "millimetre", "millimetres"), 1e-3),
    **dict.fromkeys(("um", "μm", "micron", "microns", "micrometer", "micrometers", "micrometre", "micrometres"), 1e-6),
    "nm": 1e-9,
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    "nmi": 1852.0,
}
PIXELS = ("px", "pix", "pixel", "pixels")
_OTHER_NAMES = {
    **dict.fromkeys(("knot", "knots", "kt", "kts", "kn"), "nmi/h"),
    **dict.fromkeys(("kph", "kmh"), "km/h"),
    "mph": "1609.344 m/h",
}
_LENGTH = f"(?P<length>{'|'.join([*METRES_IN, *PIXELS])})"
_TIME = f"(?P<time>{'|'.join(SECONDS_IN)})"
_INVERSE = r"(?:\^|\*\*)?[({]?-1[)}]?"
_SPELLINGS = (
    re.compile(rf"{_LENGTH}(?:\s*/\s*|[ _]per[ _])(?P<count>\d*\.?\d+)?\s*{_TIME}"),
    re.compile(rf"{_LENGTH}1?[ .*_-]*{_TIME}{_INVERSE}"),
    re.compile(rf"{_TIME}{_INVERSE}[ .*]+{_LENGTH}"),
)
# UDUNITS lets a number multiply any unit, as in "0.01 m s-1".
_SCALED = re.compile(r"(?:(\d*\.?\d+(?:e[+-]?\d+)?)[ *]*)?(.*)", re.DOTALL)


def _scale_and_name(unit: str) -> tuple[float, str]:
    text = unicodedata.normalize("NFKC", unit).strip().lower().replace("−", "-").replace("·", " ").replace("⋅", " ")
    match = _SCALED.fullmatch(_OTHER_NAMES.get(text, text))
    assert match is not None
    return float(match[1] or 1), match[2]


def metres_in(unit: str) -> float | None:
    """The metres in a unit of length, such as "km" or "100 km", or None if it is no such unit."""
    scale, name = _scale_and_name(unit)
    return scale * METRES_IN[name] if scale > 0 and name in METRES_IN else None


def split_speed(unit: str) -> tuple[str, float]:
    """The unit of length in a unit of speed, and the seconds in which it is covered.

    Examples
    --------
    >>> split_speed("cm s**-1"), split_speed("px/2ms"), split_speed("0.5 m min⁻¹")
    (('cm', 1.0), ('px', 0.002), ('m', 120.0))
    """
    scale, name = _scale_and_name(unit)
    for spelling in _SPELLINGS:
        match = spelling.fullmatch(name)
        if match is None:
            continue
        count = float(match.groupdict().get("count") or 1)
        if count > 0 and scale > 0:
            return match["length"], count * SECONDS_IN[match["time"]] / scale
    raise TrajcohError(f"{unit!r} is not a known unit of speed. Give one, as in {option('speed_unit', 'cm/s')}.")


def is_speed(unit: str) -> bool:
    _, name = _scale_and_name(unit)
    return any(spelling.fullmatch(name) for spelling in _SPELLINGS)


def speed_factor(unit: str, length_unit: str) -> float:
    """What turns speeds in `unit` into `length_unit` a second."""
    length, seconds = split_speed(unit)
    if length in PIXELS and length_unit in PIXELS:
        return 1 / seconds
    if length not in METRES_IN or length_unit not in METRES_IN:
        raise TrajcohError(
            f"Speeds in {unit} cannot be used with positions in {length_unit}. "
            f"Calibrate both alike, or correct the unit with {option('speed_unit')}."
        )
    return METRES_IN[length] / METRES_IN[length_unit] / seconds
