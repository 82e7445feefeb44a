"""A function on the tracks whose zero level is a given polygon's border at the first time.

The tracks say only which side of the border each is on. Where the border passes between two tracks that meet later
depends on the function's size at each. Their first distance from the border would draw a spike out to every track
that began near it. So the function is made as smooth as it can be over all the times, as an eigenfunction is:

    minimise  fᵀKf − 2 sᵀMf + w ‖Bf‖²

K and M are the stiffness and mass. The source s is positive inside and negative outside, and B gives the values at
the points where the border crosses the first mesh's edges.
"""

import numpy as np
import shapely
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import cg

from trajcoh.base.arrays import Bools, Floats
from trajcoh.geometry.mesh import Mesh
from trajcoh.geometry.polygons import covers, signed_distance
from trajcoh.laplacian.domain import Meshes
from trajcoh.laplacian.settings import Settings
from trajcoh.laplacian.weak import WeakProblem

# A track this near the border, as a share of the domain's size, is inside. The outline of a set that reaches the
# domain's edge passes through tracks, and rounding must not put them out.
ON_BORDER = 1e-6
# w, in units of the stiffness of a typical track. At 3, sets score within 2% of their own h^D and eddies within 6%.
# A larger one makes the function rough where the polygon was not drawn on this mesh.
BORDER_WEIGHT = 3
# This much of M over the domain's area is added to K, to settle the groups of tracks that the border does not cross.
SHIFT = 0.1
# A crossing is placed to a millionth of its edge.
BISECTIONS = 20
# The size, against the function's largest, at a track that it would put on the wrong side.
BARELY = 1e-6
SOLVER_TOLERANCE = 1e-6


def carrying_function(meshes: Meshes, settings: Settings, polygon: shapely.Geometry) -> Floats:
    """Values (n,) that are positive at the tracks that start in the polygon. Later tracks follow their neighbours."""
    sides = _first_sides(meshes, polygon)
    inside_area = meshes.areas[sides > 0].sum()
    outside_area = meshes.areas[sides < 0].sum()
    if inside_area == 0 or outside_area == 0:
        return np.full(len(sides), np.sign(inside_area - outside_area))
    # Equal totals on the two sides give the function the same slope on both, and so no kink at the border.
    source = (sides > 0) / inside_area - (sides < 0) / outside_area

    problem = WeakProblem(meshes, settings)
    stiffness, mass = problem.matrices()
    crossings = _crossings(meshes.slices[0], polygon, sides > 0)[:, problem.tracks]
    weight = BORDER_WEIGHT * np.median(stiffness.diagonal())
    matrix = stiffness + SHIFT / meshes.area * mass + weight * (crossings.T @ crossings)
    jacobi = diags_array(1 / matrix.diagonal())
    solution, _ = cg(matrix, mass @ source[problem.tracks], rtol=SOLVER_TOLERANCE, M=jacobi)

    function = np.zeros(len(sides))
    function[problem.tracks] = solution / np.abs(solution).max()
    on_wrong_side = sides * function < 0
    return np.where(on_wrong_side, BARELY * sides, function)


def _first_sides(meshes: Meshes, polygon: shapely.Geometry) -> Floats:
    """For each track (n,), 1 if it starts in the polygon, −1 if outside, and 0 if it is absent at the first time."""
    snapshots = meshes.snapshots
    present = snapshots.present[0]
    distance = signed_distance(snapshots.space, polygon, snapshots.coordinates[0, present])
    sides = np.zeros(len(present))
    sides[present] = np.where(distance > -ON_BORDER * np.sqrt(meshes.area), 1, -1)
    return sides


def _crossings(mesh: Mesh, polygon: shapely.Geometry, inside: Bools) -> csr_array:
    """B (k, n): interpolation to the border, along each edge that joins a track `inside` (n,) to one outside."""
    # Anticlockwise cells list each inner edge once in each direction. The domain's edge may run along the border.
    starts = np.roll(mesh.cells, -1, axis=1)[~mesh.is_boundary_facet]
    ends = np.roll(mesh.cells, -2, axis=1)[~mesh.is_boundary_facet]
    leaves = inside[mesh.tracks[starts]] & ~inside[mesh.tracks[ends]]
    starts = starts[leaves]
    ends = ends[leaves]

    space = mesh.space
    shares = np.full(len(starts), 0.5)
    for halvings in range(2, BISECTIONS + 2):
        probes = space.between(mesh.points[starts], mesh.points[ends], shares)
        is_inside = covers(space, polygon, space.coordinates(probes))
        shares += np.where(is_inside, 1, -1) / 2**halvings

    rows = np.tile(np.arange(len(starts)), 2)
    columns = mesh.tracks[np.concatenate([starts, ends])]
    weights = np.concatenate([1 - shares, shares])
    return csr_array((weights, (rows, columns)), shape=(len(starts), len(inside)))
