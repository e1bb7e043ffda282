"""An infeasible primal-dual interior point method for one b, with Mehrotra's and Gondzio's correctors.

Its steps see every bound from any distance, so their number hardly grows with that of the bounds. It ends
near the solution, where Newton's method takes a few steps more.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metavol.algebra.cholesky.factor import NormalMatrix
from metavol.algebra.interior.barrier import SIGNS
from metavol.network import Floats

# Distances are in units of the typical imbalance that x has to make up. A cold start is so far in.
_COLD_DISTANCE = 1e4
# The path ends where the equations, and the lesser of each slack and its dual, are within this of 0.
_NEAR = 0.01
# A point is half way where the equations are first met to within this. It is then still far from the bounds.
_HALF_WAY = 1.0
_MOST_STEPS = 120
_FRACTION_TO_BOUNDARY = 0.99
# μ falls by at most this factor in a step.
_GREATEST_FALL = 1e-3
# A corrector aims at a step so much longer, with no product further from μ than a factor of `_SPREAD`.
_AIMED_GROWTH = 1.5
_AIMED_GAIN = 0.1
_SPREAD = 10.0
_MOST_CORRECTORS = 2
_LONG_ENOUGH = 0.9


@dataclass(frozen=True, eq=False)
class Iterate:
    """x, the `force` Aᵀ λ, and a positive slack and dual for each finite bound; or a change of all four."""

    x: Floats
    force: Floats
    slacks: Floats
    duals: Floats

    @classmethod
    def mean_of(cls, iterates: Sequence["Iterate"]) -> "Iterate":
        by_field = zip(*(vars(iterate).values() for iterate in iterates), strict=True)
        return cls(*(np.mean(values, axis=0) for values in by_field))

    def lengths_along(self, step: "Iterate") -> Floats:
        """The shares of the step that the slacks and the duals can take."""
        fastest_falls = [(-step.slacks / self.slacks).max(), (-step.duals / self.duals).max()]
        return _FRACTION_TO_BOUNDARY / np.maximum(fastest_falls, _FRACTION_TO_BOUNDARY)

    def products_after(self, step: "Iterate", lengths: Floats) -> Floats:
        return (self.slacks + lengths[0] * step.slacks) * (self.duals + lengths[1] * step.duals)

    def moved(self, step: "Iterate") -> "Iterate":
        primal, dual = self.lengths_along(step)
        return Iterate(
            self.x + primal * step.x,
            self.force + dual * step.force,
            self.slacks + primal * step.slacks,
            self.duals + dual * step.duals,
        )


class InteriorPath:
    """The path of one problem. Some of its `bounds` must be finite."""

    def __init__(self, normal: NormalMatrix, bounds: Floats, rhs: Floats, centre: Floats) -> None:
        self._normal, self._rhs, self._centre = normal, rhs, centre
        imbalance = rhs - normal.matrix @ np.clip(centre, *bounds)
        self._unit = np.sqrt(imbalance @ imbalance / max(np.count_nonzero(imbalance), 1))
        sides, self._variables = np.nonzero(np.isfinite(bounds))
        self._signs, self._limits = SIGNS[sides, 0], bounds[sides, self._variables]

    def _by_variable(self, values: Floats) -> Floats:
        return np.bincount(self._variables, values, len(self._centre))

    def cold_start(self) -> Iterate:
        far = np.full(len(self._variables), _COLD_DISTANCE * self._unit)
        return Iterate(self._by_variable(self._signs * far), np.zeros(len(self._centre)), far, far)

    def _next_iterate(self, point: Iterate, imbalance: Floats, slack_gaps: Floats) -> Iterate:
        normal, signs = self._normal, self._signs
        stiffness = point.duals / point.slacks
        compliance = 1 / (1 + self._by_variable(stiffness))
        factor = normal.semidefinite_factor(compliance)
        pull = self._centre + point.force - point.x

        def step_to(products: Floats) -> Iterate:
            """The change that, to first order, meets all the equations and gives these products."""
            resting_duals = products / point.slacks - stiffness * slack_gaps
            free_step = compliance * (pull + self._by_variable(signs * resting_duals))
            force_step = normal.transpose @ factor.solve(imbalance - normal.matrix @ free_step)
            x_step = free_step + compliance * force_step
            inward = signs * x_step[self._variables]
            return Iterate(
                x_step, force_step, inward + slack_gaps, resting_duals - point.duals - stiffness * inward
            )

        boldest = step_to(np.zeros(len(signs)))
        lengths = point.lengths_along(boldest)
        mu = (point.slacks * point.duals).mean()
        mu *= max((point.products_after(boldest, lengths).mean() / mu) ** 3, _GREATEST_FALL)
        products = mu - lengths.prod() * boldest.slacks * boldest.duals
        step = step_to(products)
        lengths = point.lengths_along(step)
        for _ in range(_MOST_CORRECTORS):
            if lengths.min() > _LONG_ENOUGH:
                break
            reached = point.products_after(step, np.minimum(_AIMED_GROWTH * lengths + _AIMED_GAIN, 1.0))
            products += np.maximum(np.clip(reached, mu / _SPREAD, mu * _SPREAD) - reached, -mu * _SPREAD)
            trial = step_to(products)
            trial_lengths = point.lengths_along(trial)
            if not trial_lengths.prod() > lengths.prod():
                break
            step, lengths = trial, trial_lengths
        return point.moved(step)

    def follow(self, point: Iterate, is_half_way_enough: bool = False) -> Iterate | None:
        """The path's end from any start, or None if it has none."""
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                imbalance = self._rhs - self._normal.matrix @ point.x
                slack_gaps = self._signs * (point.x[self._variables] - self._limits) - point.slacks
                error = np.abs(np.append(imbalance, slack_gaps)).max() / self._unit
                if not np.isfinite(error):
                    break
                undecided = np.minimum(point.slacks, point.duals).max() / self._unit
                if error < _HALF_WAY if is_half_way_enough else max(error, undecided) < _NEAR:
                    return point
                point = self._next_iterate(point, imbalance, slack_gaps)
        return None
