"""The vertices and faces of a full-dimensional polytope {x : normals x <= distances}."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import HalfspaceIntersection, QhullError

from metavol.errors import LimitError, NumericalError
from metavol.network import Bools, Floats, Ints

MAX_FACES = 400_000
# A vertex is on a wall if it is within the least of these beyond which no other is for a factor of _GAP.
# The polytope is rounded, so its size is about 1.
_ON_WALL, _GAP = (1e-12, 1e-10, 1e-8), 1e3


def too_degenerate() -> NumericalError:
    return NumericalError("--method exact cannot tell this polytope's vertices apart. Use --method mc.")


@dataclass(frozen=True, eq=False)
class Level:
    """The faces of one dimension k, and how each is bounded by faces of dimension k − 1.

    Link l says that `facet[l]` bounds `face[l]` along wall `wall[l]`; a point of the face that has slack s
    at that wall is s · reach[l] away from the facet.
    """

    vertices: list[int]
    face: Ints
    facet: Ints
    wall: Ints
    reach: Floats


def _intersection(normals: Floats, distances: Floats) -> HalfspaceIntersection:
    try:
        return HalfspaceIntersection(np.column_stack([normals, -distances]), np.zeros(normals.shape[1]))
    except QhullError:
        raise too_degenerate() from None


def find_vertices(normals: Floats, distances: Floats) -> tuple[Floats, Bools]:
    """The vertices, (v, d), and which walls each lies on, (v, w). The origin is inside."""
    if normals.shape[1] == 1:
        ends = distances / normals[:, 0]
        points = np.array([[ends[ends < 0].max()], [ends[ends > 0].min()]])
    else:
        points = _intersection(normals, distances).intersections
    slack = distances - points @ normals.T
    clear = [near for near in _ON_WALL if not ((np.abs(slack) > near) & (slack < _GAP * near)).any()]
    if not clear:
        raise too_degenerate()
    on_wall, unique = np.unique(slack <= clear[0], axis=0, return_index=True)
    return points[unique], on_wall


def simple_vertices(normals: Floats, distances: Floats) -> tuple[Floats, Bools]:
    """As `find_vertices`, for walls in general position: each vertex is on d of them, however near others."""
    found = _intersection(normals, distances)
    on_wall = np.zeros((len(found.intersections), len(normals)), bool)
    for vertex, walls in zip(on_wall, found.dual_facets, strict=True):
        vertex[walls] = True
    return found.intersections, on_wall


def _facets(face: int, walls: list[int]) -> dict[int, int]:
    """A face's facets, each with a wall that cuts it out: its maximal proper intersections with walls."""
    cuts = {face & wall: index for index, wall in enumerate(walls)}
    facets: dict[int, int] = {}
    for cut in sorted(cuts.keys() - {face, 0}, key=int.bit_count, reverse=True):
        if all(cut & facet != cut for facet in facets):
            facets[cut] = cuts[cut]
    return facets


def face_lattice(normals: Floats, on_wall: Bools) -> tuple[list[Level], list[int]]:
    """The levels from the edges up to the polytope, and the vertex that each face of dimension 0 is.

    A face is the set of its vertices, as the bits of an integer.
    """
    walls = [
        int.from_bytes(np.packbits(column, bitorder="little").tobytes(), "little") for column in on_wall.T
    ]
    faces, total = [(1 << len(on_wall)) - 1], 0
    projectors = np.eye(normals.shape[1])[None]
    levels = []
    for _ in range(normals.shape[1]):
        below: dict[int, int] = {}
        links = []
        for index, face in enumerate(faces):
            links += [
                (index, below.setdefault(f, len(below)), wall) for f, wall in _facets(face, walls).items()
            ]
            if total + len(below) > MAX_FACES:
                raise LimitError(
                    f"--method exact handles up to {MAX_FACES} faces, and there are more. Use --method mc."
                )
        if not links:
            raise too_degenerate()
        face_of, facet_of, wall_of = np.array(links).T
        across = np.einsum("lij,lj->li", projectors[face_of], normals[wall_of])
        lengths = np.linalg.norm(across, axis=1)
        levels.append(Level(faces, face_of, facet_of, wall_of, 1 / lengths))
        found = np.unique(facet_of, return_index=True)[1]
        unit = across[found] / lengths[found, None]
        projectors = projectors[face_of[found]] - unit[:, :, None] * unit[:, None, :]
        faces, total = list(below), total + len(below)
    if any(face.bit_count() != 1 for face in faces):
        raise too_degenerate()
    return levels[::-1], [face.bit_length() - 1 for face in faces]
