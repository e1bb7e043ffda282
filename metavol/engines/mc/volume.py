"""The volume, by cooling a Gaussian.

With Z(a) = ∫ w exp(−a|x|²/2) dx over the body, ln Z(0) = ln Z(a₀) + ∫₀^a₀ E_a|x|²/2 da.
At the anchor a₀ the Gaussian lies mostly inside the body, so that direct draws from it give Z(a₀). The
integral is a quadrature, with chains of their own at each node.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from metavol.engines.mc.body import Body
from metavol.engines.mc.budget import BLOCKS_A_TASK, BURN_IN_BLOCKS, PILOT_BLOCKS, Budget
from metavol.engines.mc.diagnostics import diagnose, is_mixed
from metavol.engines.mc.walk import FLIGHTS_A_BLOCK, Chain
from metavol.network import Floats

# The Gauss-Legendre nodes are in ln(a + _OFFSET), where the integrand is smooth.
_OFFSET = 0.3
_LEAST_NODES = 12
# Direct draws come in batches, and the clock is read after each round of batches.
_DRAWS_A_BATCH = 1024
_BATCHES_A_ROUND = 64
# At the anchor, at least this share of direct draws fall inside the body.
_SHARE_INSIDE = 0.8
# The most that ln w may scatter among direct draws. Until it does no more, a₀ is raised in steps.
_MAX_LOG_WEIGHT_STD = 0.8
_ANCHOR_STEP = 1.5
# Runs are planned this much longer than the variance so far asks for, so that stopping seldom rests on luck.
_MARGIN = 1.15
# A node's run grows at least this many times if the error is too large, or else if its chains have not mixed.
_LEAST_GROWTH = 1.05
_LEAST_GROWTH_TO_MIX = 1.5
_MAX_GROWTH = 8


@dataclass(frozen=True)
class Volume:
    """ln of the volume, its standard error, the flights used, and the diagnostics of |x|²."""

    entropy: float
    stderr: float
    flights: int
    ess: float
    r_hat: float


@dataclass(eq=False)
class _NodeRun:
    """One chain at a node of the quadrature, with each block's averages, and |x|² after each flight."""

    chain: Chain
    wanted_blocks: int = PILOT_BLOCKS
    burn_in_left: int = BURN_IN_BLOCKS
    averages: list[Floats] = field(default_factory=list)
    squared_norms: list[Floats] = field(default_factory=list)

    def advance(self, budget: Budget) -> None:
        for _ in range(min(BLOCKS_A_TASK, self.burn_in_left + self.wanted_blocks - len(self.averages))):
            if len(self.averages) >= PILOT_BLOCKS and budget.is_spent():
                return
            block = self.chain.run_block()
            if self.burn_in_left:
                self.burn_in_left -= 1
            else:
                self.squared_norms.append(block.squared_norms.astype(np.float32))
                self.averages.append(block.averages)


def _controlled_mean(averages: Floats) -> float:
    """The mean of |x|², less what regression on the other averages, whose means are 0, says is luck."""
    means = averages.mean(axis=0)
    products = (averages - means).T @ (averages - means)
    return float(means[0] - np.linalg.solve(products[1:, 1:], products[1:, 0]) @ means[1:])


def _node_mean(runs: list[_NodeRun]) -> tuple[float, float]:
    """E|x|² at one node, and the variance of that estimate, by a jackknife over the independent chains.

    The jackknife takes out the bias of fitting the control variates, and counts that fit's error in.
    """
    n = len(runs)
    averages = [np.array(run.averages) for run in runs]
    leave_one_out = np.array(
        [_controlled_mean(np.concatenate(averages[:k] + averages[k + 1 :])) for k in range(n)]
    )
    mean = n * _controlled_mean(np.concatenate(averages)) - (n - 1) * leave_one_out.mean()
    return float(mean), float((n - 1) * leave_one_out.var())


def _direct_draws(body: Body, budget: Budget, batch: int) -> Floats:
    """A batch of points z from the standard Gaussian, which ignores the walls."""
    return body.project(body.noise(budget.rng(0, batch), _DRAWS_A_BATCH))


def _measure_anchor(body: Body, budget: Budget, error: float) -> tuple[float, float, float]:
    """a₀, at which most direct draws fall inside and weigh alike; ln Z(a₀); and its variance.

    That is a small part of error².
    """
    pilot = _direct_draws(body, budget, 0)
    a0 = float(np.quantile(body.gauge(pilot) ** 2, _SHARE_INSIDE))
    while (log_weights := body.log_weights(pilot / math.sqrt(a0))).std() > _MAX_LOG_WEIGHT_STD:
        a0 *= _ANCHOR_STEP

    def sum_weights(batch: int) -> Floats:
        """Σ w and Σ w² over a batch, with w = 0 outside the body."""
        z = _direct_draws(body, budget, batch) / np.float32(math.sqrt(a0))
        weights = (body.gauge(z) < 1) * np.exp(body.log_weights(z) - log_weights.mean())
        return np.array([weights.sum(), weights @ weights])

    # With 4 draws in 5 inside, one has a relative variance of 0.25 + 1.25 expm1(var ln w). Twenty times
    # that, over error², is enough draws to leave the anchor a twentieth of error².
    draws_at_unit_error = 5 + 20 * math.expm1(log_weights.var()) * 1.25
    batches = math.ceil(draws_at_unit_error / error**2 / _DRAWS_A_BATCH) + 1
    sums = np.zeros(2)
    done = 0
    while done < batches and not (done and budget.is_spent()):
        stop = min(batches, done + _BATCHES_A_ROUND)
        sums = sums + sum(budget.workers.map(sum_weights, range(done + 1, stop + 1)))
        done = stop
    total, total_of_squares = sums
    count = done * _DRAWS_A_BATCH
    log_mean_weight = math.log(total / count) + float(log_weights.mean())
    variance = total_of_squares / total**2 - 1 / count
    return a0, body.dimension / 2 * math.log(2 * math.pi / a0) + log_mean_weight, float(variance)


def _quadrature(a0: float) -> tuple[Floats, Floats]:
    """Nodes a and coefficients c such that Σ c f(a) is about ∫₀^a₀ f(a)/2 da."""
    span = math.log(1 + a0 / _OFFSET)
    points, coefficients = np.polynomial.legendre.leggauss(max(_LEAST_NODES, round(2 * span)))
    shifted = _OFFSET * np.exp(span * (points + 1) / 2)
    return shifted - _OFFSET, coefficients * span * shifted / 4


def _extend(runs: list[_NodeRun], budget: Budget) -> None:
    """Advance the runs until each has its wanted blocks, or the time is up and each has its pilot."""
    total = sum(run.wanted_blocks for run in runs)
    while unfinished := [run for run in runs if len(run.averages) < run.wanted_blocks]:
        if budget.is_spent() and all(len(run.averages) >= PILOT_BLOCKS for run in unfinished):
            return
        budget.workers.monitor.progress("volume", sum(len(run.averages) for run in runs), total)
        budget.workers.map(lambda run: run.advance(budget), unfinished)


def _diagnose_nodes(nodes: list[list[_NodeRun]]) -> tuple[float, float]:
    """The effective sample size of |x|² over all nodes together, and the nodes' root-mean-square R-hat."""
    diagnostics = []
    for runs in nodes:
        shortest = min(len(run.squared_norms) for run in runs)
        squared_norms = np.array([np.concatenate(run.squared_norms[:shortest]) for run in runs])
        diagnostics.append(diagnose(squared_norms[:, :, None]))
    sizes, r_hats = np.array(diagnostics)[:, :, 0].T
    return float(sizes.sum()), float(np.sqrt(np.mean(r_hats**2)))


def _plan_blocks(nodes: list[list[_NodeRun]], variances: Floats, allowed: float, least_growth: float) -> None:
    """Lengthen the runs so that the `variances` which the nodes add to ln Z come to `allowed` in all.

    This is Neyman's allocation, on spreads smoothed over neighbours: following one node's luck would bias it.
    """
    blocks = np.array([runs[0].wanted_blocks for runs in nodes])
    block_variances = np.pad(variances * blocks, 1, "edge")
    spread = np.sqrt(np.convolve(block_variances, [1 / 3] * 3, "valid"))
    needed = _MARGIN * spread * spread.sum() / allowed
    planned = np.ceil(np.clip(needed, least_growth * blocks, _MAX_GROWTH * blocks))
    for runs, wanted_blocks in zip(nodes, planned, strict=True):
        for run in runs:
            run.wanted_blocks = int(wanted_blocks)


def measure_volume(body: Body, budget: Budget, error: float) -> Volume:
    """Run until the standard error is at most `error`, or the time is up, favouring the noisy nodes."""
    budget.workers.monitor.progress("volume")
    a0, log_anchor, anchor_variance = _measure_anchor(body, budget, error)
    a_values, coefficients = _quadrature(a0)
    nodes = [
        [_NodeRun(Chain(body, budget.rng(1, node, chain), a)) for chain in range(budget.solver.chains // 2)]
        for node, a in enumerate(a_values.tolist())
    ]
    while True:
        _extend([run for runs in nodes for run in runs], budget)
        means, variances = np.array([_node_mean(runs) for runs in nodes]).T
        variance = anchor_variance + coefficients**2 @ variances
        ess, r_hat = _diagnose_nodes(nodes)
        if (variance <= error**2 and is_mixed(ess, r_hat, budget.solver.ess)) or budget.is_spent():
            break
        least_growth = _LEAST_GROWTH if variance > error**2 else _LEAST_GROWTH_TO_MIX
        _plan_blocks(nodes, coefficients**2 * variances, error**2 - anchor_variance, least_growth)
    return Volume(
        entropy=body.log_unit + log_anchor + float(coefficients @ means),
        stderr=math.sqrt(variance),
        flights=FLIGHTS_A_BLOCK * sum(len(run.averages) for runs in nodes for run in runs),
        ess=ess,
        r_hat=r_hat,
    )
