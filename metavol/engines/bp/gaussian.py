"""Gaussian belief propagation: every message is a Gaussian, and so is the site that replaces each range.

It errs round the graph's cycles as belief propagation on a grid does. So it is where that starts, and what
the loop correction compares with expectation propagation.
"""

from dataclasses import dataclass

import numpy as np

from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.initial_guess import InitialGuess, gaussian_log_z, pass_precisions
from metavol.engines.bp.newton import newton_step
from metavol.engines.ep.fitting.sweep import LEAST_SITE_PRECISION
from metavol.engines.ep.gaussian import Gaussian, ScaledHull
from metavol.engines.ep.tilted import Tilted, support
from metavol.engines.ep.weighted_factors import factors_of
from metavol.engines.schedule import Schedule
from metavol.network import Floats

DEFAULTS = Schedule(tol=1e-3, max_iter=600, damping=0.5)
# Round a cycle of fluxes that only wide bounds hold, the precisions creep up by a fraction of a percent a
# round. So after this many steps, each has one round more than the last. A round costs little beside a step.
_ONE_ROUND_STEPS = 60
_MOST_ROUNDS = 100
# Ridges that only keep Newton's system from being singular: for the first multipliers, and for their steps.
_FIRST_RIDGE = 1e-10
_STEP_RIDGE = 1e-13
# A window ends where the belief is this many nats below its top, as in `grid`. But it reaches at least and at
# most this many deviations from the mean, walls permitting.
_WINDOW_DEPTH = 12.0
_LEAST_REACH = 7.0
_MOST_REACH = 13.0


@dataclass(frozen=True, eq=False)
class GaussianBP:
    """The Gaussian beliefs and messages, as a guess for the sweeps on a grid, and their Bethe ln Z."""

    guess: InitialGuess
    log_z: float
    converged: bool


def _window(density: Tilted, mean: Floats, std: Floats) -> Floats:
    """The two ends, (2, n), of the part of each variable's axis where its belief has mass."""
    reach: Floats | float = _MOST_REACH
    if not density.pieces:
        start, _, stop = support(density.a, density.b, density.low, density.high, _WINDOW_DEPTH)
        reach = np.clip([-start, stop], _LEAST_REACH, _MOST_REACH)
    return mean + std * np.array([[-1.0], [1.0]]) * reach


def _start_from_sites(graph: Graph, sites: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The sites' precisions, and their exact Gaussian's means, variances and multipliers.

    The variables that come after those with `sites` are named sums, and get the faintest site.
    """
    named_sums = slice(sites.shape[1], None)
    faint = LEAST_SITE_PRECISION / (graph.upper[named_sums] - graph.lower[named_sums]) ** 2
    sites = np.hstack([sites, [faint, 0 * faint]])
    exact = Gaussian.of(ScaledHull(graph.matrix, 0.0), sites, None)
    site_precision = 1 / exact.factor.scaling
    variance = exact.std**2
    # At the mean, the multipliers' slope Aᵀ tilt cancels that of the sites.
    slope = site_precision * exact.mean - sites[1]
    tilt, _ = newton_step(graph, variance, graph.matrix @ (variance * slope), _FIRST_RIDGE)
    return site_precision, exact.mean, variance, tilt


def propagate(graph: Graph, sites: Floats, schedule: Schedule = DEFAULTS) -> GaussianBP:
    """Fit a Gaussian site to each variable's bounds, starting from `sites`, (2, leading variables).

    The cavity of variable i is exp(−Σ_a p_ai (y − mean)²/2 + y Σ_a tilt_a s_ai). Precisions p are passed
    as messages. Means would take very long that way, and are exact at the end, so they are solved for.
    """
    site_precision, mean, variance, tilt = _start_from_sites(graph, sites)
    true_factors = factors_of(np.stack([graph.lower, graph.upper]), graph.potential)
    messages = pass_precisions(graph, site_precision)
    damping = schedule.damping
    for count in range(schedule.max_iter):
        cavity_precision = graph.incidence @ messages
        std = np.sqrt(variance)
        # Each true factor times its cavity, in deviations from the mean. The site takes on its variance.
        density = true_factors(cavity_precision * variance, graph.matrix.T @ tilt * std, mean, std)
        shift, variance_ratio = density.moments()
        scaled_site = np.maximum(
            1 / variance_ratio - cavity_precision * variance, LEAST_SITE_PRECISION / variance_ratio
        )
        site_precision = scaled_site / variance
        new_messages = pass_precisions(graph, site_precision, messages, rounds=1)
        message_changes = np.abs(new_messages - messages) * variance[graph.variable]
        change = max(np.abs(shift).max(), message_changes.max(initial=0))
        if not change >= schedule.tol:  # NaN stops too.
            break
        if count > _ONE_ROUND_STEPS:
            rounds = min(count - _ONE_ROUND_STEPS, _MOST_ROUNDS)
            new_messages = pass_precisions(graph, site_precision, new_messages, rounds)
        # Move the means by their shifts, and the multipliers so that the balances still hold.
        free_move = shift / std / site_precision
        tilt_step, _ = newton_step(
            graph, 1 / site_precision, -(graph.matrix @ (mean + free_move)), _STEP_RIDGE
        )
        move = free_move + graph.matrix.T @ tilt_step / site_precision
        length = (1 - damping) / max(1.0, np.abs(move / std).max())
        tilt = tilt + length * tilt_step
        mean = mean + length * move
        messages = damping * messages + (1 - damping) * new_messages
        variance = damping * variance + (1 - damping) / (site_precision + cavity_precision)
    belief_precision = site_precision + cavity_precision
    # Each variable's true factor over its site, both in its cavity.
    log_ratios = density.log_norm + np.log(variance * belief_precision / (2 * np.pi)) / 2
    return GaussianBP(
        guess=InitialGuess(tilt, mean, belief_precision**-0.5, messages, _window(density, mean, std)),
        log_z=gaussian_log_z(graph, site_precision, messages) + float(log_ratios.sum()),
        converged=bool(change < schedule.tol),
    )
