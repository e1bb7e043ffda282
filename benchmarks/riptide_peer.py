"""One profile of iML1515 beside RIPTiDe's `contextualize`, each with the model loaded and its imports done.

python -m benchmarks.riptide_peer MODELS_FOLDER OMICS_FOLDER

It needs the `bench` extra. metavol's time includes its preprocessing.
"""

import argparse
import gzip
import logging
import tempfile
import time
from pathlib import Path

import cobra
import pandas as pd
import riptide

import metavol


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path)
    parser.add_argument("omics", type=Path)
    args = parser.parse_args()
    logging.getLogger("metavol").setLevel(logging.ERROR)
    with gzip.open(args.models / "iML1515.json.gz", "rt") as file:
        model = cobra.io.load_json_model(file)
    table = 2 ** pd.read_csv(args.omics / "holm_2010_transcripts_log2.csv", index_col=0)
    with tempfile.TemporaryDirectory() as folder:
        table["REF"].to_csv(path := Path(folder) / "ref.tsv", sep="\t", header=False)
        transcriptome = riptide.read_transcription_file(str(path))
    start = time.perf_counter()
    riptide.contextualize(model, transcriptome, silent=True)
    peer = time.perf_counter() - start
    print(f"RIPTiDe: {peer:.1f} s")

    options = {"whole": True, "method": "ep", "mean_growth": 0.9, "ranges": False}
    metavol.marginals(model, expression=table["NOX"], **options)  # Load the compiled code.
    for loops in ("keep", "project"):
        start = time.perf_counter()
        result = metavol.marginals(model, expression=table["REF"], loops=loops, **options)
        ours = time.perf_counter() - start
        print(f"metavol, loops {loops}: {ours:.2f} s, {peer / ours:.0f} times as fast, {result.converged=}")


if __name__ == "__main__":
    main()
