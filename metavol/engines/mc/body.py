"""The rounded polytope: the polytope in the coordinates where a fitted Gaussian is standard."""

import math
from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.ep.fitting.continuation import Fit
from metavol.engines.ep.fitting.redundant_walls import wall_distances
from metavol.engines.ep.gaussian import Gaussian
from metavol.engines.mc.forces import Forces, nonlinear_variables, split_weight
from metavol.network import Floats, Ints
from metavol.runtime.memory import require_memory
from metavol.runtime.workers import Workers
from metavol.space.polytope import Polytope
from metavol.space.potential import Potential

# A log-concave distribution has under e^(1 − t) of its mass beyond t deviations: such a wall is never met.
_NEVER_NEAR = 25.0
# The kernel's arrays are padded to a multiple of this, so that they fill whole SIMD vectors.
_LANES = 64
_COLUMNS_A_TASK = 128
# Up to this many variables, a product with their correlations is faster than a sparse solve.
_DENSE_UP_TO = 1500
# The site of a variable that is not tracked keeps this share of its precision: next to none, but positive.
_UNTRACKED_PRECISION = 1e-10


@dataclass(frozen=True, eq=False)
class Body:
    """The polytope as the walk sees it: only the k `tracked` variables, whose walls or kinks it may meet.

    A point is z = (x − mean) / std of those scaled variables x, and lies within `walls`, (2, k). The other
    variables follow from the balances. Methods take r points at a time, as (r, k).

    `gaussian` has sites on the tracked variables alone. Its density is ∝ exp(−Σ metric z² / 2), so `metric`
    turns z into lengths: the z are correlated, by `correlations`, (k, k), and would otherwise count twice.
    `walls`, `metric` and `correlations` are in single precision, and padded with columns that never move.
    """

    polytope: Polytope
    gaussian: Gaussian
    tracked: Ints
    walls: Floats
    metric: Floats
    correlations: Floats
    # Expectation propagation's Gaussian, with a site on every variable.
    full_gaussian: Gaussian
    # The weight, if there is one.
    forces: Forces | None = None

    def with_weight(self, potential: Potential) -> "Body":
        forces = split_weight(potential, self.full_gaussian, self.gaussian, self.tracked, len(self.metric))
        return replace(self, forces=forces)

    def log_weights(self, z: Floats) -> Floats:
        """ln w at points (r, k), less its constant term."""
        if self.forces is None:
            return np.zeros(len(z))
        return z @ (self.metric * self.forces.acceleration) - self.forces.penalty(z)

    @property
    def mean(self) -> Floats:
        return self.full_gaussian.mean

    @property
    def dimension(self) -> int:
        return self.polytope.dimension

    @property
    def centre(self) -> Floats:
        return self.polytope.centre + self.polytope.radius * self.mean

    @property
    def log_unit(self) -> float:
        """ln of the polytope's volume over the body's: a Jacobian, plus any weight's constant term."""
        log_constant = self.forces.log_constant if self.forces else 0.0
        return log_constant + self.gaussian.log_volume - self.dimension / 2 * float(np.log(2 * np.pi))

    def _lift(self, z: Floats, refinements: int) -> Floats:
        """x − mean, (n, r), at the points of the hull nearest to z, (r, k)."""
        q = self.gaussian
        x = np.zeros((len(self.mean), len(z)))
        x[self.tracked] = z[:, : len(self.tracked)].T * q.std[self.tracked, None]
        return q.factor.project(x, refinements=refinements)

    def offsets(self, z: Floats) -> Floats:
        """All the polytope's variables, unscaled and less `centre`, (r, n), at the points z, (r, k)."""
        return self._lift(z, refinements=1).T * self.polytope.radius

    def project(self, z: Floats) -> Floats:
        """The points of the hull nearest to z, (r, k)."""
        k = len(self.tracked)
        if k <= _DENSE_UP_TO:
            return (z * self.metric)[:, :k] @ self.correlations
        nearest = np.zeros(z.shape, np.float32)
        nearest[:, :k] = self._lift(z, refinements=0)[self.tracked].T / self.gaussian.std[self.tracked]
        return nearest

    def noise(self, rng: np.random.Generator, count: int) -> Floats:
        """(count, k), whose projections are draws from the Gaussian."""
        k = len(self.tracked)
        # In one dimension, a zero would have no direction.
        normal = rng.standard_normal((count, k), np.float32) + np.float32(1e-20)
        noise = np.zeros((count, len(self.metric)), np.float32)
        noise[:, :k] = normal / np.sqrt(self.metric[:k])
        return noise

    def gauge(self, z: Floats) -> Floats:
        """Minkowski's gauge of points (r, k): by what factor the body must grow to reach each."""
        return np.maximum(z / self.walls[0], z / self.walls[1]).max(axis=1)


def _correlation_matrix(q: Gaussian, tracked: Ints, padded: int, workers: Workers) -> Floats:
    """The correlations of the k tracked variables, (k, padded), in single precision."""
    k = len(tracked)
    matrix = np.zeros((k, padded), np.float32)

    def fill(start: int) -> None:
        # Adding and taking away a little leaves no denormal numbers, which are slow.
        block = q.correlations(tracked[start:], min(_COLUMNS_A_TASK, k - start)) + 1e-3 - 1e-3
        matrix[start:, start : start + block.shape[1]] = block
        matrix[start : start + block.shape[1], start:k] = block.T

    workers.map(fill, range(0, k, _COLUMNS_A_TASK))
    return matrix


def build_body(polytope: Polytope, ep_fit: Fit, full_gaussian: Gaussian, workers: Workers) -> Body:
    """The body about a Gaussian whose mean is within the fit's walls.

    If that is the fit's own Gaussian, variables that are far from their walls and kinks are not tracked.
    """
    reach = _NEVER_NEAR if full_gaussian is ep_fit.gaussian else np.inf
    is_tracked = wall_distances(ep_fit.walls, full_gaussian).min(axis=0) < reach
    if ep_fit.potential:
        is_tracked |= nonlinear_variables(ep_fit.potential, full_gaussian, reach)
    tracked = np.flatnonzero(is_tracked)
    k = len(tracked)
    padded = math.ceil(k / _LANES) * _LANES
    step = f"Monte Carlo in {polytope.dimension} dimensions"
    require_memory(4.0 * k**2, step, "Ask for more memory, or use --method ep or bp.")

    precisions = np.where(
        is_tracked, 1 / full_gaussian.factor.scaling, _UNTRACKED_PRECISION / full_gaussian.std**2
    )
    tracked_gaussian = Gaussian.of(
        full_gaussian.frame, np.stack([precisions, 0 * full_gaussian.mean]), full_gaussian.factor.normal
    )
    correlations = _correlation_matrix(tracked_gaussian, tracked, padded, workers)
    metric = np.zeros(padded, np.float32)
    metric[:k] = 1 - tracked_gaussian.leverage[tracked]
    walls = np.tile(np.array([[-1], [1]], np.float32), padded)
    walls[:, :k] = ((ep_fit.walls - full_gaussian.mean) / tracked_gaussian.std)[:, tracked]
    body = Body(polytope, tracked_gaussian, tracked, walls, metric, correlations, full_gaussian)
    return body.with_weight(ep_fit.potential) if ep_fit.potential else body
