"""Tracks from any input: read as they are, or made by releasing particles in currents."""

from typing import Any

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.currents.api import Currents
from trajcoh.currents.reading import holds_currents, read_record
from trajcoh.readers.read import read_window
from trajcoh.tracks.table import Tracks
from trajcoh.tracks.times import Duration, Time

SEEDING_NAMES = ("region", "particles", "seeds", "interpolation")
READING_NAMES = ("u", "v", "sea_level", "level", "speed_unit", "interval")
# These name a column of tracks, or an axis of currents.
SHARED_NAMES = ("x", "y", "time")


def are_currents(data: Any, options: dict[str, Any]) -> bool:
    """Options that only currents take say so too, for files whose variables are not recognised."""
    has_their_options = any(name in options for name in (*SEEDING_NAMES, *READING_NAMES))
    return isinstance(data, Currents) or has_their_options or holds_currents(data)


def open_currents(data: Any, options: dict[str, Any]) -> Currents:
    for name in options:
        if name not in (*READING_NAMES, *SHARED_NAMES):
            raise TrajcohError(f"The input is taken for currents, and {option(name)} is for tracks. Leave it out.")
    if not isinstance(data, Currents):
        return Currents(read_record(data, **options), options)
    if options:
        raise TrajcohError("These currents are already read. Give options for reading to `read_currents`.")
    return data


def release(data: Any, start: Time | None, end: Time | None, step: Duration | None, **options: Any) -> Tracks:
    """The tracks of particles in currents, given the options of both reading and seeding."""
    seeding = {name: options.pop(name) for name in SEEDING_NAMES if name in options}
    tracks: Tracks = open_currents(data, options).tracks(start=start, end=end, step=step, **seeding)
    return tracks


def tracks_for_window(data: Any, start: Time | None, end: Time | None, step: Duration | None, **options: Any) -> Tracks:
    if not are_currents(data, options):
        return read_window(data, start, end, **options)
    if not options.get("period"):  # A result's parameters hold an empty one.
        options.pop("period", None)
    return release(data, start, end, step, **options)
