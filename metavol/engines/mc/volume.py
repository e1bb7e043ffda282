"""The volume, by cooling a Gaussian.

With Z(a) = ∫ w exp(−a|x|²/2) dx over the body, ln Z(0) = ln Z(a₀) + ∫₀^a₀ E_a|x|²/2 da.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from metavol.engines.mc.body import Body
from metavol.engines.mc.budget import BURN_IN, SLICE, Budget
from metavol.engines.mc.diagnostics import diagnose, is_mixed
from metavol.engines.mc.walk import BLOCK, Chain
from metavol.network import Floats

# Gauss-Legendre nodes in ln(a + _OFFSET), where the integrand is smooth.
_NODES, _OFFSET = 12, 0.3
_PILOT_BLOCKS = 4
_DRAWS = 1024
# The most that ln w may scatter among direct draws.
_ALIKE = 0.8
# Runs are planned this much longer than the variance so far asks for, so that stopping seldom rests on luck.
_MARGIN = 1.15


@dataclass(frozen=True)
class Volume:
    """ln of the volume, its standard error, the flights used, and the diagnostics of |x|²."""

    entropy: float
    stderr: float
    flights: int
    ess: float
    r_hat: float


@dataclass(eq=False)
class _Track:
    """A chain, each block's averages, and |x|² after each flight."""

    chain: Chain
    wanted: int = _PILOT_BLOCKS
    burning: int = BURN_IN
    records: list[Floats] = field(default_factory=list)
    norms: list[Floats] = field(default_factory=list)

    def run(self, budget: Budget) -> None:
        for _ in range(min(SLICE, self.burning + self.wanted - len(self.records))):
            if len(self.records) >= _PILOT_BLOCKS and budget.is_spent():
                return
            _, norms, averages = self.chain.block()
            if self.burning:
                self.burning -= 1
            else:
                self.norms.append(norms.astype(np.float32))
                self.records.append(averages)


def _controlled_mean(records: Floats) -> float:
    """The mean of |x|², less what regression on the other averages, whose means are 0, says is luck."""
    means = records.mean(axis=0)
    products = (records - means).T @ (records - means)
    return float(means[0] - np.linalg.solve(products[1:, 1:], products[1:, 0]) @ means[1:])


def _node_mean(tracks: list[_Track]) -> tuple[float, float]:
    """E|x|² at one node, and the variance of that estimate, by a jackknife over the independent chains.

    The jackknife takes out the bias of fitting the control variates, and counts that fit's error in.
    """
    records, n = [np.array(track.records) for track in tracks], len(tracks)
    without = np.array([_controlled_mean(np.concatenate(records[:k] + records[k + 1 :])) for k in range(n)])
    mean = n * _controlled_mean(np.concatenate(records)) - (n - 1) * without.mean()
    return float(mean), float((n - 1) * without.var())


def _direct_draws(body: Body, budget: Budget, batch: int) -> Floats:
    return body.projected(body.noise(budget.rng(0, batch), _DRAWS))


def _anchor(body: Body, budget: Budget, error: float) -> tuple[float, float, float]:
    """a₀, at which most direct draws fall inside and weigh alike; ln Z(a₀); and its variance.

    That is a small part of error².
    """
    z = _direct_draws(body, budget, 0)
    top = float(np.quantile(body.gauge(z) ** 2, 0.8))
    while (logs := body.log_weights(z / math.sqrt(top))).std() > _ALIKE:
        top *= 1.5

    def sums(batch: int) -> Floats:
        z = _direct_draws(body, budget, batch) / np.float32(math.sqrt(top))
        weights = (body.gauge(z) < 1) * np.exp(body.log_weights(z) - logs.mean())
        return np.array([weights.sum(), weights @ weights])

    spread = 5 + 20 * math.expm1(logs.var()) * 1.25
    batches, totals, done = math.ceil(spread / error**2 / _DRAWS) + 1, np.zeros(2), 0
    while done < batches and not (done and budget.is_spent()):
        part = range(done + 1, min(batches, done + 64) + 1)
        totals, done = totals + sum(budget.workers.map(sums, part)), part[-1]
    log_share = math.log(totals[0] / (done * _DRAWS)) + float(logs.mean())
    variance = totals[1] / totals[0] ** 2 - 1 / (done * _DRAWS)
    return top, body.dimension / 2 * math.log(2 * math.pi / top) + log_share, float(variance)


def _extend(tracks: list[_Track], budget: Budget) -> None:
    total = sum(track.wanted for track in tracks)
    while behind := [track for track in tracks if len(track.records) < track.wanted]:
        if budget.is_spent() and all(len(track.records) >= _PILOT_BLOCKS for track in behind):
            return
        budget.workers.monitor.progress("volume", sum(len(track.records) for track in tracks), total)
        budget.workers.map(lambda track: track.run(budget), behind)


def _diagnose(nodes: list[list[_Track]]) -> tuple[float, float]:
    """The effective sample size of |x|² over all nodes together, and the nodes' root-mean-square R-hat."""
    checks = []
    for tracks in nodes:
        shortest = min(len(track.norms) for track in tracks)
        checks.append(
            diagnose(np.array([np.concatenate(track.norms[:shortest]) for track in tracks])[:, :, None])
        )
    sizes, r_hats = np.array(checks)[:, :, 0].T
    return float(sizes.sum()), float(np.sqrt(np.mean(r_hats**2)))


def measure(body: Body, budget: Budget, error: float) -> Volume:
    """Run until the standard error is at most `error`, or the time is up, favouring the noisy nodes."""
    budget.workers.monitor.progress("volume")
    top, log_anchor, anchor_variance = _anchor(body, budget, error)
    span = math.log(1 + top / _OFFSET)
    points, weights = np.polynomial.legendre.leggauss(max(_NODES, round(2 * span)))
    shifted = _OFFSET * np.exp(span * (points + 1) / 2)
    weights = weights * span * shifted / 4
    nodes = [
        [_Track(Chain(body, budget.rng(1, node, chain), a)) for chain in range(budget.solver.chains // 2)]
        for node, a in enumerate((shifted - _OFFSET).tolist())
    ]
    while True:
        _extend([track for tracks in nodes for track in tracks], budget)
        means, variances = np.array([_node_mean(tracks) for tracks in nodes]).T
        variance = anchor_variance + weights**2 @ variances
        ess, r_hat = _diagnose(nodes)
        if (variance <= error**2 and is_mixed(ess, r_hat, budget.solver.ess)) or budget.is_spent():
            break
        # Neyman's allocation, on spreads smoothed over neighbours: following one node's luck would bias it.
        blocks = np.array([tracks[0].wanted for tracks in nodes])
        spread = np.sqrt(
            np.convolve(np.pad(weights**2 * variances * blocks, 1, "edge"), [1 / 3] * 3, "valid")
        )
        needed = _MARGIN * spread * spread.sum() / (error**2 - anchor_variance)
        least = 1.05 if variance > error**2 else 1.5
        for tracks, wanted in zip(nodes, np.ceil(np.clip(needed, least * blocks, 8 * blocks)), strict=True):
            for track in tracks:
                track.wanted = int(wanted)
    return Volume(
        entropy=body.log_unit + log_anchor + float(weights @ means),
        stderr=math.sqrt(variance),
        flights=BLOCK * sum(len(track.records) for tracks in nodes for track in tracks),
        ess=ess,
        r_hat=r_hat,
    )
