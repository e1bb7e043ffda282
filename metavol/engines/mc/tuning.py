"""Correcting a weight's multipliers until the sampled means meet their targets."""

from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.ep.fitting.targets import newton_step
from metavol.engines.mc.body import Body
from metavol.engines.mc.budget import Budget
from metavol.engines.mc.diagnostics import diagnose
from metavol.engines.mc.draws import Draws, draw
from metavol.engines.mc.walk import Chain
from metavol.engines.protocol import FittedWeight
from metavol.network import Floats
from metavol.space.potential import Potential
from metavol.space.weight import Weight

# Means have met their targets within this many standard errors.
_ALLOWED_ERRORS = 2.5
_MAX_ROUNDS = 8
# A run that is repeated for a smaller error is planned this much longer than the last one's error asks for.
_MARGIN = 1.3


@dataclass(frozen=True, eq=False)
class SamplingRun:
    """Draws, and under a weight what they say of it, and whether its means have met their targets."""

    draws: Draws
    fitted_weight: FittedWeight | None = None
    is_on_target: bool = True


def _standard_errors(values: Floats) -> Floats:
    """The standard errors of the means of (chains, n, k)."""
    std = values.std(axis=(0, 1))
    ess, _ = diagnose((values - values.mean(axis=(0, 1))) / np.maximum(std, 1e-300))
    return std / np.sqrt(ess)


def _allowed_errors(weight: Weight) -> Floats:
    """By how many standard errors each statistic's mean may miss its target."""
    # Of many measured quantities, one would always be off by chance. Its multiplier was set from draws too.
    for_measured = 2 * np.sqrt(np.log(20 * max(1, len(weight.measured))))
    return np.where(weight.compliances > 0, for_measured, _ALLOWED_ERRORS)


def _assess_weight(potential: Potential, body: Body, draws: Draws) -> tuple[SamplingRun, Floats]:
    """What the draws say of the weight, and the change of its multipliers that they ask for."""
    weight = potential.weight
    statistics_by_chain, measured_by_chain = [], []
    for offsets in draws.offsets:
        x = body.mean + offsets / body.polytope.radius
        statistics_by_chain.append(potential.statistics(x))
        measured_by_chain.append(potential.measured(x))
    measured = np.array(measured_by_chain)
    # The statistics, and last of all the measurements' log-likelihood.
    values = np.dstack([np.array(statistics_by_chain), weight.log_likelihood(measured)])
    means = values.mean(axis=(0, 1))
    errors = _standard_errors(values)
    covariance = np.cov(values.reshape(draws.count, -1).T)

    gaps = weight.wanted_means - means[:-1]
    if not potential.flux_cost and gaps[-1] < 0:
        gaps[-1] = np.nan  # A total flux that is under its target at no cost has met it.
    response = covariance[:-1, :-1] + np.diag(weight.compliances)
    step = newton_step(response, gaps)
    steps_by_error = [
        newton_step(response, np.where(np.isnan(gaps), np.nan, one_error))
        for one_error in np.diag(errors[:-1])
    ]
    fitted_weight = FittedWeight(
        weight=weight.with_fixed_multipliers(),
        statistic_means=np.where(np.isnan(gaps), means[:-1], weight.wanted_means),
        measured_means=measured.mean(axis=(0, 1)),
        log_likelihood=float(means[-1] + covariance[-1, :-1] @ step),
        likelihood_error=float(errors[-1]),
        scaled_moments=np.stack([body.mean, body.full_gaussian.std]),
        multiplier_errors=np.array([step, *steps_by_error]),
    )
    is_off_target = np.abs(gaps) > _allowed_errors(weight) * errors[:-1]
    return SamplingRun(draws, fitted_weight, is_on_target=not is_off_target.any()), step


def sample_and_tune(chains: list[Chain], budget: Budget, ess: float, error: float = np.inf) -> SamplingRun:
    """Draws of this effective size, at least. The chains are left under the corrected weight.

    `error` is the most that the mean log-likelihood of the measurements may have.
    """
    for _ in range(_MAX_ROUNDS):
        draws = draw(chains, budget, ess)
        body = chains[0].body
        if body.forces is None:
            return SamplingRun(draws)
        potential = body.forces.potential
        run, step = _assess_weight(potential, body, draws)
        assert run.fitted_weight is not None
        error_ratio = run.fitted_weight.likelihood_error / error
        if (run.is_on_target and error_ratio <= 1) or budget.is_spent():
            return run
        if error_ratio > 1:
            ess = max(ess, _MARGIN * draws.ess * error_ratio**2)
        multipliers = potential.weight.multipliers + step
        multipliers[-1] = max(multipliers[-1], 0.0)  # The cost of flux is never negative.
        body = body.with_weight(potential.with_multipliers(multipliers))
        chains[:] = [replace(chain, body=body) for chain in chains]
        budget.workers.map(Chain.run_block, chains)
    return replace(run, is_on_target=False)
