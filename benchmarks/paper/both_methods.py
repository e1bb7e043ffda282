"""One model's marginals by BP and by Monte Carlo, and how far apart they are."""

import time

import numpy as np

from benchmarks.paper.common import NAMES, settings
from metavol.analysis.marginals import marginals_of
from metavol.analysis.results import EntropyResult, MarginalsResult
from metavol.preprocess.prepared import Prepared


def describe(result: EntropyResult) -> str:
    line = f"{NAMES[result.method]}: dimension {result.dimension}"
    line += "" if result.entropy is None else f", entropy {result.entropy:.2f}"
    line += "" if result.stderr is None else f" ± {result.stderr:.2f}"
    line += "" if result.ess is None else f", effective sample size {result.ess:.0f}"
    return line if result.converged else f"{line}, NOT CONVERGED"


def marginals(prepared: Prepared, ess: int) -> dict[str, MarginalsResult]:
    """Measure by each method, and print the cost and the distance between their means."""
    results = {}
    for method in NAMES:
        start = time.process_time()
        results[method] = marginals_of(prepared, settings(method=method, ess=ess))
        print(f"{describe(results[method])}, {time.process_time() - start:.1f} s of CPU", flush=True)
    bp, mc = (results[method].to_frame().query("status == 'free'") for method in NAMES)
    gap = (bp["mean"] - mc["mean"]).abs() / mc["std"]
    print(
        f"{len(gap)} free fluxes; BP's means are off by {gap.median():.3f} σ at the median and "
        f"{gap.max():.2f} σ at worst ({gap.idxmax()}); its σ is "
        + "{:.2f} to {:.2f} times Monte Carlo's".format(*np.percentile(bp["std"] / mc["std"], [0, 100]))
    )
    return results
