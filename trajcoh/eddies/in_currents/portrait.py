"""An eddy's outlines at the analysed times, and the measures that a paper reports."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.currents.field import samples_along
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.nodes import CUBIC, LINEAR
from trajcoh.currents.record import from_grid
from trajcoh.eddies.in_currents.curves import Carried, Surroundings, radius_of
from trajcoh.eddies.in_currents.rings import eigenfunction
from trajcoh.eddies.in_currents.search import Rings
from trajcoh.eddies.tables import Eddy
from trajcoh.geometry.rings import simplified

# The turns are the median of particles on so many rings of equal area, and on every so many of the outline's rays.
INNER_RINGS = 8
RAY_STRIDE = 8
# Speeds and heights are taken at so many times, on copies of the outline with these shares of its size.
MEASURED_TIMES = 9
SHARES = np.linspace(0, 1, 17)[1:]
# The outline that is written keeps within this share of its radius of the fine curve.
TOLERANCE = 3e-3


@dataclass(frozen=True, eq=False)
class Portrait:
    """An eddy that has no tracks yet. Its eigenfunction has the `heights` (p,) at the first `points` (p, 3)."""

    eddy: Eddy
    points: Floats
    heights: Floats


def portray(flow_map: FlowMap, around: Surroundings, rings: Rings, outline: Carried, times: Floats) -> Portrait:
    """The `outline` is one curve among the `rings`."""
    record = flow_map.record
    space = flow_map.space

    def embedded(places: Floats) -> Floats:
        return space.embed(from_grid(record, places.reshape(-1, 2))).reshape(*places.shape[:-1], 3)

    size = float(radius_of(outline.radii)[0])
    vertices = around.places(outline.centre, outline.radii[0])[:: around.sense]
    # The curve was seen afloat, and must not be lost to a step that ends elsewhere.
    paths, _ = around.paths(around.field.over_islets(), vertices, times)
    drawn = simplified(space, embedded(paths), TOLERANCE * size)

    shares = np.sqrt((np.arange(INNER_RINGS) + 0.5) / INNER_RINGS)
    inside = around.carry(outline.centre, shares[:, None] * outline.radii[:, ::RAY_STRIDE], over_islets=True)
    swirl_speed, vorticity, amplitude = _measure(flow_map, around, outline)
    from_currents = {
        "amplitude": amplitude,
        "mapped_ratio": float(outline.ratios[0]),
        "folding": outline.folding(0),
        "cells": float(np.sqrt(outline.areas[0] / np.pi) / around.cell),
    }

    family = around.carry(rings.centre, rings.radii, over_islets=True)
    function = eigenfunction(family)
    is_level = np.isfinite(family.lengths) & (function.min(axis=1) > 0)
    eddy = Eddy(
        members=np.empty(0, int),
        heights=np.empty(0),
        rings=drawn,
        turns=around.sense * float(np.nanmedian(inside.turns)),
        swirl_speed=swirl_speed,
        vorticity=vorticity,
        levels=function.mean(axis=1)[is_level][::-1],
        lengths=family.lengths[is_level][::-1],
        areas=family.areas[is_level][::-1],
        from_currents=from_currents,
    )
    lasts = np.isfinite(family.turns)
    return Portrait(eddy, embedded(family.paths[0][lasts]), function[lasts])


def _measure(flow_map: FlowMap, around: Surroundings, outline: Carried) -> tuple[float, float, float]:
    """The swirl speed, the mean vorticity and the amplitude, each as a mean over time.

    The first two come from the circulation round each ring, which no drift changes.
    """
    rows = np.linspace(0, len(around.times) - 1, MEASURED_TIMES).round().astype(int)
    border = outline.paths[rows, 0, ::4]
    middles = shapely.get_coordinates(shapely.centroid(shapely.polygons(border)))[:, None, None]
    rings = middles + SHARES[:, None, None] * (border[:, None] - middles)
    places = rings.reshape(len(rows), -1, 2)
    samples = samples_along(around.field.over_islets(), places, around.times[rows]).reshape(*rings.shape[:3], 3)

    to_lengths = around.maps[rows, None].swapaxes(-1, -2)
    sides = (np.roll(rings, -1, axis=2) - np.roll(rings, 1, axis=2)) / 2 @ to_lengths
    circulations = (samples[..., :2] @ to_lengths * sides).sum(axis=(2, 3))
    speeds = circulations / np.linalg.norm(sides, axis=-1).sum(axis=2)
    areas = shapely.area(shapely.polygons(border)) * np.abs(np.linalg.det(around.maps[rows]))
    vorticity = around.sense * np.mean(circulations[:, -1] / areas)
    swirl_speed = np.fmax.reduce(speeds, axis=1).mean()

    heights = samples[..., 2]
    if flow_map.record.sea_level and flow_map.interpolation == LINEAR:  # It knows only the velocities.
        box = flow_map.record.box_round(places.reshape(-1, 2), 0)
        field = replace(flow_map, interpolation=CUBIC).field(box, *around.times[[0, -1]])
        heights = samples_along(field.over_islets(), places, around.times[rows])[..., 2].reshape(heights.shape)
    rises = heights - heights[:, -1].mean(axis=1)[:, None, None]
    upward = np.sign(np.nansum(rises))
    return float(swirl_speed), float(vorticity), float(np.fmax.reduce(upward * rises, axis=(1, 2)).mean())
