"""Whether `ep` converges on models that grow, under growth and a cost for flux.

python -m benchmarks.convergence MODEL_FILE... [--cap=1000 and other options]
"""

import argparse
import json
import subprocess
import sys
import time
from itertools import product
from pathlib import Path

GROWTHS = 0.5, 0.9, 0.99
TOTAL_FLUXES = None, 1.1, 1.4
# A run that ends with one of these exit codes has written a result.
WITH_RESULT = 0, 5


def outcome(model: Path, growth: float, total_flux: float | None, options: list[str]) -> int | str:
    """The sweeps that the fit took, or else why there is none."""
    words = ["entropy", model, "--whole", "--method", "ep", "--mean-growth", growth, "--format", "json"]
    words += ["--total-flux", total_flux] if total_flux else []
    command = [sys.executable, "-m", "metavol", *map(str, words), *options, "--quiet"]
    run = subprocess.run(command, capture_output=True, text=True)
    if run.returncode not in WITH_RESULT:
        return f"refused: {run.stderr.strip()}"
    result = json.loads(run.stdout)
    return result["iterations"] if result["converged"] else f"NOT CONVERGED: {result['warnings'][-1]}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path, nargs="+")
    args, options = parser.parse_known_args()
    settings = list(product(GROWTHS, TOTAL_FLUXES))
    for model in args.models:
        start, sweeps = time.perf_counter(), []
        for growth, total_flux in settings:
            found = outcome(model, growth, total_flux, options)
            if isinstance(found, int):
                sweeps.append(found)
                continue
            print(f"{model.name}, growth {growth}, total flux {total_flux}: {found}", flush=True)
            if found.startswith("refused") and not sweeps:
                break
        if sweeps:
            print(
                f"{model.name}: {len(sweeps)} of {len(settings)} converge, in {min(sweeps)} to {max(sweeps)} "
                f"sweeps and {(time.perf_counter() - start) / len(settings):.1f} s a run",
                flush=True,
            )


if __name__ == "__main__":
    main()
