"""Full gene deletions with their growth ratios, beside cobrapy's, as whole processes on the same cores.

python -m benchmarks.deletions MODEL_FILE... [--repeats 3]
"""

import argparse
import io
from pathlib import Path
from statistics import median

import pandas as pd

from benchmarks.processes import run_metavol, run_python
from metavol.runtime.cores import allowed_cores

PEER = """
import gzip, sys, cobra
path = sys.argv[1]
if ".json" in path:
    model = cobra.io.load_json_model((gzip.open if path.endswith(".gz") else open)(path, "rt"))
else:
    model = cobra.io.read_sbml_model(path)
table = cobra.flux_analysis.single_gene_deletion(model, processes=int(sys.argv[2]))
table["growth"].fillna(0).div(model.slim_optimize()).set_axis(table["ids"].map(min)).to_csv(sys.stdout)
"""
SCREEN = "--whole", "--method", "ep", "--genes", "--factor", 0, "--growth"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path, nargs="+")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    for model in args.models:
        pairs = [
            (run_python("-c", PEER, model, allowed_cores()), run_metavol("knockouts", model, *SCREEN))
            for _ in range(args.repeats)
        ]
        peer, ours = (median(run.seconds for run in runs) for runs in zip(*pairs, strict=True))
        expected, found = (pd.read_csv(io.BytesIO(run.output), index_col=0) for run in pairs[0])
        differences = (found["growth_ratio"] - expected["growth"]).abs()
        print(
            f"{model.name}: cobrapy {peer:.1f} s, metavol {ours:.1f} s, ratio {ours / peer:.2f}. "
            f"{differences.count()} of {len(expected)} ratios differ by at most {differences.max():.1g}. "
            f"{found['status'].value_counts().to_dict()}",
            flush=True,
        )


if __name__ == "__main__":
    main()
