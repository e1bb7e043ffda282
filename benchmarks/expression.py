"""Fluxes predicted from expression against 13C fluxes of E. coli, by Machado and Herrgård's method (2014).

python -m benchmarks.expression MODELS_FOLDER MEASURED_FOLDER OMICS_FOLDER

iAF1260 is given each strain's deletion, its glucose uptake, and its oxygen uptake where that was measured.
Elsewhere oxygen is not limited. With that, pFBA's errors are the published ones.
The measurements are first moved to the nearest steady state. The error is ‖predicted − measured‖ / ‖measured‖
over all the measured fluxes that were not given.
"""

import argparse
import logging
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import nnls

import metavol
from benchmarks.measured import greatest_growth, parsimonious
from metavol.algebra.lp.simplex import Simplex
from metavol.io.load import load_network
from metavol.network import Network
from metavol.preprocess.conditions.genes import Genome

# Each data set's fluxes, its transcripts, their scale, and its table of deletions.
DATA_SETS = {
    "holm": ("holm_2010_fluxes.csv", "holm_2010_transcripts_log2.csv", "log2", None),
    "ishii": ("ishii_2007_fluxes.csv", "ishii_2007_transcripts.csv", "linear", "ishii_2007_knockouts.csv"),
}
GIVEN = "R_EX_glc_e_", "R_EX_o2_e_"
CELL = {"whole": True, "method": "ep", "loops": "project", "total_flux": 1.2}
MEAN_GROWTHS = 0.9, 0.95
# The nearest steady state is found once no vertex brings it nearer by this share of the measurements' size.
_NEAREST = 1e-7
# The weight of the equation that makes the vertices' shares sum to 1.
_SUM_WEIGHT = 1e4


def with_bounds(network: Network, columns: list[int], lower: object, upper: object) -> Network:
    bounds = network.bounds.copy()
    bounds[0, columns], bounds[1, columns] = lower, upper
    return network.with_bounds(bounds)


def nearest_steady_state(network: Network, columns: list[int], measured: np.ndarray) -> np.ndarray:
    """In these fluxes, by least squares. It is a mixture of vertices, which LPs find one by one."""
    size = np.linalg.norm(measured)
    lower, upper = np.clip(network.bounds[:, columns], measured - size, measured + size)
    network = with_bounds(network, columns, lower, upper)
    simplex = Simplex(network.matrix, tuple(network.row_limits), tuple(network.bounds), scale=True)
    offsets, residual = np.empty((len(columns), 0)), measured
    while True:
        cost = np.zeros(len(network.reactions))
        cost[columns] = residual / np.linalg.norm(residual)
        offset = simplex.minimise(cost).point[columns] - measured
        if offsets.size and cost[columns] @ (residual - offset) < _NEAREST * size:
            return measured + residual
        offsets = np.column_stack([offsets, offset])
        equations = np.vstack([offsets, np.full(offsets.shape[1], _SUM_WEIGHT)])
        shares, _ = nnls(equations, np.append(np.zeros(len(columns)), _SUM_WEIGHT), maxiter=10_000)
        residual, offsets = offsets @ shares / shares.sum(), offsets[:, shares > 0]


def errors(network: Network, fluxes: pd.Series, deleted: list[str], expression: dict) -> dict[str, float]:
    """Each prediction's error in one condition."""
    columns = [network.index(name) for name in fluxes.index]
    is_given = fluxes.index.isin(GIVEN)
    given = np.array(columns)[is_given].tolist()
    genome = Genome(network)
    network = with_bounds(network, list(genome.disabled(deleted)), 0.0, 0.0)
    network = replace(network, gene_rules=genome.rules_without(set(deleted)))
    truth = nearest_steady_state(with_bounds(network, given, -np.inf, 0.0), columns, fluxes.to_numpy())
    network = with_bounds(network, given, truth[is_given], truth[is_given])

    predictions = {"pFBA": parsimonious(network, (1 - 1e-9) * greatest_growth(network))}
    for growth, options in product(MEAN_GROWTHS, ({}, expression)):
        name = f"growth {growth}" + (", expression" if options else "")
        result = metavol.marginals(network, ranges=False, jobs=1, mean_growth=growth, **CELL, **options)
        if not result.converged:
            raise SystemExit(f"{fluxes.name} did not converge at {name}.")
        predictions[name] = result.to_frame()["mean"].to_numpy()
    size = np.linalg.norm(truth[~is_given])
    return {
        name: np.linalg.norm((means[columns] - truth)[~is_given]) / size
        for name, means in predictions.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for folder in ("models", "measured", "omics"):
        parser.add_argument(folder, type=Path)
    args = parser.parse_args()
    logging.getLogger("metavol").setLevel(logging.ERROR)
    network = load_network(args.models / "iAF1260.mat")
    network = with_bounds(network, [network.index(GIVEN[1])], -1000.0, 1000.0)
    published = pd.read_csv(args.omics / "machado_2014_errors.csv", index_col=["dataset", "method"])["mean"]
    for data_set, (fluxes, transcripts, scale, knockouts) in DATA_SETS.items():
        deletions = pd.read_csv(args.omics / knockouts, index_col=0)["knockout"].dropna() if knockouts else {}
        by_condition = {}
        for condition, column in pd.read_csv(args.measured / fluxes, index_col=0).items():
            expression = {
                "expression": args.omics / transcripts,
                "expression_scale": scale,
                "profile": condition,
            }
            deleted = [deletions[condition]] if condition in deletions else []
            by_condition[condition] = errors(network, column.dropna(), deleted, expression)
        table = pd.DataFrame(by_condition).T
        wins = table.filter(like="expression").lt(table["pFBA"], axis=0).sum().to_dict()
        print(table.round(3).to_string())
        print(f"{data_set}, the mean of {len(table)} conditions. Wins over pFBA: {wins}.")
        print(pd.concat([table.mean(), published[data_set].add_prefix("published ")]).round(3).to_string())


if __name__ == "__main__":
    main()
