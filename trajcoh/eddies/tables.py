"""The tables of a result, from its eddies and their outlines."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from trajcoh.base.arrays import Bools, Floats, Ints
from trajcoh.eddies.left_out import LeftOut, left_out_table
from trajcoh.geometry.outline import Outline
from trajcoh.geometry.rings import circle_ratio, encircled, kept_apart, ring_centres
from trajcoh.geometry.space import Space, coriolis, norm
from trajcoh.model.columns import typed
from trajcoh.model.findings import Tables
from trajcoh.sets.tables import mean_measures, outline_table
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.times import DAY


@dataclass(frozen=True, eq=False)
class Eddy:
    """What either search knows of an eddy. Its rates are in the units of the space and of the times.

    Attributes
    ----------
    members, heights : (m,) its tracks, and its eigenfunction on them
    rings : the vertices (r, 3) of its outline at each time, anticlockwise
    turns : anticlockwise positive, and NaN where the fixes are too sparse to tell
    levels, lengths, areas : (l,) the level sets that it was chosen from, with their means over time
    from_currents : the columns that only currents can fill
    """

    members: Ints
    heights: Floats
    rings: list[Floats]
    turns: float
    swirl_speed: float
    vorticity: float
    levels: Floats
    lengths: Floats
    areas: Floats
    from_currents: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Drawn:
    """An eddy with its outline, and the point (t, 3) at its centre, at each time."""

    eddy: Eddy
    outlines: list[Outline]
    centres: Floats


def draw_eddies(snapshots: Snapshots, weights: Floats, eddies: list[Eddy]) -> list[Drawn]:
    """Outline the eddies, the largest first. Where two would overlap, the one that is given first keeps the water."""
    space = snapshots.space
    drawn = [Drawn(eddy, encircled(space, eddy.rings), ring_centres(space, eddy.rings)) for eddy in eddies]
    for row in range(len(snapshots.times)):
        apart = kept_apart(space, snapshots.walls(row), [each.outlines[row] for each in drawn])
        for each, outline in zip(drawn, apart, strict=True):
            each.outlines[row] = outline
    _, areas = mean_measures([each.outlines for each in drawn], weights)
    return [drawn[index] for index in np.argsort(-areas, kind="stable")]


def tabulate_eddies(
    snapshots: Snapshots, weights: Floats, stand_in: Ints, drawn: list[Drawn], left_out: list[LeftOut]
) -> Tables:
    labels = np.zeros(len(snapshots.ids), np.int64)
    for number, each in enumerate(drawn, 1):
        labels[each.eddy.members] = number
    labels = labels[stand_in]
    return Tables(
        sets=_eddy_table(snapshots, weights, drawn, np.bincount(labels, minlength=len(drawn) + 1)[1:]),
        outlines=outline_table(snapshots, [each.outlines for each in drawn]),
        labels=pd.Series(labels, snapshots.ids, name="set"),
        h_curves=_curve_table(drawn),
        centres=_centre_table(snapshots, drawn),
        left_out=left_out_table(snapshots, left_out, [each.eddy.rings[0] for each in drawn]),
    )


def _eddy_table(snapshots: Snapshots, weights: Floats, drawn: list[Drawn], track_counts: Ints) -> pd.DataFrame:
    space = snapshots.space
    duration = np.ptp(snapshots.times)
    if snapshots.dated:
        duration /= DAY
    length, area = mean_measures([each.outlines for each in drawn], weights)
    turns = np.array([each.eddy.turns for each in drawn], float)
    centres = _all_centres(snapshots, drawn)
    first = space.coordinates(centres[:, 0])
    last = space.coordinates(centres[:, -1])
    x, y = space.axes
    vorticity = np.array([each.eddy.vorticity for each in drawn], float)
    columns = {
        "h": length / area,
        "length": length,
        "area": area,
        "tracks": track_counts,
        "circle_ratio": circle_ratio(length, area),
        "radius": np.sqrt(area / np.pi),
        "turns": turns,
        "period": duration / np.abs(turns),
        "sense": _senses(space, turns, centres),
        f"first_{x}": first[:, 0],
        f"first_{y}": first[:, 1],
        f"last_{x}": last[:, 0],
        f"last_{y}": last[:, 1],
        "drift_speed": _displacements(space, centres) / duration,
        "swirl_speed": np.array([each.eddy.swirl_speed for each in drawn]) * _speed_factor(snapshots),
        "vorticity": vorticity,
    }
    if space.curved and snapshots.dated:
        columns["rossby"] = vorticity / coriolis(space.coordinates(centres)[..., 1]).mean(axis=1)
    return typed(pd.DataFrame(columns, pd.RangeIndex(1, len(drawn) + 1, name="set")), snapshots.dated)


def _speed_factor(snapshots: Snapshots) -> float:
    """Currents on the globe are reported in m/s."""
    return 1000.0 if snapshots.space.curved and snapshots.dated else 1.0


def joined_eigenfunctions(eddies: list[Eddy], took_part: Bools) -> Floats:
    """One column (n, 1) with each eddy's eigenfunction on its own tracks, 0 on the rest, and NaN on unused ones."""
    joined = np.where(took_part, 0.0, np.nan)
    for eddy in eddies:
        joined[eddy.members] = eddy.heights
    return joined[:, None]


def _all_centres(snapshots: Snapshots, drawn: list[Drawn]) -> Floats:
    """(k, t, 3), even for no eddies."""
    return np.reshape([each.centres for each in drawn], (len(drawn), len(snapshots.times), 3))


def _senses(space: Space, turns: Floats, centres: Floats) -> list[str]:
    if space.curved:
        # A cyclone turns as the Earth does beneath it: anticlockwise in the north.
        hemispheres = np.sign(centres[..., 2].mean(axis=1))
        senses = np.where(turns * hemispheres > 0, "cyclonic", "anticyclonic")
    else:
        senses = np.where(turns > 0, "anticlockwise", "clockwise")
    return list(np.where(np.isnan(turns), "unknown", senses))


def _displacements(space: Space, centres: Floats) -> Floats:
    """How far each centre ends from where it starts, counting its laps of a periodic axis."""
    if space.curved:
        return space.distance(centres[:, 0], centres[:, -1])
    return norm(space.offset(centres[:, :-1], centres[:, 1:]).sum(axis=1))


def _centre_table(snapshots: Snapshots, drawn: list[Drawn]) -> pd.DataFrame:
    coordinates = snapshots.space.coordinates(_all_centres(snapshots, drawn)).reshape(-1, 2)
    index, row = np.divmod(np.arange(len(coordinates)), len(snapshots.times))
    positions = dict(zip(snapshots.space.axes, coordinates.T, strict=True))
    return pd.DataFrame({"set": index + 1, "time": snapshots.time_index[row], **positions})


def _curve_table(drawn: list[Drawn]) -> pd.DataFrame:
    eddies = [each.eddy for each in drawn]
    lengths = np.concatenate([[], *(eddy.lengths for eddy in eddies)])
    areas = np.concatenate([[], *(eddy.areas for eddy in eddies)])
    columns = {
        "set": np.repeat(np.arange(1, len(eddies) + 1), [len(eddy.levels) for eddy in eddies]),
        "level": np.concatenate([[], *(eddy.levels for eddy in eddies)]),
        "h": lengths / areas,
        "length": lengths,
        "area": areas,
    }
    return pd.DataFrame(columns).dropna().reset_index(drop=True)


def leave_out(space: Space, eddy: Eddy, reason: str) -> LeftOut:
    (centre,) = ring_centres(space, eddy.rings[:1])
    return LeftOut(centre, float(space.distance(centre, eddy.rings[0]).mean()), eddy.turns, reason)
