"""metavol beside cobrapy's load and flux variability analysis, as whole processes on the same cores.

python -m benchmarks.fva [MODEL.xml]
"""

import argparse
import json
import statistics
from importlib.resources import files

from benchmarks.processes import run_metavol, run_python
from metavol.runtime.cores import allowed_cores

PEER = """
import sys, cobra
model = cobra.io.read_sbml_model(sys.argv[1])
cobra.flux_analysis.flux_variability_analysis(model, processes=int(sys.argv[2]))
"""
JOBS = ("marginals", "entropy --whole --method ep", "entropy --whole --method mc --error 0.1")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", default=files("cobra") / "data" / "iJO1366.xml.gz")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    peer, ours = [], {job: [] for job in JOBS}
    for _ in range(args.repeats):
        peer.append(run_python("-c", PEER, args.model, allowed_cores()).seconds)
        for job, runs in ours.items():
            runs.append(run_metavol(*job.split(), args.model, "--format", "json"))
    reference = statistics.median(peer)
    print(f"cobrapy on {allowed_cores()} cores: {reference:.1f} s, the median of {args.repeats}")
    for job, runs in ours.items():
        seconds, result = statistics.median(run.seconds for run in runs), json.loads(runs[0].output)
        peak = max(run.peak_gb for run in runs)
        print(
            f"{job}: {seconds:.1f} s, ratio {seconds / reference:.2f}, {peak:.2f} GB; "
            f"entropy {result['entropy']:.2f}, stderr {result['stderr']}, converged {result['converged']}"
        )


if __name__ == "__main__":
    main()
