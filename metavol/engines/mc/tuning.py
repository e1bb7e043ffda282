"""Correcting a weight's multipliers until the sampled means meet their targets."""

from dataclasses import dataclass, replace

import numpy as np

from metavol.engines.ep.targets import newton
from metavol.engines.mc.budget import Budget
from metavol.engines.mc.diagnostics import diagnose
from metavol.engines.mc.draws import Draws, draw
from metavol.engines.mc.walk import Chain
from metavol.engines.protocol import FittedWeight
from metavol.network import Floats

# Means have met their targets within this many standard errors.
_ERRORS, _MOST_ROUNDS = 2.5, 8


@dataclass(frozen=True, eq=False)
class Sampled:
    draws: Draws
    fitted_weight: FittedWeight | None = None
    is_on_target: bool = True


def _errors(values: Floats) -> Floats:
    """The standard errors of the means of (chains, n, k)."""
    std = values.std(axis=(0, 1))
    return std / np.sqrt(diagnose((values - values.mean(axis=(0, 1))) / np.maximum(std, 1e-300))[0])


def _judged(chain: Chain, draws: Draws) -> tuple[Sampled, Floats]:
    """What the draws say of the weight, and the change of its multipliers that they ask for."""
    body = chain.body
    assert body.forces is not None
    potential, weight = body.forces.potential, body.forces.potential.weight
    points = (body.mean + offsets / body.polytope.radius for offsets in draws.offsets)
    statistics, measured = map(
        np.array, zip(*((potential.statistics(x), potential.measured(x)) for x in points), strict=True)
    )
    values = np.dstack([statistics, weight.log_likelihood(measured)])
    means, errors, covariance = (
        values.mean(axis=(0, 1)),
        _errors(values),
        np.cov(values.reshape(draws.count, -1).T),
    )
    gaps, inner = weight.wanted_means - means[:-1], covariance[:-1, :-1] + np.diag(weight.compliances)
    step = newton(inner, gaps)
    shifts = [newton(inner, np.where(np.isnan(gaps), np.nan, own)) for own in np.diag(errors[:-1])]
    fitted_weight = FittedWeight(
        weight=weight.frozen(),
        statistics=np.where(np.isnan(gaps), means[:-1], weight.wanted_means),
        fitted=measured.mean(axis=(0, 1)),
        log_likelihood=float(means[-1] + covariance[-1, :-1] @ step),
        likelihood_error=float(errors[-1]),
        multiplier_errors=np.array([step, *shifts]),
    )
    # Of many measured quantities, one would always be off by chance. Its multiplier was set from draws too.
    allowed = np.where(
        weight.compliances > 0, 2 * np.sqrt(np.log(20 * max(1, len(weight.measured)))), _ERRORS
    )
    return Sampled(draws, fitted_weight, not (np.abs(gaps) > allowed * errors[:-1]).any()), step


def sampled(chains: list[Chain], budget: Budget, ess: float, error: float = np.inf) -> Sampled:
    """Draws of this effective size, at least. The chains are left under the corrected weight.

    `error` is the most that the mean log-likelihood of the measurements may have.
    """
    for _ in range(_MOST_ROUNDS):
        draws, body = draw(chains, budget, ess), chains[0].body
        if body.forces is None:
            return Sampled(draws)
        result, step = _judged(chains[0], draws)
        assert result.fitted_weight is not None
        excess = result.fitted_weight.likelihood_error / error
        if (result.is_on_target and excess <= 1) or budget.is_spent():
            break
        ess = max(ess, 1.3 * draws.ess * excess**2) if excess > 1 else ess
        potential = body.forces.potential
        multipliers = potential.weight.multipliers + step
        multipliers[-1] = max(multipliers[-1], 0.0)
        body = body.under(potential.at(multipliers))
        chains[:] = [replace(chain, body=body) for chain in chains]
        budget.workers.map(Chain.block, chains)
    else:
        return replace(result, is_on_target=False)
    return result
