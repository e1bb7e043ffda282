"""The time and memory of one BP sweep, Newton step and mixing included, on random networks of growing size.

python -m benchmarks.scaling
"""

import time
import tracemalloc

from metavol.engines.bp.equations.graph import Graph
from metavol.engines.bp.initial_guess import guess_from_mean_field
from metavol.engines.bp.iteration import initial_state, iterate
from metavol.engines.schedule import Schedule
from metavol.io.benchmark_networks import random_network
from metavol.runtime.blas_threads import ONE_BLAS_THREAD

SIZES, LEVELS, SWEEPS = (300, 3000, 30_000), 256, 8


def sweep_cost(n: int, per: str) -> tuple[float, float]:
    """Seconds a sweep, the best of three runs, and the peak bytes."""
    network = random_network(n, n // 3, 3, per)
    graph = Graph(network.matrix, network.row_lower, network.lower, network.upper)
    guess = guess_from_mean_field(graph)
    state = initial_state(graph, guess, guess.grid(graph, LEVELS))
    schedule, times = Schedule(tol=0.0, max_iter=SWEEPS, damping=0.3), []
    tracemalloc.start()
    iterate(graph, state, schedule)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    for _ in range(3):
        start = time.perf_counter()
        iterate(graph, state, schedule)
        times.append((time.perf_counter() - start) / SWEEPS)
    return min(times), peak


def main() -> None:
    for per, sizes in (("row", SIZES), ("column", [size // 3 for size in SIZES])):
        before = None
        for n in sizes:
            with ONE_BLAS_THREAD:
                seconds, peak = sweep_cost(n, per)
            ratios = (
                f"; {seconds / before[0]:.1f} and {peak / before[1]:.1f} times the last" if before else ""
            )
            print(
                f"3 terms a {per}, N = {n}: {1000 * seconds:.1f} ms, {peak / 1e6:.0f} MB{ratios}", flush=True
            )
            before = seconds, peak


if __name__ == "__main__":
    main()
