"""Newton steps on the logarithmic barrier of a box, within A x = b. They do not depend on any unit."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from metavol.algebra.cholesky.conditioning import refactor
from metavol.algebra.cholesky.factor import Factor
from metavol.network import Floats

# Row 0 of a (2, n) array is for lower bounds, and row 1 for upper ones. A step dx adds SIGNS · dx to slacks.
SIGNS = np.array([[1.0], [-1.0]])
# A factor that has kept less than this of a pivot is made again from other rows.
CONDITIONING = 1e-9
_PROBES = 16


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point x, (n,), strictly within `walls`, (2, n), and a multiplier for each wall: 0 if it is infinite.

    `unit` is a rough size of each variable, which stands in for the slack of one that has no wall.
    """

    x: Floats
    walls: Floats
    duals: Floats
    unit: Floats

    @property
    def slacks(self) -> Floats:
        return SIGNS * (self.x - self.walls)

    @property
    def products(self) -> Floats:
        """slack · multiplier of the finite walls. All are equal at the analytic centre."""
        finite = np.isfinite(self.walls)
        return self.slacks[finite] * self.duals[finite]

    def weights(self) -> Floats:
        """The inverse of the barrier's Hessian, where the products are about 1."""
        curvature = (self.duals / self.slacks).sum(axis=0)
        return 1 / np.where(curvature > 0, curvature, 1e-6 / (self.x**2 + self.unit**2))

    def newton(
        self, factor: Factor, residual: Floats | float, target: Floats | float, force: Floats | float = 0.0
    ) -> tuple[Floats, Floats]:
        """The changes of x and the multipliers that add `residual` to A x and aim products at `target`.

        dx = D (g + Aᵀλ), with g = force + Σ ±target/slack and λ such that A dx = residual.
        """
        slacks = self.slacks
        pull = target / slacks
        dx = factor.projected(factor.weights * (pull[0] - pull[1] + force), residual)
        return dx, pull - self.duals * (1 + SIGNS * dx / slacks)

    def reach(self, dx: Floats, dz: Floats) -> tuple[float, float]:
        """The multiples of the two changes at which a slack, and a multiplier, come to zero."""
        falls = -SIGNS * dx / self.slacks, -dz / np.maximum(self.duals, 1e-300)
        primal, dual = (1 / float(fall.max(initial=1e-300)) for fall in falls)
        return primal, dual

    def moved(self, dx: Floats, dz: Floats) -> "Iterate":
        return Iterate(self.x + dx, self.walls, self.duals + dz, self.unit)


def analytic_centre(matrix: sparse.csr_array, walls: Floats, unit: Floats) -> tuple[Floats, Floats] | None:
    """The centre of the bounded {x : A x = 0, walls[0] <= x <= walls[1]}, with 0 inside, and the radii there.

    No variable is further from the centre, anywhere in the polytope, than its radius times the number of
    walls (Sonnevend 1985). None if the iteration does not settle.
    """
    point, normal = Iterate(np.zeros(len(unit)), walls, 1 / np.abs(walls), unit), None
    for _ in range(300):
        factor = refactor(matrix, normal, point.weights(), CONDITIONING)
        normal = factor.normal
        dx, dz = point.newton(factor, -(normal.matrix @ point.x), 1.0)
        primal, dual = point.reach(dx, dz)
        point = point.moved(min(1.0, 0.9 * primal) * dx, min(1.0, 0.9 * dual) * dz)
        if min(primal, dual) > 20 and np.abs(point.products - 1).max(initial=0.0) < 0.01:
            return point.x, _radii(refactor(matrix, normal, point.weights(), 1e-7))
    return None


def _radii(factor: Factor) -> Floats:
    """How far each variable goes on the ellipsoid Σ x²/D <= 1 within A x = 0; never too little.

    That is √(D (1 − leverage)), which cancels where it is far below √D. Projected random points do not, and
    six times their spread is too little with a probability of 1e-10.
    """
    root = np.sqrt(factor.weights)
    probes = root[:, None] * np.random.default_rng(0).standard_normal((len(root), _PROBES))
    spread = np.sqrt((factor.projected(factor.projected(probes)) ** 2).mean(axis=1))
    return np.minimum(root * np.sqrt(np.maximum(1 - factor.leverages(), 0.0) + 1e-7), 6 * spread)


def drawn_towards(matrix: sparse.csr_array, walls: Floats, goal: Floats) -> Floats:
    """A point of the polytope that has come most of the way from its centre, 0, to the goal, and is inside.

    It roughly minimises the barrier plus κ Σ (x − goal)² / max(goal², 1) / 2, as κ rises to a million.
    """
    point, normal = Iterate(np.zeros(len(goal)), walls, 1 / np.abs(walls), np.ones(len(goal))), None
    for kappa in np.geomspace(4, 1e6, 10):
        stiffness = kappa / np.maximum(goal**2, 1.0)
        factor = refactor(matrix, normal, 1 / (1 / point.weights() + stiffness), CONDITIONING)
        normal = factor.normal
        dx, dz = point.newton(factor, -(normal.matrix @ point.x), 1.0, stiffness * (goal - point.x))
        primal, dual = point.reach(dx, dz)
        point = point.moved(min(1.0, 0.9 * primal) * dx, min(1.0, 0.9 * dual) * dz)
    return point.x
