"""What a Monte Carlo run may spend, and where its randomness comes from."""

import math
import time
from dataclasses import dataclass

import numpy as np

from metavol.runtime.workers import Workers
from metavol.settings import Solver

# Blocks of flights that a new chain runs before it counts.
BURN_IN_BLOCKS = 2
# Blocks that each chain runs before the length of the run is planned.
PILOT_BLOCKS = 4
# The most blocks that one task runs: Ctrl-C waits for a task.
BLOCKS_A_TASK = 8


@dataclass(frozen=True)
class Budget:
    """A run's settings, threads and deadline.

    `key` sets its random streams apart from those of other runs with the same seed.
    """

    solver: Solver
    workers: Workers
    deadline: float
    key: tuple[int, ...] = ()

    @classmethod
    def starting_now(cls, solver: Solver, workers: Workers, key: tuple[int, ...] = ()) -> "Budget":
        return cls(solver, workers, time.monotonic() + (solver.time_limit or math.inf), key)

    def is_spent(self) -> bool:
        return time.monotonic() > self.deadline

    def rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.solver.seed, spawn_key=(*self.key, *stream)))
