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
# A variable with no wall has no curvature. It gets that of a wall a thousand times its own size away.
_FREE_CURVATURE = 1e-6
# A step goes at most this share of the way to where a slack or a multiplier is 0.
_FRACTION_TO_BOUNDARY = 0.9
_MOST_STEPS = 300
# A point is the centre if its step would fit this many times before a wall, and its products are this near 1.
_CENTRED_STEPS = 20
_CENTRED_PRODUCTS = 0.01
# The radii take 1 − leverage, which cancels. So they need a better factor than a step does, and a margin.
_RADII_CONDITIONING = 1e-7
_LEVERAGE_MARGIN = 1e-7
# This multiple of the spread of this many random points is too small a radius with a probability of 1e-10.
_PROBE_MARGIN = 6
_PROBES = 16


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point x, (n,), strictly within `walls`, (2, n), and a multiplier for each wall: 0 if it is infinite.

    `duals` are the multipliers z. `unit` is a rough size of each variable, which takes the place of the
    slack of one that has no wall.
    """

    x: Floats
    walls: Floats
    duals: Floats
    unit: Floats

    @classmethod
    def at_origin(cls, walls: Floats, unit: Floats) -> "Iterate":
        """The point 0, which must be inside, with all its products at 1."""
        return cls(np.zeros(len(unit)), walls, 1 / np.abs(walls), unit)

    @property
    def slacks(self) -> Floats:
        return SIGNS * (self.x - self.walls)

    @property
    def products(self) -> Floats:
        """slack · multiplier of the finite walls. All are equal at the analytic centre."""
        finite = np.isfinite(self.walls)
        return self.slacks[finite] * self.duals[finite]

    def scaling(self) -> Floats:
        """The diagonal D: the inverse of the barrier's Hessian, where the products are about 1."""
        curvature = (self.duals / self.slacks).sum(axis=0)
        return 1 / np.where(curvature > 0, curvature, _FREE_CURVATURE / (self.x**2 + self.unit**2))

    def newton_step(
        self, factor: Factor, residual: Floats | float, target: Floats | float, force: Floats | float = 0.0
    ) -> tuple[Floats, Floats]:
        """The changes dx and dz that add `residual` to A x and aim the products at `target`.

        dx = D (g + Aᵀλ), with g = force + Σ ±target/slack and λ such that A dx = residual.
        """
        slacks = self.slacks
        repulsion = target / slacks
        dx = factor.project(factor.scaling * (repulsion[0] - repulsion[1] + force), residual)
        return dx, repulsion - self.duals * (1 + SIGNS * dx / slacks)

    def longest_steps(self, dx: Floats, dz: Floats) -> tuple[float, float]:
        """The multiple of dx at which a slack comes to zero, and that of dz at which a multiplier does."""
        slack_falls = -SIGNS * dx / self.slacks
        dual_falls = -dz / np.maximum(self.duals, 1e-300)
        return 1 / float(slack_falls.max(initial=1e-300)), 1 / float(dual_falls.max(initial=1e-300))

    def move(self, dx: Floats, dz: Floats) -> "Iterate":
        return Iterate(self.x + dx, self.walls, self.duals + dz, self.unit)

    def move_inside(self, dx: Floats, dz: Floats, fraction: float = _FRACTION_TO_BOUNDARY) -> "Iterate":
        """Make each change in full, or go only `fraction` of its longest step if that is less."""
        primal, dual = self.longest_steps(dx, dz)
        return self.move(min(1.0, fraction * primal) * dx, min(1.0, fraction * dual) * dz)


def analytic_centre(matrix: sparse.csr_array, walls: Floats, unit: Floats) -> tuple[Floats, Floats] | None:
    """The centre of the bounded {x : A x = 0, walls[0] <= x <= walls[1]}, with 0 inside, and the radii there.

    No variable is further from the centre, anywhere in the polytope, than its radius times the number of
    walls (Sonnevend 1985). None if the iteration does not settle.
    """
    point = Iterate.at_origin(walls, unit)
    normal = None
    for _ in range(_MOST_STEPS):
        factor = refactor(matrix, normal, point.scaling(), CONDITIONING)
        normal = factor.normal
        dx, dz = point.newton_step(factor, -(normal.matrix @ point.x), 1.0)
        is_short = min(point.longest_steps(dx, dz)) > _CENTRED_STEPS
        point = point.move_inside(dx, dz)
        if is_short and np.abs(point.products - 1).max(initial=0.0) < _CENTRED_PRODUCTS:
            return point.x, _radii(refactor(matrix, normal, point.scaling(), _RADII_CONDITIONING))
    return None


def _radii(factor: Factor) -> Floats:
    """How far each variable goes on the ellipsoid Σ x²/D <= 1 within A x = 0; never too little.

    That is √(D (1 − leverage)), which cancels where it is far below √D. The spread of projected random
    points does not. Each gives an upper bound, and the smaller counts.
    """
    width = np.sqrt(factor.scaling)
    probes = width[:, None] * np.random.default_rng(0).standard_normal((len(width), _PROBES))
    spread = np.sqrt((factor.project(factor.project(probes)) ** 2).mean(axis=1))
    by_leverage = width * np.sqrt(np.maximum(1 - factor.leverages(), 0.0) + _LEVERAGE_MARGIN)
    return np.minimum(by_leverage, _PROBE_MARGIN * spread)


def approach_from_inside(matrix: sparse.csr_array, walls: Floats, goal: Floats) -> Floats:
    """A point of the polytope that has come most of the way from its centre, 0, to the goal, and is inside.

    It roughly minimises the barrier plus κ Σ (x − goal)² / max(goal², 1) / 2, as κ rises to a million.
    """
    point = Iterate.at_origin(walls, np.ones(len(goal)))
    normal = None
    for kappa in np.geomspace(4, 1e6, 10):
        stiffness = kappa / np.maximum(goal**2, 1.0)
        factor = refactor(matrix, normal, 1 / (1 / point.scaling() + stiffness), CONDITIONING)
        normal = factor.normal
        dx, dz = point.newton_step(factor, -(normal.matrix @ point.x), 1.0, stiffness * (goal - point.x))
        point = point.move_inside(dx, dz)
    return point.x
