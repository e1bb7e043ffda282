"""Every method against reference values, and whether Monte Carlo's error bar holds.

python -m benchmarks.accuracy CORPUS [--only table calibration closed_forms]

CORPUS holds models/ and reference/, as for the tests.
"""

import argparse
import math
import time
from pathlib import Path

import numpy as np

from metavol.io import benchmark_networks
from tests import known


def timed(analysis, prepared, **options):
    start = time.perf_counter()
    return analysis(prepared, known.settings(jobs=None, **options)), time.perf_counter() - start


def table(corpus: Path) -> None:
    """Entropy less the reference, errors of the means in σ, and seconds after preprocessing."""
    print("| model | network | dimension | reference | bp | means | s | ep | means | s | mc | s |")
    for row in known.read_rows(corpus / "reference" / "entropy.csv"):
        prepared, _, marginals = known.published(corpus, row["model"], row["network"])
        truth, cells = float(row["entropy"]), []
        for method in ("bp", "ep"):
            result, seconds = timed(known.marginals_of, prepared, method=method)
            errors = known.mean_errors(result, marginals)
            gap = f"{result.entropy - truth:+.2f}" if result.converged else "not converged"
            cells += [gap, f"{np.median(errors):.2f}, {errors.max():.2f}", f"{seconds:.1f}"]
        result, seconds = timed(known.entropy_of, prepared, method="mc")
        cells += [f"{result.entropy - truth:+.2f} ± {result.stderr:.2f}", f"{seconds:.1f}"]
        reference = f"{truth:.2f} ± {float(row['stderr']):.2g}"
        print(
            "|",
            " | ".join([row["model"].split(".")[0], row["network"], row["dimension"], reference, *cells]),
            "|",
            flush=True,
        )


def calibration(corpus: Path) -> None:
    """How often two standard errors each way hold the reference."""
    for model, seeds in (("e_coli_core.xml", 300), ("iAB_RBC_283.json.gz", 30)):
        prepared, row, _ = known.published(corpus, model, "whole")
        results = [timed(known.entropy_of, prepared, method="mc", seed=seed)[0] for seed in range(seeds)]
        gaps = np.array([result.entropy - float(row["entropy"]) for result in results])
        errors = np.array([result.stderr for result in results])
        holds = np.abs(gaps) < 2 * errors
        by_hundred = [int(holds[start : start + 100].sum()) for start in range(0, seeds, 100)]
        print(
            f"{model}: {holds.sum()} of {seeds} hold it {by_hundred}; mean gap {gaps.mean():+.3f}, "
            f"scatter {gaps.std(ddof=1):.3f}, stated error {math.sqrt((errors**2).mean()):.3f}",
            flush=True,
        )


def closed_forms(_: Path) -> None:
    for name, network, truth in (
        ("Birkhoff B10", benchmark_networks.birkhoff(10), known.BIRKHOFF[10]),
        ("Chan-Robbins-Yuen, 34 nodes", benchmark_networks.flow(34), known.flow_entropy(34)),
    ):
        prepared = known.prepared(network)
        bp, ep, mc = (timed(known.entropy_of, prepared, method=method)[0] for method in ("bp", "ep", "mc"))
        print(
            f"{name}, dimension {mc.dimension}, {truth:.3f}: bp {bp.entropy - truth:+.2f} ({bp.converged}), "
            f"ep {ep.entropy - truth:+.2f}, mc {mc.entropy - truth:+.2f} ± {mc.stderr:.2f}",
            flush=True,
        )


def main() -> None:
    parts = {part.__name__: part for part in (table, calibration, closed_forms)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    args = parser.parse_args()
    for name in args.only:
        parts[name](args.corpus)


if __name__ == "__main__":
    main()
