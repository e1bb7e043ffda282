"""Belief propagation with every message a Gaussian. It errs round the loops as the real one does.

So it is where the real one starts, and what the loop correction compares with an exact Gaussian.
"""

from dataclasses import dataclass

import numpy as np

from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.initial_guess import InitialGuess, gaussian_log_z, gaussian_messages
from metavol.engines.bp.newton import newton_step
from metavol.engines.ep.fit import FLOOR
from metavol.engines.ep.gaussian import Frame, Gaussian
from metavol.engines.ep.tilted import Tilted, support
from metavol.engines.ep.weighted_factors import factors_of
from metavol.engines.schedule import Schedule
from metavol.network import Floats

DEFAULTS = Schedule(tol=1e-3, max_iter=600, damping=0.5)
# Round a cycle of fluxes that only wide bounds hold, the precisions creep up by a fraction of a percent a
# round. So after this many steps, each has one round more than the last. A round costs little beside a step.
_PLAIN_STEPS, _MOST_ROUNDS = 60, 100
# A window reaches at least and at most this many deviations from the mean, walls permitting.
_REACH = 7.0, 13.0


@dataclass(frozen=True, eq=False)
class StandIn:
    """The Gaussian beliefs and messages, and their Bethe ln Z."""

    sketch: InitialGuess
    log_z: float
    converged: bool


def _reach(density: Tilted) -> Floats:
    start, _, stop = support(density.a, density.b, density.low, density.high, 12.0)
    return np.clip([-start, stop], *_REACH)


def propagate(graph: Graph, sites: Floats, schedule: Schedule = DEFAULTS) -> StandIn:
    """Fit a Gaussian factor to each variable's bounds, starting from `sites`, (2, leading variables).

    The cavity of variable i is exp(−Σ_a p_ai (y − mean)²/2 + y Σ_a tilt_a s_ai). Precisions p are passed
    as messages. Means would take very long that way, and are exact at the end, so they are solved for.
    """
    named = slice(sites.shape[1], None)
    faint = FLOOR / (graph.upper[named] - graph.lower[named]) ** 2
    q = Gaussian.of(Frame(graph.matrix, 0.0), np.hstack([sites, [faint, 0 * faint]]), None)
    factors, own, mean = (
        factors_of(np.stack([graph.lower, graph.upper]), graph.potential),
        1 / q.factor.weights,
        q.mean,
    )
    precision = gaussian_messages(graph, own)
    variance, pull = q.std**2, own * mean - np.append(sites[1], 0 * faint)
    tilt = newton_step(graph, variance, graph.matrix @ (variance * pull), 1e-10)[0]
    kept = schedule.damping
    for count in range(schedule.max_iter):
        cavity, std = graph.incidence @ precision, np.sqrt(variance)
        density = factors(cavity * variance, graph.matrix.T @ tilt * std, mean, std)
        shift, spread = density.moments()
        own = np.maximum(1 / spread - cavity * variance, FLOOR / spread) / variance
        passed = gaussian_messages(graph, own, precision, rounds=1)
        change = max(
            np.abs(shift).max(), (np.abs(passed - precision) * variance[graph.variable]).max(initial=0)
        )
        if not change >= schedule.tol:
            break
        if count > _PLAIN_STEPS:
            passed = gaussian_messages(graph, own, passed, rounds=min(count - _PLAIN_STEPS, _MOST_ROUNDS))
        drift = shift / std / own
        step = newton_step(graph, 1 / own, -(graph.matrix @ (mean + drift)), 1e-13)[0]
        move = drift + graph.matrix.T @ step / own
        share = (1 - kept) / max(1.0, np.abs(move / std).max())
        tilt, mean = tilt + share * step, mean + share * move
        precision = kept * precision + (1 - kept) * passed
        variance = kept * variance + (1 - kept) / (own + cavity)
    window = mean + std * np.array([[-1.0], [1.0]]) * (_REACH[1] if density.pieces else _reach(density))
    # Each variable's true factor over its Gaussian one, both in its cavity.
    ratios = density.log_norm + np.log(variance * (own + cavity) / (2 * np.pi)) / 2
    log_z = gaussian_log_z(graph, own, precision) + float(ratios.sum())
    return StandIn(
        InitialGuess(tilt, mean, (own + cavity) ** -0.5, precision, window),
        log_z,
        bool(change < schedule.tol),
    )
