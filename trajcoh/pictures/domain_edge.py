"""The edge of the region that the tracks' cells cover. A set that reaches it ends there for want of data."""

import numpy as np
import shapely

from trajcoh.geometry import chart
from trajcoh.geometry.contour import bounding_facets
from trajcoh.geometry.mesh import build_mesh
from trajcoh.sets.findings import Findings


def domain_edge(findings: Findings, row: int) -> shapely.Geometry:
    """The lines at one time of a two-dimensional result. A periodic seam is no part of them."""
    snapshots = findings.snapshots
    mesh = build_mesh(
        snapshots.space, snapshots.coordinates[row], max_radius=findings.settings.max_radius, walls=snapshots.walls(row)
    )
    first_corners = mesh.tracks[mesh.cells[:, 0]]
    mesh = mesh.only(findings.took_part[first_corners])
    _, facets = bounding_facets(mesh, np.ones(len(mesh.points)))
    segments = shapely.linestrings(chart.draw(snapshots.space, facets))
    return shapely.line_merge(shapely.MultiLineString(list(segments)))
