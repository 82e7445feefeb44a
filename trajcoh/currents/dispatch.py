"""Tracks from any input: read as they are, or made by releasing particles in currents."""

from dataclasses import dataclass
from typing import Any

from trajcoh.api.currents import Currents
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.land import land_mask
from trajcoh.currents.release import Release
from trajcoh.geometry.mask import Mask
from trajcoh.io.currents import holds_currents, read_record
from trajcoh.io.domains import with_domain
from trajcoh.io.masks import LAND, read_mask
from trajcoh.io.read import read_table
from trajcoh.tracks.table import TrackTable
from trajcoh.tracks.times import Duration, Time

SEEDING_NAMES = ("region", "particles", "seeds", "interpolation")
READING_NAMES = ("u", "v", "sea_level", "level", "speed_unit", "interval")
# These name a column of tracks, or an axis of currents.
SHARED_NAMES = ("x", "y", "time")


@dataclass(frozen=True, eq=False)
class Input:
    """Tracks, the obstacles among them, and the currents that carried them if those are known."""

    tracks: TrackTable
    mask: Mask | None
    flow_map: FlowMap | None = None


def open_input(
    data: Any, start: Time | None, end: Time | None, step: Duration | None, domain: Any, mask: Any, **options: Any
) -> Input:
    """What `data` gives for one window. The `options` are those of reading and of seeding."""
    if not are_currents(data, options):
        tracks = with_domain(read_table(data, start, end, **options), domain)
        return Input(tracks, read_mask(mask, tracks))

    currents, seeding = open_for_seeding(data, options)
    return follow_release(currents._release(start, end, step, **seeding), domain, mask)


def follow_release(release: Release, domain: Any, mask: Any) -> Input:
    tracks = with_domain(release.tracks(), domain)
    if mask is None or (isinstance(mask, str) and mask == LAND):
        return Input(tracks, land_mask(release.flow_map.record, tracks), release.flow_map)
    return Input(tracks, read_mask(mask, tracks), release.flow_map)


def are_currents(data: Any, options: dict[str, Any]) -> bool:
    """Options that only currents take say so too, for files whose variables are not recognised."""
    has_their_options = any(name in options for name in (*SEEDING_NAMES, *READING_NAMES))
    return isinstance(data, Currents) or has_their_options or holds_currents(data)


def open_for_seeding(data: Any, options: dict[str, Any]) -> tuple[Currents, dict[str, Any]]:
    """The currents, and those of the options that say how to release particles in them."""
    seeding = {name: value for name, value in options.items() if name in SEEDING_NAMES}
    reading = {name: value for name, value in options.items() if name not in SEEDING_NAMES}
    if not reading.get("period"):  # A result's parameters hold an empty one.
        reading.pop("period", None)
    return open_currents(data, reading), seeding


def open_currents(data: Any, options: dict[str, Any]) -> Currents:
    for name in options:
        if name not in (*READING_NAMES, *SHARED_NAMES):
            raise TrajcohError(f"The input is taken for currents, and {option(name)} is for tracks. Leave it out.")
    if not isinstance(data, Currents):
        return Currents(read_record(data, **options), options)
    if any(data._options.get(name) != value for name, value in options.items()):
        raise TrajcohError("These currents are already read. Give options for reading to `read_currents`.")
    return data
