"""Subsystem totals and turnovers by expectation propagation, against those of samples.

python -m benchmarks.totals MODEL [MODEL ...] [--samples N]
"""

import argparse
from typing import Any

import numpy as np

import metavol
from metavol.analysis.totals.metabolites import metabolite_turnovers
from metavol.analysis.totals.subsystems import subsystem_totals
from metavol.io.load import load_network

LARGEST = 20
STATES = {
    "uniform": {"whole": True},
    "loop-free": {"whole": True, "loops": "project"},
    "growing cell": {"whole": True, "loops": "project", "total_flux": 1.2, "mean_growth": 0.9},
}


def worst_errors(model: Any, samples: int, **options: Any) -> dict[str, float]:
    """The greatest relative error among the largest totals, and among the largest turnovers."""
    network = load_network(model)
    result = metavol.marginals(model, method="ep", **options)
    drawn = metavol.sample(model, samples, seed=0, **options)
    assert result.converged and drawn.converged and tuple(drawn.reactions) == network.reactions
    sizes = np.abs(drawn.samples).mean(axis=0)
    totals = subsystem_totals(result, network)
    subsystems = [network.subsystems_of(j) or (None,) for j in range(len(sizes))]
    estimated_and_sampled = {
        "subsystems": (
            [row.total_flux for row in totals],
            np.array([[row.subsystem in names for names in subsystems] for row in totals]) @ sizes,
        ),
        "turnovers": (
            [row.turnover for row in metabolite_turnovers(result, network)],
            (abs(network.matrix) @ sizes / 2)[network.is_balance],
        ),
    }
    errors = {}
    for kind, (estimated, sampled) in estimated_and_sampled.items():
        largest = np.argsort(-sampled)[: min(LARGEST, np.count_nonzero(sampled))]
        errors[kind] = float(np.abs(np.array(estimated)[largest] / sampled[largest] - 1).max())
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+")
    parser.add_argument("--samples", type=int, default=50_000, help="Fewer add a percent or two of noise.")
    args = parser.parse_args()
    for model in args.models:
        for state, options in STATES.items():
            errors = worst_errors(model, args.samples, jobs=1, **options)
            print(
                f"{model}, {state}:", ", ".join(f"{kind} {x:.1%}" for kind, x in errors.items()), flush=True
            )


if __name__ == "__main__":
    main()
