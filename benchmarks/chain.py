"""How expectation propagation's time and memory grow along a chain of coupled copies of E. coli core.

python -m benchmarks.chain [COPIES ...]
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import io, sparse

from benchmarks.processes import run_metavol
from metavol.io.load import load_network
from metavol.network import Network, from_matrix

SHARED = "ac_e", "pyr_e", "glu__L_e"


def chain(copies: int) -> Network:
    """Each copy trades three metabolites with the next, by up to 5 either way."""
    core = load_network("example:e_coli_core")
    trades = sparse.eye_array(len(core.rows), format="csc")[:, [core.rows.index(name) for name in SHARED]]
    links = sparse.kron(
        sparse.eye_array(copies, copies - 1) - sparse.eye_array(copies, copies - 1, k=-1), trades
    )
    matrix = sparse.hstack([sparse.block_diag([core.matrix] * copies), links])
    limit = np.full(links.shape[1], 5.0)
    return from_matrix(
        matrix, np.append(np.tile(core.lower, copies), -limit), np.append(np.tile(core.upper, copies), limit)
    )


def main() -> None:
    before = None
    for copies in map(int, sys.argv[1:] or (10, 100, 1000)):
        network = chain(copies)
        fields = {"S": network.matrix.tocsc(), "lb": network.lower, "ub": network.upper}
        names = {"rxns": np.array(network.reactions, object), "mets": np.array(network.rows, object)}
        with tempfile.TemporaryDirectory() as folder:
            io.savemat(path := Path(folder) / "chain.mat", {"model": fields | names})
            run = run_metavol("entropy", path, "--whole", "--method", "ep", "--format", "json")
        result = json.loads(run.output)
        ratios = (
            f"; {run.seconds / before.seconds:.1f} and {run.peak_gb / before.peak_gb:.1f} times the last"
            if before
            else ""
        )
        print(
            f"{copies} copies, dimension {result['dimension']}, entropy {result['entropy']:.2f}: "
            f"{run.seconds:.1f} s, {run.peak_gb:.2f} GB{ratios}",
            flush=True,
        )
        before = run


if __name__ == "__main__":
    main()
