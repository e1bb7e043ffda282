"""The flux space as the engines see it: few variables, independent equations, and a point inside.

Three sets of coordinates occur. The model's *columns* are its fluxes, and then a slack for each inequality
row. The polytope's *variables* y are one for each group of columns that vary in step. The *scaled variables*
x are y measured from the centre, in radii. A *wall* is a bound of a variable.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from metavol.algebra.cholesky.conditioning import log_determinant
from metavol.algebra.lp.extremes import Extremes
from metavol.network import Bools, Floats, Ints
from metavol.space.weight import Weight

# New bounds for some variables: (variable, lower, upper), sorted by variable.
Box = tuple[tuple[int, float, float], ...]

# As a share of the greatest metric, this is so far below any other that it gives the limit for 0.
_VANISHING_METRIC = 1e-80


@dataclass(frozen=True, eq=False)
class Embedding:
    """Where the variables y sit among the model's columns: column i is offset[i] + scale[i] y[variable[i]].

    The leading `reaction_count` columns are the model's reactions. The rest are slacks of inequality rows,
    which add no dimension to the volume. A constant column has variable -1 and scale 0.
    """

    variable: Ints
    scale: Floats
    offset: Floats
    reaction_count: int

    @classmethod
    def identity(cls, columns: int, fluxes: int) -> "Embedding":
        return cls(np.arange(columns), np.ones(columns), np.zeros(columns), fluxes)

    def then(self, inner: "Embedding") -> "Embedding":
        """The embedding that results when this one's variables are the columns of `inner`."""
        # A constant column's variable, -1, picks the entry that is appended.
        variable = np.append(inner.variable, -1)[self.variable]
        scale = np.append(inner.scale, 0.0)[self.variable]
        offset = np.append(inner.offset, 0.0)[self.variable]
        return Embedding(variable, self.scale * scale, self.offset + self.scale * offset, self.reaction_count)

    def apply(self, y: Floats) -> Floats:
        """Every column's value, (..., columns), from the variables' values, (..., n)."""
        padded = np.concatenate([y, np.zeros((*y.shape[:-1], 1))], axis=-1)
        return self.offset + self.scale * padded[..., self.variable]

    def ranges(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Every column's least and greatest value, from the variables'."""
        ends = self.apply(np.stack([lower, upper]))
        return ends.min(axis=0), ends.max(axis=0)


@dataclass(frozen=True, eq=False)
class Polytope:
    """{y : matrix y = rhs, wall_lower <= y <= wall_upper}, with `matrix` (m, n).

    The rows are independent, and no variable is constant or an affine function of another. `centre` is the
    analytic centre, and `radius` each variable's reach on the ellipsoid that the walls inscribe there.
    [lower, upper] is a box around the polytope, within the walls. `is_exact_end`, (2, n), marks the ends of
    that box that are known to be the ends of the variables' ranges. The others may be too wide.
    """

    matrix: sparse.csr_array
    rhs: Floats
    wall_lower: Floats
    wall_upper: Floats
    lower: Floats
    upper: Floats
    centre: Floats
    radius: Floats
    is_exact_end: Bools
    embedding: Embedding
    # The density on it, if that is not uniform.
    weight: Weight | None = None
    # Where a fit of that weight starts, if not at the centre: the scaled variables' means and deviations,
    # (2, n), under a like weight, whose multipliers this one then has.
    start: Floats | None = None

    @property
    def size(self) -> int:
        """n, the number of variables."""
        return len(self.lower)

    @property
    def dimension(self) -> int:
        return self.size - len(self.rhs)

    @property
    def width(self) -> Floats:
        return self.upper - self.lower

    @property
    def walls(self) -> Floats:
        """The lower and upper walls, (2, n), in the scaled variables."""
        return self.scaled(np.stack([self.wall_lower, self.wall_upper]))

    def scaled(self, y: Floats) -> Floats:
        """x = (y − centre) / radius, which has no unit."""
        return (y - self.centre) / self.radius

    def scaled_matrix(self) -> sparse.csr_array:
        """The equations are this times x = 0."""
        matrix = self.matrix
        scaled_entries = matrix.data * self.radius[matrix.indices]
        return sparse.csr_array((scaled_entries, matrix.indices, matrix.indptr), matrix.shape)

    def log_unit(self) -> float:
        """The Euclidean volume is exp of this times ∫ δ(scaled_matrix x) dx within the walls."""
        return log_jacobian(self.matrix, self.metric()) + float(np.log(self.radius).sum())

    def linear_programs(self, walls: Floats | None = None) -> Extremes:
        """Linear programs in the scaled variables. Other `walls` must have the centre inside too."""
        if walls is None:
            walls = self.walls
        scaled_zero = self.scaled(np.zeros(self.size))
        return Extremes(self.scaled_matrix(), walls, scaled_zero)

    def sum_by_variable(self, terms: Floats) -> Floats:
        """For each variable, (n,), the sum of the terms of its columns. `terms` covers the leading ones."""
        # Constant columns fall into bin 0, which is left out.
        return np.bincount(self.embedding.variable[: len(terms)] + 1, terms, self.size + 1)[1:]

    def metric(self) -> Floats:
        """w, (n,), such that a step dy has the squared length Σ w dy² among the reactions."""
        return self.sum_by_variable(self.embedding.scale[: self.embedding.reaction_count] ** 2)

    def walls_within(self, walls: Floats, box: Box, margin: float = 0.0) -> Floats:
        """Scaled walls, (2, n), brought in to a box, and by a margin more."""
        walls = walls.copy()
        for variable, *ends in box:
            low, high = (np.array(ends) - self.centre[variable]) / self.radius[variable]
            walls[0, variable] = max(walls[0, variable], low + margin)
            walls[1, variable] = min(walls[1, variable], high - margin)
        return walls


def positive_metric(metric: Floats) -> Floats:
    """A slack has a metric of 0. It gets one so small that a volume is at its limit."""
    return np.where(metric > 0, metric, _VANISHING_METRIC * metric.max(initial=0.0))


def log_jacobian(matrix: sparse.csr_array, metric: Floats) -> float:
    """ln J, where the Euclidean volume is J ∫ δ(A y − b) dy over the bounds.

    J² = det M · det(A M⁻¹ Aᵀ) with M = diag(metric), which is det(A Aᵀ) for the unit metric.
    """
    positive = positive_metric(metric)
    return float(np.log(positive).sum() + log_determinant(matrix, 1 / positive)) / 2


def clip_to_box(lower: Floats, upper: Floats, box: Box) -> tuple[Floats, Floats]:
    """Bounds, each (n,), brought in to a box."""
    lower, upper = lower.copy(), upper.copy()
    for variable, low, high in box:
        lower[variable] = max(lower[variable], low)
        upper[variable] = min(upper[variable], high)
    return lower, upper
