"""An outline as its radii along even rays from its centre, in which form outlines can be blended."""

import numpy as np
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.geometry.space import TURN, Space
from trajcoh.geometry.tangent import to_tangent

RAYS = 48
DIRECTIONS = np.column_stack([np.cos(TURN * np.arange(RAYS) / RAYS), np.sin(TURN * np.arange(RAYS) / RAYS)])


def radii_of(space: Space, boundaries: Floats, centres: Floats) -> Floats:
    """How far (t, r) each ray from the `centres` (t, 3) goes until it last crosses the `boundaries` (t,), or 0."""
    lines, rows = shapely.get_parts(boundaries, return_index=True)
    coordinates, line_of = shapely.get_coordinates(lines, return_index=True)
    places = to_tangent(space, centres[rows[line_of]], space.embed(coordinates))
    along = places @ DIRECTIONS.T
    aside = (places * [1, -1])[:, ::-1] @ DIRECTIONS.T
    is_side = line_of[1:] == line_of[:-1]
    side, ray = np.nonzero(is_side[:, None] & ((aside[1:] > 0) != (aside[:-1] > 0)))
    shares = aside[side, ray] / (aside[side, ray] - aside[side + 1, ray])
    radii = np.zeros((len(boundaries), RAYS))
    np.maximum.at(radii, (rows[line_of[side]], ray), (1 - shares) * along[side, ray] + shares * along[side + 1, ray])
    return radii


def with_unit_area(radii: Floats) -> Floats:
    """The same shapes (t, r). One that does not go right round its centre becomes a circle."""
    radii = np.where((radii > 0).all(axis=1, keepdims=True), radii, 1.0)
    areas = (radii * np.roll(radii, 1, axis=1)).sum(axis=1, keepdims=True) * np.sin(TURN / RAYS) / 2
    return np.asarray(radii / np.sqrt(areas))
