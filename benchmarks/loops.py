"""Loop-free samples, beside plain ones and beside cobrapy. Run it on an idle machine.

python -m benchmarks.loops MODEL [--peer-samples 20] [--cyclic]

Times are those of whole processes that write 1,000 samples. The peer is OptGP, followed by
`loopless_solution` on each sample. It draws all 1,000, but mends only a few, and that time is scaled up.
"""

import argparse
import json
import logging
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.processes import run_metavol
from metavol.runtime.cores import allowed_cores

SAMPLES = 1000


def load(path: Path):
    import cobra

    return cobra.io.load_matlab_model(path) if path.suffix == ".mat" else cobra.io.read_sbml_model(path)


def ours(path: Path) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        words = "sample", path, "--whole", "-n", SAMPLES, "-o", Path(folder) / "samples.csv"
        runs = [
            [run_metavol(*words, "--loops", how).seconds for how in ("keep", "project")] for _ in range(6)
        ]
    plain, loop_free = map(median, zip(*runs[1:], strict=True))  # The first pair fills numba's cache.
    return plain, loop_free


def peer(path: Path, mended: int) -> tuple[float, float]:
    """The seconds to load and sample, and those to take the loops out of one sample on one core."""
    start = time.perf_counter()
    from cobra.flux_analysis import loopless_solution
    from cobra.sampling import OptGPSampler

    model = load(path)
    samples = OptGPSampler(model, processes=allowed_cores(), seed=1).sample(SAMPLES)
    drawn = time.perf_counter()
    # `loopless_solution` would hold the objective at its optimum, which no sample has.
    model.objective = model.problem.Objective(0)
    for k in range(mended):
        assert loopless_solution(model, samples.iloc[k * SAMPLES // mended].to_dict()).status == "optimal"
    return drawn - start, (time.perf_counter() - drawn) / mended


def cyclic(path: Path) -> None:
    from cobra.flux_analysis.find_cyclic_reactions import find_cyclic_reactions

    inspection = json.loads(run_metavol("inspect", path, "--whole", "--no-ranges", "--format", "json").output)
    by_metavol = set(inspection["preprocessing"]["in_loop"])
    by_cobrapy = set(find_cyclic_reactions(load(path))[0])
    print(
        f"{len(by_metavol & by_cobrapy)} in both; only here: {sorted(by_metavol - by_cobrapy)}; "
        f"only cobrapy: {sorted(by_cobrapy - by_metavol)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("--peer-samples", type=int, default=20, help="how many the peer mends; 0 for no peer")
    parser.add_argument("--cyclic", action="store_true", help="only compare with find_cyclic_reactions")
    args = parser.parse_args()
    logging.getLogger("cobra").setLevel(logging.ERROR)
    if args.cyclic:
        return cyclic(args.model)
    plain, loop_free = ours(args.model)
    print(
        f"plain {plain:.2f} s, loop-free {loop_free:.2f} s: {loop_free / plain:.2f} times as long", flush=True
    )
    if args.peer_samples:
        drawing, each = peer(args.model, args.peer_samples)
        print(f"peer: {drawing:.1f} s to draw, and {each:.3f} s a sample over {args.peer_samples} of them")
        for cores in sorted({1, allowed_cores()}):
            total = drawing + SAMPLES * each / cores
            print(f"  mending on {cores} cores would end after {total:.0f} s: ratio {total / loop_free:.0f}")


if __name__ == "__main__":
    main()
