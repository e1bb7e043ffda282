"""The vertices and faces of a full-dimensional polytope {x : normals x <= distances}."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import HalfspaceIntersection, QhullError

from metavol.errors import LimitError, NumericalError
from metavol.network import Bools, Floats, Ints

MAX_FACES = 400_000
# A vertex is on a wall if its slack is within a tolerance: the first of these that leaves no doubt.
# The polytope is rounded, so its size is about 1.
_ON_WALL_TOLERANCES = 1e-12, 1e-10, 1e-8
# A tolerance leaves no doubt if every slack beyond it is at least this many times as large.
_CLEAR_GAP = 1e3


def too_degenerate() -> NumericalError:
    return NumericalError(
        "This flux space has corners too close together for --method exact. Use --method mc."
    )


@dataclass(frozen=True, eq=False)
class Level:
    """The faces of one dimension k, and how each is bounded by faces of dimension k − 1.

    `faces` has each one's set of vertices, as the bits of an integer.
    Link l says that `facet[l]` bounds `face[l]` along wall `wall[l]`; a point of the face that has slack s
    at that wall is s · reach[l] away from the facet.
    """

    faces: list[int]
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
    for tolerance in _ON_WALL_TOLERANCES:
        is_doubtful = (np.abs(slack) > tolerance) & (slack < _CLEAR_GAP * tolerance)
        if not is_doubtful.any():
            on_wall, unique = np.unique(slack <= tolerance, axis=0, return_index=True)
            return points[unique], on_wall
    raise too_degenerate()


def find_simple_vertices(normals: Floats, distances: Floats) -> tuple[Floats, Bools]:
    """As `find_vertices`, for walls in general position: each vertex is on d of them, however near others."""
    intersection = _intersection(normals, distances)
    on_wall = np.zeros((len(intersection.intersections), len(normals)), bool)
    for vertex, walls in zip(on_wall, intersection.dual_facets, strict=True):
        vertex[walls] = True
    return intersection.intersections, on_wall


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
    faces = [(1 << len(on_wall)) - 1]
    total = 0
    # For each face, the orthogonal projector onto the directions within it.
    projectors = np.eye(normals.shape[1])[None]
    levels = []
    for _ in range(normals.shape[1]):
        facet_index: dict[int, int] = {}
        links = []
        for index, face in enumerate(faces):
            for facet, wall in _facets(face, walls).items():
                links.append((index, facet_index.setdefault(facet, len(facet_index)), wall))
            if total + len(facet_index) > MAX_FACES:
                raise LimitError(
                    f"--method exact handles up to {MAX_FACES} faces, and there are more. Use --method mc."
                )
        if not links:
            raise too_degenerate()
        face_of, facet_of, wall_of = np.array(links).T
        normals_in_face = np.einsum("lij,lj->li", projectors[face_of], normals[wall_of])
        lengths = np.linalg.norm(normals_in_face, axis=1)
        levels.append(Level(faces, face_of, facet_of, wall_of, 1 / lengths))
        first_link = np.unique(facet_of, return_index=True)[1]
        unit = normals_in_face[first_link] / lengths[first_link, None]
        projectors = projectors[face_of[first_link]] - unit[:, :, None] * unit[:, None, :]
        faces = list(facet_index)
        total += len(facet_index)
    if any(face.bit_count() != 1 for face in faces):
        raise too_degenerate()
    return levels[::-1], [face.bit_length() - 1 for face in faces]
