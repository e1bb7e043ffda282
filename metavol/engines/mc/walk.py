"""A chain that walks in the rounded polytope."""

from dataclasses import dataclass

import numpy as np

from metavol.engines.mc.body import Body
from metavol.engines.mc.kernel import fly
from metavol.network import Floats

# Flights are drawn, and rounding errors cleared, this many at a time.
BLOCK = 32
# The mean length of a flight, in standard deviations along each axis.
_FLIGHT = 2.0


@dataclass(eq=False)
class Chain:
    """One walker through exp(−a |x|²/2) on a body, from its centre, with a random stream of its own."""

    body: Body
    rng: np.random.Generator
    a: float = 0.0
    position: Floats | None = None

    def block(self) -> tuple[Floats, Floats, Floats]:
        """BLOCK flights: z and |x|² at their ends, and three averages.

        These are |x|² over time, and two whose expectation is 0: the virial's residual a |x|² + pressure − d,
        and |v|² − d at the starts.
        """
        body, d = self.body, self.body.dimension
        start = np.zeros_like(body.weights) if self.position is None else self.position
        projected = body.projected(np.vstack([start, body.noise(self.rng, BLOCK)]))
        z, velocities = np.clip(projected[0], *body.walls), projected[1:]
        times = self.rng.uniform(0.5, 1.5, BLOCK) * _FLIGHT / np.sqrt(1 + 1.6 * self.a)
        duration = times.sum()
        own = body.forces
        slices = own and (own.sliced, own.shapes, self.rng.standard_exponential((BLOCK, len(own.sliced))))
        moment, pressure, energy = fly(
            body.gram, body.walls, body.weights, z, velocities, times, self.a, own and own.push, slices
        )
        self.position = z
        virial = (self.a * moment + pressure) / duration
        return velocities, times, np.array([moment / duration, virial - d, energy / BLOCK - d])

    def draws(self, blocks: int) -> Floats:
        """The points z, (blocks · BLOCK, k), at which the next flights end."""
        return np.concatenate([self.block()[0] for _ in range(blocks)])
