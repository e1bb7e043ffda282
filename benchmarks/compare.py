"""`compare` beside other samplers.

python -m benchmarks.compare itself MODEL   against itself, beside OptGP with a Kolmogorov-Smirnov test
python -m benchmarks.compare oxygen MODEL   with and without EX_o2_e, beside hopsy. Needs the `bench` extra
"""

import argparse
import logging

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control, ks_2samp, mannwhitneyu

import metavol
from metavol.io.load import load_network
from metavol.io.sbml.writer import to_sbml
from metavol.runtime.cores import allowed_cores

SAMPLES, LEVEL, HOPSY_SAMPLES = 1000, 0.05, 20_000


def cobra_model(path: str):
    import cobra

    return cobra.io.read_sbml_model(to_sbml(load_network(path)).decode())


def itself(path: str) -> None:
    from cobra.sampling import OptGPSampler

    for loops in ("project", "keep"):
        options = {"whole": True, "method": "mc", "loops": loops, "entropy": False}
        table = metavol.compare(path, seed=1, versus={"seed": 2}, **options).to_frame()
        print(
            f"metavol, --loops {loops}: {table.changed.sum()} changed; p_greater from "
            f"{table.p_greater.min():.3f} to {table.p_greater.max():.3f}; overlap at least "
            f"{table.overlap.min():.2f}"
        )
    free, model = table.index[table.status_a == "free"], cobra_model(path)
    # Each process adds its number to the seed, so neighbouring seeds would share a chain.
    a, b = (
        OptGPSampler(model, processes=allowed_cores(), seed=seed).sample(SAMPLES)[free] for seed in (100, 200)
    )
    p = ks_2samp(a, b).pvalue
    print(
        f"OptGP, {SAMPLES} samples a side: of {len(free)} free fluxes, the test calls "
        f"{np.mean(p < LEVEL):.0%} changed at {LEVEL}, and {np.mean(false_discovery_control(p) < LEVEL):.0%} "
        "after Benjamini and Hochberg's correction"
    )


def hopsy_samples(model, seed: int) -> pd.DataFrame:
    import hopsy
    from PolyRound.api import PolyRoundApi

    rounded = PolyRoundApi.simplify_transform_and_round(PolyRoundApi.cobra_model_to_polytope(model))
    problem, d = hopsy.Problem(rounded.A.values, rounded.b.values), rounded.A.shape[1]
    chain = hopsy.MarkovChain(problem, hopsy.UniformCoordinateHitAndRunProposal, np.zeros(d))
    draws = hopsy.sample(chain, hopsy.RandomNumberGenerator(seed), HOPSY_SAMPLES, thinning=d * d // 2)[1][0]
    fluxes = draws @ rounded.transformation.values.T + rounded.shift.values
    # Rounding turns its noise about a constant into a tie.
    return pd.DataFrame(fluxes.round(7), columns=[reaction.id for reaction in model.reactions])


def oxygen(path: str) -> None:
    a = hopsy_samples(model := cobra_model(path), 1)
    model.reactions.EX_o2_e.bounds = 0, 0
    truth = pd.Series(mannwhitneyu(hopsy_samples(model, 2), a).statistic / HOPSY_SAMPLES**2, a.columns)
    for method in ("mc", "ep", "bp"):
        table = metavol.compare(path, whole=True, method=method, versus={"bound": "EX_o2_e=0:0"}).to_frame()
        gaps = (table.p_greater - truth).abs()
        print(
            f"{method}: p_greater is off by {gaps.median():.3f} at the median, and {gaps.max():.3f} at "
            f"{gaps.idxmax()}"
        )


def main() -> None:
    parts = {part.__name__: part for part in (itself, oxygen)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("model")
    args = parser.parse_args()
    for name in ("metavol", "cobra"):
        logging.getLogger(name).setLevel(logging.ERROR)
    parts[args.part](args.model)


if __name__ == "__main__":
    main()
