"""What a Monte Carlo run may spend, and where its randomness comes from."""

import math
import time
from dataclasses import dataclass

import numpy as np

from metavol.runtime.workers import Workers
from metavol.settings import Solver

# Blocks that a new chain runs before it counts, and the most that one task runs: Ctrl-C waits for a task.
BURN_IN = 2
SLICE = 8


@dataclass(frozen=True)
class Budget:
    """`key` sets this run's random streams apart from those of other runs with the same seed."""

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
