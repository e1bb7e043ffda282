"""A weight as the walk feels it: a constant force, and for what is left of each factor, a slice."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erf

from metavol.engines.ep.gaussian import Gaussian
from metavol.network import Bools, Floats, Ints
from metavol.space.potential import Potential


@dataclass(frozen=True, eq=False)
class Forces:
    """ln w(z) = level + Σ weights · push · z − Σ_f U_f, on a body's tracked variables.

    With u = z[sliced_f] − centre, U_f = precision u²/2 + rate |u|, where the rate depends on u's side.
    `shapes`, (f, 4), has each one's centre, rates to the left and the right, and precision.
    """

    potential: Potential
    level: float
    push: Floats
    sliced: Ints
    shapes: Floats

    def penalty(self, z: Floats) -> Floats:
        """Σ U at points (r, k)."""
        centre, left, right, precision = self.shapes.T
        u = z[:, self.sliced] - centre
        return (u * (precision * u / 2 + np.where(u > 0, right, -left))).sum(axis=1)


def felt_by(potential: Potential, q: Gaussian, reach: float) -> Bools:
    """The variables on which the weight is not linear within `reach` deviations."""
    is_felt = potential.gaussian_terms[0] > 0
    is_felt[
        potential.kinked[np.abs(potential.kinks - q.mean[potential.kinked]) < reach * q.std[potential.kinked]]
    ] = True
    return is_felt


def forces(potential: Potential, fitted: Gaussian, metric: Gaussian, tracked: Ints, padded: int) -> Forces:
    """The force is the weight's mean slope about the `fitted` Gaussian's mean, so the slices are mild."""
    place, kinked = np.full(potential.size, -1), potential.kinked
    place[tracked] = np.arange(len(tracked))
    rates, centres = potential.cost * potential.sizes, potential.kinks - fitted.mean[kinked]
    signs = erf(-centres / fitted.std[kinked] / np.sqrt(2))
    slope: Floats = potential.smooth(fitted.mean)[1] - np.bincount(kinked, rates * signs, potential.size)
    # Spread over the variables as the fit does, a slope on one that has no wall does not cancel to noise.
    slope = fitted.factor.projected(fitted.factor.weights * slope) / fitted.factor.weights
    push = np.zeros(padded, np.float32)
    push[: len(tracked)] = (
        metric.factor.projected(metric.factor.weights * slope, refinements=2) / metric.std
    )[tracked]

    std, bells = metric.std[kinked], np.flatnonzero(potential.gaussian_terms[0])
    kinks = np.column_stack([centres / std, rates * std * (1 + signs), rates * std * (1 - signs), 0 * std])
    curves = np.outer(potential.gaussian_terms[0][bells] * metric.std[bells] ** 2, [0, 0, 0, 1])
    sliced, shapes = place[np.append(kinked, bells)], np.vstack([kinks, curves])
    own = Forces(potential, 0.0, push, sliced[sliced >= 0], shapes[sliced >= 0])
    level = potential.log(fitted.mean[:, None]).sum() + own.penalty(np.zeros((1, padded)))[0]
    return Forces(potential, float(level), push, own.sliced, own.shapes)
