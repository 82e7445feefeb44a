"""Units of length and of speed, in their many spellings."""

import re

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.tracks.times import HOUR, SECONDS_IN

METRES_IN = {
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1e3),
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("cm", "centimeter", "centimeters", "centimetre", "centimetres"), 1e-2),
    **dict.fromkeys(("mm", "millimeter", "millimeters", "millimetre", "millimetres"), 1e-3),
    **dict.fromkeys(("um", "μm", "micron", "microns"), 1e-6),
    "nm": 1e-9,
    **dict.fromkeys(("ft", "feet"), 0.3048),
    "nmi": 1852.0,
}
PIXELS = ("px", "pixel", "pixels")
_KNOTS = ("knot", "knots", "kt", "kts", "kn")
_SPELLINGS = (
    re.compile(r"(?P<length>[^\W\d]+?)(?:\s*/\s*|[ _]per[ _])(?P<count>\d*\.?\d+)?\s*(?P<time>[a-z]+)"),
    re.compile(r"(?P<length>[^\W\d]+?)[ .*_]*(?P<time>s|sec|seconds?|h|hr|hours?|d|days?)(?:\^|\*\*)?[({]?-1[)}]?"),
)


def split_speed(unit: str) -> tuple[str, float]:
    """The unit of length in a unit of speed, and the seconds in which it is covered.

    Examples
    --------
    >>> split_speed("cm s**-1"), split_speed("px/2ms")
    (('cm', 1.0), ('px', 0.002))
    """
    text = unit.strip().lower()
    if text in _KNOTS:
        return "nmi", HOUR
    for spelling in _SPELLINGS:
        match = spelling.fullmatch(text)
        if match is None or match["time"] not in SECONDS_IN:
            continue
        count = float(match.groupdict().get("count") or 1)
        if count > 0 and match["length"] in (*METRES_IN, *PIXELS):
            return match["length"], count * SECONDS_IN[match["time"]]
    raise TrajcohError(f"{unit!r} is not a known unit of speed. Give one, as in {option('speed_unit', 'cm/s')}.")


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
