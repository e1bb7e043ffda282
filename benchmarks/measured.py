"""Predicted fluxes against published 13C fluxes of wild-type E. coli.

python -m benchmarks.measured MODELS_FOLDER MEASURED_FOLDER

A table has a row for each reaction, under iAF1260's SBML ids, and a column for each condition. The wild-type
ones are headed REF or WT_*. Only glucose uptake and the growth rate are given to the model.
"""

import argparse
import logging
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

import metavol
from metavol.io.load import load_network
from metavol.network import Network

MODELS = "e_coli_core.xml", "iAF1260.mat"
TOTAL_FLUX, MOST_GROWTH = 1.4, 0.95
GLUCOSE = "R_EX_glc_e_"
SPELLINGS = {GLUCOSE: ("EX_glc__D_e", "EX_glc(e)", "EX_glc_e_"), "R_GLCptspp": ("GLCpts",)}


def column_of(network: Network, name: str) -> int | None:
    columns = (network.find(spelling) for spelling in (name, *SPELLINGS.get(name, ())))
    return next((j for j in columns if j is not None), None)


def greatest_growth(network: Network) -> float:
    bounds = np.c_[network.lower, network.upper]
    return -linprog(-network.objective, A_eq=network.matrix, b_eq=network.row_lower, bounds=bounds).fun


def parsimonious(network: Network, growth: float) -> np.ndarray:
    """The fluxes of least Σ|v| at this growth, as forward less backward parts."""
    matrix = sparse.vstack([network.matrix, network.objective[None]])
    bounds = np.maximum(np.c_[np.r_[network.lower, -network.upper], np.r_[network.upper, -network.lower]], 0)
    parts = linprog(
        np.ones(len(bounds)),
        A_eq=sparse.hstack([matrix, -matrix]),
        b_eq=np.r_[network.row_lower, growth],
        bounds=bounds,
    ).x
    return np.subtract(*np.split(parts, 2))


def scores(network: Network, fluxes: pd.Series, method: str) -> dict[str, tuple[float, ...]]:
    """Each prediction's relative error over the internal fluxes, the same without loops, the share within
    two deviations, and the number in loops.
    """
    is_internal = ~fluxes.index.str.contains("^R_EX_|biomass")
    by_column = {
        j: value for name, value in fluxes[is_internal].items() if (j := column_of(network, name)) is not None
    }
    columns, truth = list(by_column), np.array(list(by_column.values()))
    lower, upper, glucose = network.lower.copy(), network.upper.copy(), column_of(network, GLUCOSE)
    lower[glucose] = upper[glucose] = fluxes[GLUCOSE]
    network = replace(network, lower=lower, upper=upper)
    best = greatest_growth(network)
    share = min(fluxes[fluxes.index.str.contains("biomass")].item() / best, MOST_GROWTH)

    weights = {
        "uniform": {},
        "--mean-growth": {"mean_growth": share},
        f"--mean-growth and --total-flux {TOTAL_FLUX}": {"mean_growth": share, "total_flux": TOTAL_FLUX},
        "--mean-growth and --loops project": {"mean_growth": share, "loops": "project"},
        "all three": {"mean_growth": share, "total_flux": TOTAL_FLUX, "loops": "project"},
    }
    predictions = {}
    for name, options in weights.items():
        result = metavol.marginals(network, whole=True, method=method, ranges=False, **options)
        if not result.converged:
            raise SystemExit(f"{name} did not converge on {fluxes.name}.")
        predictions[name] = result.to_frame().iloc[columns][["mean", "std"]].to_numpy(float).T
    for name, growth in (("greatest", (1 - 1e-9) * best), ("measured", share * best)):
        predictions[f"pFBA at the {name} growth"] = parsimonious(network, growth)[columns], np.nan
    is_plain = ~np.isin(np.array(network.reactions)[columns], result.preprocessing["in_loop"])
    norm = np.linalg.norm
    return {
        name: (
            norm(mean - truth) / norm(truth),
            norm((mean - truth)[is_plain]) / norm(truth[is_plain]),
            np.mean(np.where(np.isnan(std), np.nan, np.abs(mean - truth) <= 2 * std)),
            (~is_plain).sum(),
        )
        for name, (mean, std) in predictions.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path)
    parser.add_argument("measured", type=Path)
    parser.add_argument("--method", default="ep")
    args = parser.parse_args()
    logging.getLogger("metavol").setLevel(logging.ERROR)
    tables = (pd.read_csv(path, index_col=0) for path in sorted(args.measured.glob("*.csv")))
    conditions = [
        table[name].dropna() for table in tables for name in table if re.fullmatch("REF|WT_.*", name)
    ]
    for model in MODELS:
        network = load_network(args.models / model)
        all_scores = [scores(network, fluxes, args.method) for fluxes in conditions]
        print(f"{model}, the mean of {len(conditions)} conditions:")
        for name in all_scores[0]:
            error, plain, coverage, loops = np.mean([score[name] for score in all_scores], axis=0)
            within = f", {coverage:.0%} within two deviations" if np.isfinite(coverage) else ""
            print(f"  {name}: error {error:.2f}, and {plain:.2f} without {loops:.1f} in loops{within}")


if __name__ == "__main__":
    main()
