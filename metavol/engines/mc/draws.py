"""Draws from independent chains: enough for the marginals, or a stream of any length."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from metavol.engines.marginal import Marginal
from metavol.engines.mc.body import Body
from metavol.engines.mc.budget import BLOCKS_A_TASK, BURN_IN_BLOCKS, PILOT_BLOCKS, Budget
from metavol.engines.mc.diagnostics import diagnose, is_mixed
from metavol.engines.mc.walk import FLIGHTS_A_BLOCK, Chain
from metavol.network import Floats
from metavol.runtime.memory import require_memory

# A run that falls short grows at least and at most this many times before it is diagnosed again.
_LEAST_GROWTH = 1.15
_MAX_GROWTH = 4.0
# Short chains understate their worth, so a run grows by less than the straight extrapolation: by this power.
_GROWTH_EXPONENT = 0.75


@dataclass(frozen=True, eq=False)
class Draws:
    """The chains' points y, with the least effective sample size and the worst R-hat of any variable.

    `offsets`, (chains, n, variables), are y − centre in single precision.
    """

    centre: Floats
    offsets: Floats
    ess: float
    r_hat: float

    @property
    def count(self) -> int:
        return self.offsets.shape[0] * self.offsets.shape[1]

    def points(self, body: Body, max_count: int) -> Floats:
        """Evenly spaced draws y, (k, variables), put back on the equations that single precision left."""
        step = math.ceil(self.count / max_count)
        radius = body.polytope.radius
        x = self.offsets[:, ::step].reshape(-1, len(radius)) / radius
        return self.centre + body.gaussian.factor.project(x.T).T * radius

    def marginal(self, variable: int, lower: float, upper: float, cells: int) -> Marginal:
        values = self.centre[variable] + self.offsets[:, :, variable].astype(float).ravel()
        return Marginal.from_values(np.clip(values, lower, upper), lower, upper, cells, self.ess)


def start_chains(body: Body, budget: Budget) -> list[Chain]:
    """New chains, past their burn-in."""
    budget.workers.monitor.progress("sampling")
    chains = [Chain(body, budget.rng(2, index)) for index in range(budget.solver.chains)]
    budget.workers.map(lambda chain: chain.draw(BURN_IN_BLOCKS), chains)
    return chains


def _draw_offsets(blocks: int, chain: Chain) -> Floats:
    return chain.body.offsets(chain.draw(blocks)).astype(np.float32)


def draw(chains: list[Chain], budget: Budget, ess: float) -> Draws:
    """Run until every variable has this effective sample size and the chains agree, or the time is up."""
    body, workers = chains[0].body, budget.workers
    offsets = np.empty((len(chains), 0, len(body.centre)), np.float32)
    blocks, wanted = 0, PILOT_BLOCKS
    while True:
        size = 8.0 * len(chains) * wanted * FLIGHTS_A_BLOCK * len(body.centre)
        require_memory(size, "Keeping the draws", "Lower --ess.")
        batches = [offsets]
        while blocks < wanted and not (blocks and budget.is_spent()):
            workers.monitor.progress("sampling", blocks, wanted)
            step = min(BLOCKS_A_TASK, wanted - blocks)
            batches.append(np.array(workers.map(partial(_draw_offsets, step), chains)))
            blocks += step
        offsets = np.concatenate(batches, axis=1)
        del batches
        sizes, r_hats = diagnose(offsets)
        draws = Draws(body.centre, offsets, float(sizes.min()), float(r_hats.max()))
        if is_mixed(draws.ess, draws.r_hat, ess) or budget.is_spent():
            return draws
        growth = (ess / draws.ess) ** _GROWTH_EXPONENT
        wanted = math.ceil(blocks * min(_MAX_GROWTH, max(_LEAST_GROWTH, growth)))


def stream_points(chains: list[Chain], budget: Budget, count: int, thinning: int) -> Iterator[Floats]:
    """`count` points y, in batches (k, variables), from each chain in turn, `thinning` flights apart."""
    body = chains[0].body
    blocks = max(BLOCKS_A_TASK, math.ceil(thinning / FLIGHTS_A_BLOCK))
    walls = np.stack([body.polytope.wall_lower, body.polytope.wall_upper]) - body.centre

    def draw_points(chain: Chain) -> Floats:
        offsets = body.offsets(chain.draw(blocks)[thinning - 1 :: thinning])
        # Single precision may have left a point outside by its rounding error.
        overshoot = np.maximum(offsets / walls[0], offsets / walls[1]).max(axis=1, initial=1.0)
        return body.centre + offsets / overshoot[:, None]

    remaining = count
    while remaining:
        budget.workers.monitor.progress("sampling", count - remaining, count)
        interleaved = np.stack(budget.workers.map(draw_points, chains), axis=1).reshape(-1, len(body.centre))
        batch = interleaved[:remaining]
        remaining -= len(batch)
        yield batch
