"""What tracks or currents hold, before any analysis."""

import math
from typing import Any

import numpy as np
import pandas as pd

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import dropped_lines, flag, option, speaks_in_flags
from trajcoh.currents.record import Record, coverage, is_on_earth
from trajcoh.tracks.clock import Sampling, study_sampling
from trajcoh.tracks.lifetimes import Lifetimes
from trajcoh.tracks.table import TrackTable, extent_of
from trajcoh.tracks.times import plain_duration, plain_time, rough_duration, time_text
from trajcoh.tracks.window import choose_times

# The tracks alive are counted at this many times. With a character for each, their chart fits in a terminal.
CENSUS_TIMES = 60
BARS = " ▁▂▃▄▅▆▇█"
HEADING_WIDTH = 9


def inspect(tracks: TrackTable) -> dict[str, Any]:
    """The facts about some tracks, as plain values that JSON can hold."""
    sampling = study_sampling(tracks)
    extent = tracks.source.extent or extent_of(tracks)
    return {
        "tracks": len(tracks),
        **extent,
        "geographic": tracks.geographic,
        "dims": tracks.dims,
        "crs": tracks.source.crs,
        "columns": tracks.source.columns,
        "interval": plain_duration(sampling.interval, tracks.dated),
        "shared_clock": sampling.clock is not None,
        "lifetimes": _lifetimes(tracks),
        "alive": _census(tracks, sampling),
        "suggested_window": _suggested_window(sampling, tracks.dated),
        "dropped": tracks.dropped,
        "warnings": tracks.warnings,
        "warned": tracks.warned,
    }


def _lifetimes(tracks: TrackTable) -> dict[str, Any]:
    """The median and the longest, and the typical one: the median among the tracks that are under way at one time."""
    times = pd.Series(tracks.time).groupby(tracks.track)
    lifetimes = Lifetimes((times.max() - times.min()).to_numpy(), float(np.ptp(tracks.time)))
    durations = {
        "median": np.median(lifetimes.durations),
        "typical": lifetimes.typical,
        "longest": lifetimes.durations.max(),
    }
    return {name: rough_duration(duration, tracks.dated) for name, duration in durations.items()}


def _census(tracks: TrackTable, sampling: Sampling) -> list[dict[str, Any]]:
    """How many tracks are alive at evenly spaced times, from the first fix to the last."""
    times = np.unique(np.linspace(tracks.time.min(), tracks.time.max(), CENSUS_TIMES))
    counts = sampling.alive(times)
    return [
        {"time": plain_time(time, tracks.dated), "tracks": int(count)}
        for time, count in zip(times, counts, strict=True)
    ]


def _suggested_window(sampling: Sampling, dated: bool) -> dict[str, Any] | None:
    """The window that an analysis would choose for itself, or None if none fits."""
    try:
        times, step, _ = choose_times(sampling, dated, None, None, None)
        return {
            "start": plain_time(times[0], dated),
            "end": plain_time(times[-1], dated),
            "step": plain_duration(step, dated),
        }
    except TrajcohError:
        return None


def inspection_text(facts: dict[str, Any]) -> str:
    """The facts from `inspect`, with a line for each."""
    columns = [f"{role} = {name!r}" for role, name in facts["columns"].items() if name is not None]
    clock = "on a shared clock" if facts["shared_clock"] else "with no shared clock"
    alive = [moment["tracks"] for moment in facts["alive"]]
    rows = {
        "Tracks": f"{facts['tracks']:,}, with {facts['fixes']:,} fixes",
        "Columns": ", ".join(columns),
        "Times": f"{facts['start']} to {facts['end']}",
        "Fixes": f"usually {facts['interval']} apart, {clock}",
        "Last": "typically {typical} (median {median}, longest {longest})".format(**facts["lifetimes"]),
        **_range_rows(facts),
        "Alive": f"{_bar_chart(alive)} up to {max(alive):,}",
        "Window": _window_text(facts["suggested_window"]),
    }
    lines = [heading.ljust(HEADING_WIDTH) + text for heading, text in rows.items()]
    return "\n".join(lines + dropped_lines(facts["dropped"]))


def _range_rows(facts: dict[str, Any]) -> dict[str, str]:
    """The range of each coordinate, by its name."""
    axes = ("x", "y", "z")[: facts["dims"]]
    names = ("lon", "lat") if facts["geographic"] else axes
    rows = {}
    for name, axis in zip(names, axes, strict=True):
        low, high = facts[f"{axis}_range"]
        rows[name] = f"{low:.8g} to {high:.8g}"
    return rows


def _bar_chart(counts: list[int]) -> str:
    """A character for each count. Heights round up, so that only a count of zero is blank."""
    largest = max(*counts, 1)
    tallest = len(BARS) - 1
    return "".join(BARS[math.ceil(tallest * count / largest)] for count in counts)


def _window_text(window: dict[str, Any] | None) -> str:
    """The window as the user would type it."""
    if not window:
        return "none fits"
    if speaks_in_flags():
        # The equals sign keeps a negative time from being read as another flag.
        return " ".join(f"{flag(name)}={value}" for name, value in window.items())
    return ", ".join(option(name, value) for name, value in window.items())


def currents_facts(record: Record) -> dict[str, Any]:
    """What `trajcoh inspect` shows."""
    return {
        "kind": "currents",
        "geographic": is_on_earth(record),
        "grid": [len(record.x), len(record.y)],
        "coverage": coverage(record),
        "times": len(record.times),
        "start": plain_time(record.times[0], record.dated),
        "end": plain_time(record.times[-1], record.dated),
        **record.facts,
        "warnings": list(record.warnings),
    }


def currents_text(record: Record) -> str:
    first = time_text(record.times[0], record.dated)
    last = time_text(record.times[-1], record.dated)
    facts = dict(record.facts)
    units = facts.pop("units")
    variables = [
        f"{role} is {name!r}, in {units[role] or 'no stated unit'}" for role, name in facts.pop("variables").items()
    ]
    speed = f"{facts.pop('typical_speed'):g} {facts.pop('typical_speed_unit') or ''}".strip()
    lines = [
        f"Currents on a grid of {len(record.x):,} × {len(record.y):,}: {coverage(record)}",
        f"{len(record.times):,} times from {first} to {last}",
        "; ".join(variables),
        f"Typical speed: {speed}",
        f"Land and holes: {facts.pop('land_share'):.0%} of the nodes",
        *(f"{name.replace('_', ' ').capitalize()}: {value}" for name, value in facts.items() if value is not None),
    ]
    return "\n".join(lines)
