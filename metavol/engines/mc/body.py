"""The polytope in the coordinates where a fitted Gaussian is standard."""

from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.ep.engine import Fit
from metavol.engines.ep.gaussian import Gaussian
from metavol.engines.ep.redundant_walls import distances
from metavol.engines.mc.forces import Forces, felt_by, forces
from metavol.network import Floats, Ints
from metavol.runtime.memory import require
from metavol.runtime.workers import Workers
from metavol.space.polytope import Polytope
from metavol.space.potential import Potential

# A log-concave distribution has under e^(1 − t) of its mass beyond t deviations: such a wall is never met.
_NEVER_NEAR = 25.0
# The kernel's arrays are padded to whole SIMD loops.
_LANES = 64
_COLUMNS = 128
# Up to this many variables, a product with their correlations is faster than a sparse solve.
_DENSE_UP_TO = 1500


@dataclass(frozen=True, eq=False)
class Body:
    """The k `tracked` variables, as z = (x − mean) / std, within `walls`, (2, k). The rest follow.

    The Gaussian is exp(−|x|²/2) with |x|² = Σ weights z², and `gram`, (k, k), has the correlations of z.
    These three are in single precision, and padded with columns that never move.
    """

    polytope: Polytope
    gaussian: Gaussian
    tracked: Ints
    walls: Floats
    weights: Floats
    gram: Floats
    # The Gaussian as it was fitted, and any weight.
    fitted: Gaussian
    forces: Forces | None = None

    def under(self, potential: Potential) -> "Body":
        return replace(
            self, forces=forces(potential, self.fitted, self.gaussian, self.tracked, len(self.weights))
        )

    def log_weights(self, z: Floats) -> Floats:
        """ln w at points (r, k), less its constant level."""
        if self.forces is None:
            return np.zeros(len(z))
        return z @ (self.weights * self.forces.push) - self.forces.penalty(z)

    @property
    def mean(self) -> Floats:
        return self.fitted.mean

    @property
    def dimension(self) -> int:
        return self.polytope.dimension

    @property
    def centre(self) -> Floats:
        return self.polytope.centre + self.polytope.radius * self.mean

    @property
    def log_unit(self) -> float:
        """ln of the polytope's volume over the body's, with any weight's constant level."""
        level = self.forces.level if self.forces else 0.0
        return level + self.gaussian.log_spread - self.dimension / 2 * float(np.log(2 * np.pi))

    def _lifted(self, z: Floats, refinements: int) -> Floats:
        """x − mean, (n, r), at the points of the hull nearest to z, (r, k)."""
        q, x = self.gaussian, np.zeros((len(self.mean), len(z)))
        x[self.tracked] = z[:, : len(self.tracked)].T * q.std[self.tracked, None]
        return q.factor.projected(x, refinements=refinements)

    def offsets(self, z: Floats) -> Floats:
        """y − centre of all the variables, (r, n), at the points z, (r, k)."""
        return self._lifted(z, 1).T * self.polytope.radius

    def projected(self, z: Floats) -> Floats:
        """The points of the hull nearest to z, (r, k)."""
        k = len(self.tracked)
        if k <= _DENSE_UP_TO:
            return (z * self.weights)[:, :k] @ self.gram
        result = np.zeros(z.shape, np.float32)
        result[:, :k] = self._lifted(z, 0)[self.tracked].T / self.gaussian.std[self.tracked]
        return result

    def noise(self, rng: np.random.Generator, count: int) -> Floats:
        """(count, k), whose projections are draws from the Gaussian."""
        k, noise = len(self.tracked), np.zeros((count, len(self.weights)), np.float32)
        # In one dimension, a zero would have no direction.
        noise[:, :k] = (rng.standard_normal((count, k), np.float32) + np.float32(1e-20)) / np.sqrt(
            self.weights[:k]
        )
        return noise

    def gauge(self, z: Floats) -> Floats:
        """For points (r, k), by what factor the body must grow to reach each."""
        return np.maximum(z / self.walls[0], z / self.walls[1]).max(axis=1)


def require_room(size: int, dimension: int) -> None:
    require(
        4.0 * size**2,
        f"Monte Carlo in {dimension} dimensions",
        "Ask for more memory, or use --method ep or bp.",
    )


def rounded(fit: Fit, q: Gaussian, workers: Workers) -> Body:
    """The body about a Gaussian with its mean within the fit's walls. If it is the fit's own, far ones go."""
    polytope, walls, fitted, reach = (
        fit.polytope,
        fit.walls,
        q,
        _NEVER_NEAR if q is fit.last.gaussian else np.inf,
    )
    is_tracked = distances(walls, q).min(axis=0) < reach
    if fit.potential:
        is_tracked |= felt_by(fit.potential, q, reach)
    tracked, mean = np.flatnonzero(is_tracked), q.mean
    k, padded = len(tracked), -(-len(tracked) // _LANES) * _LANES
    require_room(k, polytope.dimension)
    precisions = np.where(is_tracked, 1 / q.factor.weights, 1e-10 / q.std**2)
    q = Gaussian.of(q.frame, np.stack([precisions, 0 * mean]), q.factor.normal)
    gram, weights = np.zeros((k, padded), np.float32), np.zeros(padded, np.float32)

    def fill(start: int) -> None:
        # Adding and taking away a little leaves no denormal numbers, which are slow.
        block = q.correlations(tracked[start:], min(_COLUMNS, k - start)) + 1e-3 - 1e-3
        gram[start:, start : start + block.shape[1]] = block
        gram[start : start + block.shape[1], start:k] = block.T

    workers.map(fill, range(0, k, _COLUMNS))
    weights[:k], own = 1 - q.leverage[tracked], np.tile(np.array([[-1], [1]], np.float32), padded)
    own[:, :k] = ((walls - mean) / q.std)[:, tracked]
    body = Body(polytope, q, tracked, own, weights, gram, fitted)
    return body.under(fit.potential) if fit.potential else body
