"""Essential genes, predicted by growth ratios with and without the isozymes' shares from expression.

python -m benchmarks.essential coli|human MODELS_FOLDER OMICS_FOLDER

`coli` is iML1515 on glucose, with Holm's REF transcripts. `human` is Human-GEM in Ham's medium, with each of
Hart's five cell lines. A gene is called essential if its deletion leaves a growth ratio under 0.1.
"""

import argparse
import logging
from pathlib import Path

import numpy as np
import pandas as pd

import metavol

LETHAL = 0.1
CELL = {"whole": True, "loops": "project", "mean_growth": 0.9, "total_flux": 1.2}
SCREEN = {"method": "ep", "genes": True, "growth": True, "factor": 0, "relative_to": "mean"}


def matthews(predicted: pd.Series, labels: pd.Series) -> str:
    """The Matthews correlation, which is Pearson's of two booleans, over the genes that have both."""
    both = pd.concat([predicted, labels], axis=1).dropna().astype(float)
    counts = f"{both.iloc[:, 0].sum():.0f} called and {both.iloc[:, 1].sum():.0f} essential of {len(both)}"
    return f"{np.corrcoef(both.T)[0, 1]:.3f} ({counts})"


def lethal(model: metavol.PreparedModel, jobs: int | None, **expression: object) -> pd.Series:
    ratios = metavol.knockouts(model, jobs=jobs, **SCREEN, **expression).to_frame()["growth_ratio"]
    if ratios.isna().any():
        raise SystemExit(f"{ratios.isna().sum()} genes have no growth ratio.")
    return ratios < LETHAL


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("organism", choices=["coli", "human"])
    parser.add_argument("models", type=Path)
    parser.add_argument("omics", type=Path)
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    logging.getLogger("metavol").setLevel(logging.ERROR)
    if args.organism == "coli":
        model = metavol.prepare(args.models / "iML1515.json.gz", jobs=args.jobs, **CELL)
        table = {"expression": args.omics / "holm_2010_transcripts_log2.csv", "expression_scale": "log2"}
        labels = {"REF": pd.read_csv(args.omics / "iML1515_essential.csv", index_col=0)["essential"]}
    else:
        medium = args.omics / "hams_medium.csv"
        model = metavol.prepare(args.models / "Human-GEM.mat", medium=medium, jobs=args.jobs, **CELL)
        table = {"expression": args.omics / "hart_2015_rnaseq.csv.gz"}
        columns = pd.read_csv(args.omics / "hart_2015_essential.csv", index_col=0).filter(like="essential_")
        labels = {name.removeprefix("essential_").upper(): column for name, column in columns.items()}
    by_fba = lethal(model, args.jobs)
    for profile, is_essential in labels.items():
        with_shares = lethal(model, args.jobs, profile=profile, **table)
        print(f"{profile}: FBA {matthews(by_fba, is_essential)}", end="; ")
        print(f"with expression {matthews(with_shares, is_essential)}", flush=True)


if __name__ == "__main__":
    main()
