"""What a weighted run costs beside a uniform one, as whole processes, and whether it converges.

python -m benchmarks.weights MODELS_FOLDER [--only ep mc]
"""

import argparse
import json
from itertools import product
from pathlib import Path

from benchmarks.processes import run_metavol

BACTERIA = "iJO1366.xml.gz", "iML1515.json.gz"
MODELS = {"ep": (*BACTERIA, "yeast-GEM.mat", "Recon3DModel_301.mat"), "mc": BACTERIA}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--command", default="marginals", choices=("marginals", "entropy"))
    args = parser.parse_args()
    for method in args.only:
        for model in MODELS[method]:
            words = args.command, args.folder / model, "--whole", "--method", method, "--format", "json"
            uniform = run_metavol(*words).seconds
            print(f"{args.command} {model} by {method}: {uniform:.1f} s", flush=True)
            for thrift, growth in product(((), ("--total-flux", 1.4)), (0.5, 0.9, 0.99)):
                run = run_metavol(*words, "--mean-growth", growth, *thrift)
                result = json.loads(run.output) if run.output else {"converged": False, "weights": None}
                print(
                    f"  --mean-growth {growth}",
                    *thrift,
                    f"takes {run.seconds / uniform:.2f} times that;",
                    f"converged {result['converged']}, {result['weights']}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
