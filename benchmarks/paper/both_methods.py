"""One model's marginals by BP and by Monte Carlo, and how far apart they are."""

import time

from benchmarks.paper.common import NAMES, settings
from metavol.analysis.marginals import marginals_of
from metavol.analysis.results import EntropyResult, MarginalsResult
from metavol.preprocess.prepared import Prepared


def describe(method: str, result: EntropyResult) -> str:
    line = f"{NAMES[method]}: dimension {result.dimension}"
    line += "" if result.entropy is None else f", entropy {result.entropy:.2f}"
    line += "" if result.stderr is None else f" ± {result.stderr:.2f}"
    line += "" if result.ess is None else f", effective sample size {result.ess:.0f}"
    return line if result.converged else f"{line}, NOT CONVERGED"


def marginals(
    prepared: Prepared, ess: int, methods: tuple[str, ...] = ("bp", "mc")
) -> dict[str, MarginalsResult]:
    """Measure by each method, and print the cost and the distance between their means."""
    results = {}
    for method in methods:
        start = time.process_time()
        results[method] = marginals_of(prepared, settings(method=method, ess=ess))
        print(f"{describe(method, results[method])}, {time.process_time() - start:.1f} s of CPU", flush=True)
    tables = {method: result.to_frame().query("status == 'free'") for method, result in results.items()}
    mc = tables.pop("mc")
    for method, bp in tables.items():
        gap, ratio = (bp["mean"] - mc["mean"]).abs() / mc["std"], bp["std"] / mc["std"]
        print(
            f"{len(gap)} free fluxes; the means of {NAMES[method]} are off by {gap.median():.3f} σ at the "
            f"median and {gap.max():.2f} σ at worst ({gap.idxmax()}); its σ is {ratio.min():.2f} "
            f"({ratio.idxmin()}) to {ratio.max():.2f} ({ratio.idxmax()}) times Monte Carlo's"
        )
    return results
