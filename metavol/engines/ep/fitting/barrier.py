"""A logarithmic barrier that stands in for the sites, and Newton's equations for its centre.

A site far from its wall does not see it, so a long step of the sites runs through walls. A barrier sees every
wall from any distance. Its centre maximises ln w + μ Σ ln slack on the hull, with the statistics at their
targets. For μ near 1 that lies within about a deviation of the distribution's mean.

A flux that can change sign gets a variable t for its size, with the two slacks t ∓ (x − kink). The slacks
come in this order: lower walls, upper walls, t − (x − kink), t + (x − kink), and last, if Σ|v| has a target,
the room under that target. Each has a dual, and the dual of the last is the cost of flux.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metavol.algebra.cholesky.conditioning import refactor
from metavol.algebra.cholesky.factor import NormalMatrix
from metavol.algebra.interior.barrier import CONDITIONING, SIGNS
from metavol.engines.ep.fitting.targets import newton_step
from metavol.engines.ep.gaussian import ScaledHull
from metavol.network import Bools, Floats, Ints
from metavol.space.potential import Potential


@dataclass(frozen=True, eq=False)
class PathPoint:
    """A point x, with the weight's multipliers and positive slacks and duals; or a change of all four.

    The slacks need not be those that x has: Newton's step closes the difference.
    """

    x: Floats
    multipliers: Floats
    slacks: Floats
    duals: Floats

    @property
    def products(self) -> Floats:
        """All are μ at the centre."""
        return self.slacks * self.duals

    def moved(self, step: "PathPoint", primal_length: float, dual_length: float) -> "PathPoint":
        return PathPoint(
            self.x + primal_length * step.x,
            self.multipliers + dual_length * step.multipliers,
            self.slacks + primal_length * step.slacks,
            self.duals + dual_length * step.duals,
        )


@dataclass(frozen=True, eq=False)
class Barrier:
    """That of a weight within scaled walls, (2, n)."""

    frame: ScaledHull
    walls: Floats
    potential: Potential

    @cached_property
    def is_targeted(self) -> Bools:
        """For each statistic, whether its multiplier is to be found."""
        return ~np.isnan(self.potential.weight.targets)

    @property
    def has_cost_target(self) -> bool:
        return bool(self.is_targeted[-1])

    @cached_property
    def kinks(self) -> tuple[Ints, Floats, Floats]:
        """Their variables, positions and slopes. Where flux costs nothing there are none."""
        potential = self.potential
        kept = slice(None) if self.has_cost_target or potential.flux_cost else slice(0)
        return potential.kink_variables[kept], potential.kink_positions[kept], potential.kink_slopes[kept]

    def split(self, values: Floats) -> tuple[Floats, Floats]:
        """From a value for each slack, those of the walls, (2, n), and of the kinks, (2, k)."""
        wall_count, kink_count = self.walls.size, 2 * len(self.kinks[0])
        of_kinks = values[wall_count : wall_count + kink_count]
        return values[:wall_count].reshape(2, -1), of_kinks.reshape(2, -1)

    def join(self, of_walls: Floats, of_kinks: Floats, of_cost: float) -> Floats:
        return np.concatenate([of_walls.ravel(), of_kinks.ravel(), [of_cost] if self.has_cost_target else []])

    def start_at(self, x: Floats, room: Floats, multipliers: Floats, mu: float) -> PathPoint:
        """The point x with all its products at μ. It is taken to have at least its `room` at each wall."""
        variables, positions, slopes = self.kinks
        multipliers = np.where(self.is_targeted, multipliers, self.potential.weight.multipliers)
        from_kink = x[variables] - positions
        if multipliers[-1]:
            # These sizes are central for the cost as it is.
            smoothing = mu / (multipliers[-1] * slopes)
            sizes = smoothing + np.hypot(smoothing, from_kink)
            under_target = mu / multipliers[-1]
        else:
            sizes = np.abs(from_kink) + room[variables]
            # A constant total flux may start with any room.
            under_target = slopes @ sizes + np.abs(self.potential.slopes[-1]) @ room or 1.0
        wall_slacks = np.maximum(SIGNS * (x - self.walls), room)
        kink_slacks = np.maximum(sizes - SIGNS * from_kink, np.spacing(sizes))
        slacks = self.join(wall_slacks, kink_slacks, under_target)
        if self.has_cost_target:
            multipliers[-1] = mu / under_target
        return PathPoint(x, multipliers, slacks, mu / slacks)

    def curvature(self, point: PathPoint) -> Floats:
        """The barrier's and the weight's, in each variable, with the sizes t eliminated."""
        of_walls, of_kinks = self.split(point.duals / point.slacks)
        in_series = 4 / (1 / of_kinks).sum(axis=0)
        from_kinks = np.bincount(self.kinks[0], in_series, len(point.x))
        return of_walls.sum(axis=0) + from_kinks + self.potential.gaussian_terms[0]

    def force(self, point: PathPoint, wall_duals: Floats, kink_forces: Floats) -> Floats:
        """On each variable. At the centre, the balances hold it."""
        precision, centre = self.potential.gaussian_terms
        from_weight = point.multipliers @ self.potential.slopes - precision * (point.x - centre)
        from_kinks = np.bincount(self.kinks[0], kink_forces, len(point.x))
        return from_weight + wall_duals[0] - wall_duals[1] + from_kinks

    def sites(self, point: PathPoint) -> Floats:
        """Those with the barrier's slope and curvature. At the centre, their Gaussian's mean is x."""
        wall_duals, kink_duals = self.split(point.duals)
        curvature = self.curvature(point)
        force = self.force(point, wall_duals, kink_duals[1] - kink_duals[0])
        return np.stack([curvature, curvature * point.x + force])


class NewtonSystem:
    """The equations of the centre, linearised at a point, and factored once for several steps."""

    def __init__(self, barrier: Barrier, point: PathPoint, normal: NormalMatrix | None) -> None:
        self._barrier, self._point = barrier, point
        potential, weight, x = barrier.potential, barrier.potential.weight, point.x
        variables, positions, slopes = barrier.kinks
        self.factor = refactor(barrier.frame.matrix, normal, 1 / barrier.curvature(point), CONDITIONING)
        self._stiffness = point.duals / point.slacks
        kink_stiffness = barrier.split(self._stiffness)[1]
        # How each size t yields to its cost, and how it follows x: about ±1, or 0 on the kink.
        self._size_compliance = 1 / kink_stiffness.sum(axis=0)
        self._size_slope = (kink_stiffness[0] - kink_stiffness[1]) * self._size_compliance

        sizes = barrier.split(point.slacks)[1].mean(axis=0)
        true_slacks = barrier.join(
            SIGNS * (x - barrier.walls), sizes - SIGNS * (x[variables] - positions), point.slacks[-1]
        )
        self._slack_gaps = true_slacks - point.slacks
        self._imbalance = -(self.factor.normal.matrix @ x)
        statistics = potential.offsets + potential.slopes @ x
        statistics[-1] -= slopes @ sizes
        self._target_gaps = weight.targets - weight.compliances * point.multipliers - statistics

        self._slopes = potential.slopes.copy()
        self._slopes[-1] -= np.bincount(variables, self._size_slope * slopes, len(x))
        # The derivatives of x and of the statistics by the multipliers that are to be found.
        self._shifts = np.zeros(self._slopes.T.shape)
        if barrier.is_targeted.any():
            pulls = self.factor.scaling[:, None] * self._slopes[barrier.is_targeted].T
            self._shifts[:, barrier.is_targeted] = self.factor.project(pulls)
        self._response = self._slopes @ self._shifts + np.diag(weight.compliances)
        if barrier.has_cost_target:
            self._response[-1, -1] += slopes**2 @ self._size_compliance + 1 / self._stiffness[-1]

    def step(self, products: Floats) -> PathPoint:
        """The change that, to first order, meets all the equations and gives the slacks these products."""
        barrier, point = self._barrier, self._point
        variables, _, slopes = barrier.kinks
        # The duals that would result if x and the sizes stayed where they are.
        resting_duals = products / point.slacks - self._stiffness * self._slack_gaps
        wall_duals, kink_duals = barrier.split(resting_duals)
        size_forces = kink_duals.sum(axis=0) - point.multipliers[-1] * slopes
        force = barrier.force(
            point, wall_duals, kink_duals[1] - kink_duals[0] + self._size_slope * size_forces
        )
        dx = self.factor.project(self.factor.scaling * force, self._imbalance)

        gaps = self._target_gaps - self._slopes @ dx
        gaps[-1] += slopes @ (size_forces * self._size_compliance) + products[-1] / point.duals[-1]
        multiplier_step = newton_step(self._response, gaps)
        cost_step = multiplier_step[-1]
        dx = dx + self._shifts @ multiplier_step

        size_step = (size_forces - cost_step * slopes) * self._size_compliance
        size_step += self._size_slope * dx[variables]
        room_step = (resting_duals[-1] - point.duals[-1] - cost_step) / self._stiffness[-1]
        slack_step = barrier.join(SIGNS * dx, size_step - SIGNS * dx[variables], room_step)
        dual_step = resting_duals - point.duals - self._stiffness * slack_step
        return PathPoint(dx, multiplier_step, slack_step + self._slack_gaps, dual_step)
