"""Integrals over a polytope, built up from its vertices: each face is a union of pyramids on its facets."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from metavol.engines.exact.faces import (
    Level,
    face_lattice,
    find_simple_vertices,
    find_vertices,
    too_degenerate,
)
from metavol.errors import NumericalError
from metavol.network import Bools, Floats, Ints
from metavol.runtime.memory import require_memory

# How far the walls are perturbed at each attempt. The polytope is rounded, so its size is about 1.
_PERTURBATIONS = 1e-7, 1e-7, 1e-6, 1e-6
# Two perturbed volumes confirm each other if they differ by less than this share.
_VOLUMES_AGREE = 1e-4


@dataclass(frozen=True, eq=False)
class Solid:
    """A polytope's vertices, (v, d), their slacks, (v, w), and its faces from the edges up."""

    points: Floats
    slack: Floats
    levels: list[Level]

    @classmethod
    def of(cls, normals: Floats, distances: Floats) -> "Solid":
        """The polytope {x : normals x <= distances}.

        Where vertices nearly coincide, the walls are perturbed into general position.
        That moves the volume by about as much as it moves them, which a second perturbation confirms.
        """
        with suppress(NumericalError):
            return cls._from_vertices(normals, distances, *find_vertices(normals, distances))
        rng = np.random.default_rng(0)
        previous_volume = math.nan
        for size in _PERTURBATIONS:
            new_normals = normals + size * rng.uniform(-1, 1, normals.shape)
            new_distances = distances + size * rng.uniform(-1, 1, distances.shape)
            with suppress(NumericalError):
                points, on_wall = find_simple_vertices(new_normals, new_distances)
                solid = cls._from_vertices(new_normals, new_distances, points, on_wall)
                volume = moments(solid)[0]
                if abs(volume / previous_volume - 1) < _VOLUMES_AGREE:
                    return solid
                previous_volume = volume
        raise too_degenerate()

    @classmethod
    def _from_vertices(cls, normals: Floats, distances: Floats, points: Floats, on_wall: Bools) -> "Solid":
        levels, order = face_lattice(normals, on_wall)
        slack = np.where(on_wall, 0.0, distances - points @ normals.T)
        return cls(points[order], slack[order], levels)

    def pyramids(self, k: int, apex: Ints) -> sparse.csr_array:
        """(faces, facets) of dimension k: the height of each face's apex vertex over each facet, over k."""
        level = self.levels[k - 1]
        heights = self.slack[apex[level.face], level.wall] * level.reach / k
        matrix = sparse.csr_array((heights, (level.face, level.facet)))
        matrix.eliminate_zeros()
        return matrix


def _lowest_vertices(level: Level, facets_lowest: Ints, values: Floats) -> Ints:
    """Each face's vertex of least value, from its facets' own."""
    candidates = facets_lowest[level.facet]
    order = np.lexsort((values[candidates], level.face))
    return candidates[order[np.unique(level.face[order], return_index=True)[1]]]


def moments(solid: Solid) -> tuple[float, Floats, Floats]:
    """The volume, the mean, (d,), and the covariance, (d, d).

    A uniform point of a k-dimensional pyramid is p + R (Y − p), with Y uniform on the base and
    E R = k/(k+1), E R² = k/(k+2). The sums below are volumes times moments.
    """
    points = solid.points
    d = points.shape[1]
    apex = np.arange(len(points))
    volume = np.ones(len(points))
    first_moment = points
    second_moment = points[:, :, None] * points[:, None, :]
    for k, level in enumerate(solid.levels, start=1):
        apex = _lowest_vertices(level, apex, points[:, 0])
        p = points[apex]
        pyramids = solid.pyramids(k, apex)
        volume = pyramids @ volume
        base_first = pyramids @ first_moment
        base_second = (pyramids @ second_moment.reshape(-1, d * d)).reshape(-1, d, d)
        r, r2 = k / (k + 1), k / (k + 2)
        cross = p[:, :, None] * base_first[:, None, :]
        first_moment = (1 - r) * volume[:, None] * p + r * base_first
        second_moment = (1 - 2 * r + r2) * volume[:, None, None] * p[:, :, None] * p[:, None, :]
        second_moment += (r - r2) * (cross + cross.transpose(0, 2, 1)) + r2 * base_second
    mean = first_moment[0] / volume[0]
    return float(volume[0]), mean, second_moment[0] / volume[0] - np.outer(mean, mean)


def volumes_below(solid: Solid, direction: Floats, cuts: Floats) -> Floats:
    """The volume of the part where direction · x <= t, for each t in `cuts`.

    With the apex on the cut, between a face's lowest and highest vertex, the pyramid on the cut itself
    is flat, and the others are those on the facets' own parts below the cut. No term is negative.
    """
    most_faces = max(len(level.faces) for level in solid.levels)
    require_memory(40.0 * most_faces * len(cuts), "The exact marginals", "Lower --qmax, or use --method mc.")
    values = solid.points @ direction
    bottom = top = np.arange(len(values))
    below = (values[:, None] <= cuts).astype(float)
    for k, level in enumerate(solid.levels, start=1):
        bottom, top = _lowest_vertices(level, bottom, values), _lowest_vertices(level, top, -values)
        rise = np.maximum(values[top] - values[bottom], 1e-300)[:, None]
        along = np.clip(cuts - values[bottom, None], 0.0, rise) / rise
        below = (1 - along) * (solid.pyramids(k, bottom) @ below) + along * (solid.pyramids(k, top) @ below)
    return below[0]
