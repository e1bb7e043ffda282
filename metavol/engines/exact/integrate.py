"""Integrals over a polytope, built up from its vertices: each face is a union of pyramids on its facets."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from metavol.engines.exact.faces import Level, face_lattice, find_vertices, simple_vertices, too_degenerate
from metavol.errors import NumericalError
from metavol.network import Bools, Floats, Ints
from metavol.runtime.memory import require

_SHAKES = 1e-7, 1e-7, 1e-6, 1e-6


@dataclass(frozen=True, eq=False)
class Solid:
    """A polytope's vertices, (v, d), their slacks, (v, w), and its faces from the edges up."""

    points: Floats
    slack: Floats
    levels: list[Level]

    @classmethod
    def of(cls, normals: Floats, distances: Floats) -> "Solid":
        """Where vertices nearly coincide, the walls are shaken into general position.

        That moves the volume by about as much as it moves them, which a second shake confirms.
        """
        with suppress(NumericalError):
            return cls._on(normals, distances, *find_vertices(normals, distances))
        rng, before = np.random.default_rng(0), math.nan
        for size in _SHAKES:
            shaken = [part + size * rng.uniform(-1, 1, part.shape) for part in (normals, distances)]
            with suppress(NumericalError):
                solid = cls._on(shaken[0], shaken[1], *simple_vertices(*shaken))
                if abs((volume := moments(solid)[0]) / before - 1) < 1e-4:
                    return solid
                before = volume
        raise too_degenerate()

    @classmethod
    def _on(cls, normals: Floats, distances: Floats, points: Floats, on_wall: Bools) -> "Solid":
        levels, order = face_lattice(normals, on_wall)
        return cls(points[order], np.where(on_wall, 0.0, distances - points @ normals.T)[order], levels)

    def pyramids(self, k: int, apex: Ints) -> sparse.csr_array:
        """(faces, facets) of dimension k: the height of each face's apex vertex over each facet, over k."""
        level = self.levels[k - 1]
        heights = self.slack[apex[level.face], level.wall] * level.reach / k
        matrix = sparse.csr_array((heights, (level.face, level.facet)))
        matrix.eliminate_zeros()
        return matrix


def _lowest(level: Level, apex_below: Ints, values: Floats) -> Ints:
    """Each face's vertex of least value, from its facets' own."""
    candidates = apex_below[level.facet]
    order = np.lexsort((values[candidates], level.face))
    return candidates[order[np.unique(level.face[order], return_index=True)[1]]]


def moments(solid: Solid) -> tuple[float, Floats, Floats]:
    """The volume, the mean, (d,), and the covariance, (d, d).

    A uniform point of a k-dimensional pyramid is p + R (Y − p), with Y uniform on the base and
    E R = k/(k+1), E R² = k/(k+2). The sums below are volumes times moments.
    """
    points = solid.points
    apex, d = np.arange(len(points)), points.shape[1]
    volume, first, second = np.ones(len(points)), points, points[:, :, None] * points[:, None, :]
    for k, level in enumerate(solid.levels, start=1):
        apex = _lowest(level, apex, points[:, 0])
        weights, p = solid.pyramids(k, apex), points[apex]
        volume, base, square = weights @ volume, weights @ first, (weights @ second.reshape(-1, d * d))
        r, r2, cross = k / (k + 1), k / (k + 2), p[:, :, None] * base[:, None, :]
        first = (1 - r) * volume[:, None] * p + r * base
        second = (1 - 2 * r + r2) * volume[:, None, None] * p[:, :, None] * p[:, None, :]
        second += (r - r2) * (cross + cross.transpose(0, 2, 1)) + r2 * square.reshape(-1, d, d)
    mean = first[0] / volume[0]
    return float(volume[0]), mean, second[0] / volume[0] - np.outer(mean, mean)


def volumes_below(solid: Solid, direction: Floats, cuts: Floats) -> Floats:
    """The volume of the part where direction · x <= t, for each t in `cuts`.

    With the apex on the cut, between a face's lowest and highest vertex, the pyramid on the cut itself
    is flat, and the others are those on the facets' own parts below the cut. No term is negative.
    """
    widest = max(len(level.vertices) for level in solid.levels)
    require(40.0 * widest * len(cuts), "The exact marginals", "Lower --qmax, or use --method mc.")
    values = solid.points @ direction
    bottom = top = np.arange(len(values))
    below = (values[:, None] <= cuts).astype(float)
    for k, level in enumerate(solid.levels, start=1):
        bottom, top = _lowest(level, bottom, values), _lowest(level, top, -values)
        rise = np.maximum(values[top] - values[bottom], 1e-300)[:, None]
        along = np.clip(cuts - values[bottom, None], 0.0, rise) / rise
        below = (1 - along) * (solid.pyramids(k, bottom) @ below) + along * (solid.pyramids(k, top) @ below)
    return below[0]
