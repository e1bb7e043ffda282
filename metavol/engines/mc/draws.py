"""Uniform draws from independent chains: enough for the marginals, or a stream of any length."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from metavol.engines.marginal import Marginal
from metavol.engines.mc.body import Body
from metavol.engines.mc.budget import BURN_IN, SLICE, Budget
from metavol.engines.mc.diagnostics import diagnose, is_mixed
from metavol.engines.mc.walk import BLOCK, Chain
from metavol.network import Floats
from metavol.runtime.memory import require

_PILOT_BLOCKS = 4


@dataclass(frozen=True, eq=False)
class Draws:
    """y − centre as (chains, n, variables) in single precision, with the least ESS and the worst R-hat."""

    centre: Floats
    offsets: Floats
    ess: float
    r_hat: float

    @property
    def count(self) -> int:
        return self.offsets.shape[0] * self.offsets.shape[1]

    def points(self, body: Body, most: int) -> Floats:
        """Evenly spaced draws y, (k, variables), put back on the equations that single precision left."""
        step, radius = math.ceil(self.count / most), body.polytope.radius
        x = self.offsets[:, ::step].reshape(-1, len(radius)) / radius
        return self.centre + body.gaussian.factor.projected(x.T).T * radius

    def marginal(self, variable: int, lower: float, upper: float, cells: int) -> Marginal:
        values = self.centre[variable] + self.offsets[:, :, variable].astype(float).ravel()
        return Marginal.from_values(np.clip(values, lower, upper), lower, upper, cells, self.ess)


def warmed_chains(body: Body, budget: Budget) -> list[Chain]:
    budget.workers.monitor.progress("sampling")
    chains = [Chain(body, budget.rng(2, index)) for index in range(budget.solver.chains)]
    budget.workers.map(lambda chain: chain.draws(BURN_IN), chains)
    return chains


def _offsets(blocks: int, chain: Chain) -> Floats:
    return chain.body.offsets(chain.draws(blocks)).astype(np.float32)


def draw(chains: list[Chain], budget: Budget, ess: float) -> Draws:
    """Run until every variable has this effective sample size and the chains agree, or the time is up."""
    body, workers = chains[0].body, budget.workers
    offsets, blocks, wanted = np.empty((len(chains), 0, len(body.centre)), np.float32), 0, _PILOT_BLOCKS
    while True:
        require(8.0 * len(chains) * wanted * BLOCK * len(body.centre), "Keeping the draws", "Lower --ess.")
        parts = [offsets]
        while blocks < wanted and not (blocks and budget.is_spent()):
            workers.monitor.progress("sampling", blocks, wanted)
            step = min(SLICE, wanted - blocks)
            parts.append(np.array(workers.map(partial(_offsets, step), chains)))
            blocks += step
        offsets = np.concatenate(parts, axis=1)
        del parts
        sizes, r_hats = diagnose(offsets)
        draws = Draws(body.centre, offsets, float(sizes.min()), float(r_hats.max()))
        if is_mixed(draws.ess, draws.r_hat, ess) or budget.is_spent():
            return draws
        # Short chains understate their worth, so aim below the straight extrapolation.
        wanted = math.ceil(blocks * min(4.0, max(1.15, (ess / draws.ess) ** 0.75)))


def stream(chains: list[Chain], budget: Budget, count: int, thinning: int) -> Iterator[Floats]:
    """`count` points y, in blocks (k, variables), from each chain in turn, `thinning` flights apart."""
    body = chains[0].body
    blocks = max(SLICE, math.ceil(thinning / BLOCK))
    walls = np.stack([body.polytope.wall_lower, body.polytope.wall_upper]) - body.centre

    def points(chain: Chain) -> Floats:
        offsets = body.offsets(chain.draws(blocks)[thinning - 1 :: thinning])
        # Single precision may have left a point outside by its rounding error.
        return (
            body.centre
            + offsets / np.maximum(offsets / walls[0], offsets / walls[1]).max(axis=1, initial=1.0)[:, None]
        )

    left = count
    while left:
        budget.workers.monitor.progress("sampling", count - left, count)
        block = np.stack(budget.workers.map(points, chains), axis=1).reshape(-1, len(body.centre))[:left]
        left -= len(block)
        yield block
