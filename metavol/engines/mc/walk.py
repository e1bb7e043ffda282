"""A chain that walks in the rounded polytope."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metavol.engines.mc.body import Body
from metavol.engines.mc.kernel import fly
from metavol.network import Floats

# Flights are drawn, and rounding errors cleared, this many at a time.
FLIGHTS_A_BLOCK = 32
# The mean length of a flight, in standard deviations along each axis.
_FLIGHT_LENGTH = 2.0


class Block(NamedTuple):
    """z and |x|² at the end of each flight of a block, and three averages over the block.

    These are |x|² over time, and two whose expectation is 0 in d dimensions: the virial's residual
    a |x|² + pressure − d, and |v|² − d at the starts.
    """

    points: Floats
    squared_norms: Floats
    averages: Floats


@dataclass(eq=False)
class Chain:
    """One walker through exp(−a |x|²/2) on a body, from its centre, with a random stream of its own."""

    body: Body
    rng: np.random.Generator
    a: float = 0.0
    position: Floats | None = None

    def run_block(self) -> Block:
        body, forces = self.body, self.body.forces
        start = np.zeros_like(body.metric) if self.position is None else self.position
        projected = body.project(np.vstack([start, body.noise(self.rng, FLIGHTS_A_BLOCK)]))
        z = np.clip(projected[0], *body.walls)
        velocities = projected[1:]
        # A greater `a` narrows the density, so that shorter flights cross it.
        times = self.rng.uniform(0.5, 1.5, FLIGHTS_A_BLOCK) * _FLIGHT_LENGTH / np.sqrt(1 + 1.6 * self.a)
        duration = times.sum()
        acceleration, slices = None, None
        if forces is not None:
            rises = self.rng.standard_exponential((FLIGHTS_A_BLOCK, len(forces.sliced)))
            acceleration, slices = forces.acceleration, (forces.sliced, forces.shapes, rises)
        moment, pressure, energy = fly(
            body.correlations, body.walls, body.metric, z, velocities, times, self.a, acceleration, slices
        )
        self.position = z
        virial = (self.a * moment + pressure) / duration
        averages = [moment / duration, virial - body.dimension, energy / FLIGHTS_A_BLOCK - body.dimension]
        # The kernel has written its results over the velocities and the times.
        return Block(points=velocities, squared_norms=times, averages=np.array(averages))

    def draw(self, blocks: int) -> Floats:
        """The points z, (blocks · FLIGHTS_A_BLOCK, k), at which the next flights end."""
        return np.concatenate([self.run_block().points for _ in range(blocks)])
