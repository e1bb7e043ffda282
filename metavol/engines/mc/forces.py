"""A weight as the walk takes it: a constant force, and a penalty for what is left of each factor.

The force bends the flights. The penalties are slice sampled: before each flight they bring the walls in.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import erf

from metavol.engines.ep.gaussian import Gaussian
from metavol.network import Bools, Floats, Ints
from metavol.space.potential import Potential


@dataclass(frozen=True, eq=False)
class Forces:
    """ln w(z) = log_constant + Σ metric · acceleration · z − Σ_f U_f, on a body's tracked variables.

    With u = z[sliced_f] − centre, U_f = precision u²/2 + rate |u|, where the rate depends on u's side.
    `shapes`, (f, 4), has each one's centre, rates to the left and the right, and precision.
    """

    potential: Potential
    log_constant: float
    acceleration: Floats
    sliced: Ints
    shapes: Floats

    def penalty(self, z: Floats) -> Floats:
        """Σ U at points (r, k)."""
        centre, left_rate, right_rate, precision = self.shapes.T
        u = z[:, self.sliced] - centre
        return (u * (precision * u / 2 + np.where(u > 0, right_rate, -left_rate))).sum(axis=1)


def nonlinear_variables(potential: Potential, q: Gaussian, reach: float) -> Bools:
    """The variables in which ln w is not linear within `reach` deviations of q's mean."""
    kinked = potential.kink_variables
    is_kink_near = np.abs(potential.kink_positions - q.mean[kinked]) < reach * q.std[kinked]
    is_nonlinear = potential.gaussian_terms[0] > 0
    is_nonlinear[kinked[is_kink_near]] = True
    return is_nonlinear


def split_weight(
    potential: Potential, full_gaussian: Gaussian, q: Gaussian, tracked: Ints, padded: int
) -> Forces:
    """The weight as a force and penalties, in the coordinates z of a body whose Gaussian is q.

    The force is the weight's mean slope about the mean of `full_gaussian`, so the penalties are mild.
    """
    kinked = potential.kink_variables
    rates = potential.flux_cost * potential.kink_slopes
    centres = potential.kink_positions - full_gaussian.mean[kinked]
    mean_signs = erf(-centres / full_gaussian.std[kinked] / np.sqrt(2))
    slope: Floats = potential.smooth_log_factors(full_gaussian.mean)[1] - np.bincount(
        kinked, rates * mean_signs, potential.size
    )
    # Spread over the variables as the fit does, a slope on one that has no wall does not cancel to noise.
    slope = full_gaussian.factor.project(full_gaussian.factor.scaling * slope) / full_gaussian.factor.scaling
    of_all_variables = q.factor.project(q.factor.scaling * slope, refinements=2) / q.std
    acceleration = np.zeros(padded, np.float32)
    acceleration[: len(tracked)] = of_all_variables[tracked]

    std = q.std[kinked]
    left_rates, right_rates = rates * std * (1 + mean_signs), rates * std * (1 - mean_signs)
    kink_shapes = np.column_stack([centres / std, left_rates, right_rates, 0 * std])
    precisions = potential.gaussian_terms[0]
    measured = np.flatnonzero(precisions)
    gaussian_shapes = np.outer(precisions[measured] * q.std[measured] ** 2, [0, 0, 0, 1])
    shapes = np.vstack([kink_shapes, gaussian_shapes])

    index_in_body = np.full(potential.size, -1)
    index_in_body[tracked] = np.arange(len(tracked))
    sliced = index_in_body[np.append(kinked, measured)]
    is_tracked = sliced >= 0
    forces = Forces(
        potential,
        log_constant=0.0,
        acceleration=acceleration,
        sliced=sliced[is_tracked],
        shapes=shapes[is_tracked],
    )
    log_constant = (
        potential.log_factors(full_gaussian.mean[:, None]).sum() + forces.penalty(np.zeros((1, padded)))[0]
    )
    return replace(forces, log_constant=float(log_constant))
