"""metavol beside PolyRound with hopsy, on whole models and the same cores. Needs the `bench` extra.

python -m benchmarks.sampler MODEL [--volume] [--limit SECONDS]

Each side starts from a loaded cobra.Model, in a new process. Both are judged by metavol's estimator of the
effective sample size. A peer that is stopped at the limit gives a lower bound on the ratio.
"""

import argparse
import itertools
import math
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil

from benchmarks.stages import Stopwatch
from metavol.analysis.entropy import entropy_of
from metavol.analysis.marginals import marginals_of
from metavol.analysis.opening import open_model
from metavol.engines.mc import engine  # noqa: F401  (imports are not timed, on either side)
from metavol.engines.mc.diagnostics import diagnose
from metavol.io.cobra import model as cobra_model  # noqa: F401
from metavol.io.load import load_network
from metavol.io.sbml.writer import to_sbml
from metavol.runtime.cores import allowed_cores
from metavol.settings import Settings

ESS = 1000


def ours(model, error: float | None) -> tuple[float, str]:
    settings, watch = (
        Settings.from_options({"whole": True, "method": "mc", "error": error, "jobs": 1 if error else None}),
        Stopwatch(),
    )
    result = (entropy_of if error else marginals_of)(open_model(model, settings, watch), settings, watch)
    seconds, stages = watch.finish()
    outcome = f"entropy {result.entropy:.3f} ± {result.stderr:.3f}" if error else f"ESS {result.ess:.0f}"
    return seconds, f"{outcome}; {stages}"


def _rounded(model):
    import hopsy
    from PolyRound.api import PolyRoundApi

    watch = Stopwatch("rounding")
    polytope = PolyRoundApi.simplify_transform_and_round(PolyRoundApi.cobra_model_to_polytope(model))
    print(f"  the peer has rounded after {time.perf_counter() - watch.start:.1f} s", flush=True)
    watch.progress("sampling")
    return hopsy.Problem(polytope.A.values, polytope.b.values), polytope.transformation.values, watch


def _peer_chain(normals, distances, start, count: int, seed: int):
    """hopsy 1.7 cannot pickle a uniform chain for its own workers, so each process makes its own."""
    import hopsy

    chain = hopsy.MarkovChain(
        hopsy.Problem(normals, distances), hopsy.UniformCoordinateHitAndRunProposal, start
    )
    return hopsy.sample(
        chain, hopsy.RandomNumberGenerator(seed), count, thinning=max(1, len(start) ** 2 // 6)
    )[1][0]


def peer_sample(model, _: None) -> tuple[float, str]:
    """Coordinate hit-and-run, one chain a core, thinned by d²/6 steps."""
    cores, seeds = allowed_cores(), itertools.count()
    problem, to_fluxes, watch = _rounded(model)
    d, spread = to_fluxes.shape[1], np.linalg.norm(to_fluxes, axis=1)
    draws, ess, more = np.zeros((cores, 1, d)), 0.0, ESS // cores
    with ProcessPoolExecutor(cores) as pool:
        while ess < ESS:
            tasks = [
                pool.submit(_peer_chain, problem.A, problem.b, chain[-1], more, next(seeds))
                for chain in draws
            ]
            draws = np.concatenate([draws, [task.result() for task in tasks]], axis=1)
            ess = diagnose(draws[:, 1:] @ to_fluxes[spread > 1e-9].T)[0].min()
            more = math.ceil(draws.shape[1] * np.clip((ESS / ess) ** 0.75 - 1, 0.1, 1.0))
            print(
                f"  the peer's ESS is {ess:.0f} after {time.perf_counter() - watch.start:.1f} s", flush=True
            )
    seconds, stages = watch.finish()
    return seconds, f"ESS {ess:.0f}; {stages}"


def peer_volume(model, _: None) -> tuple[float, str, float]:
    """Gaussian cooling, with enough phases to reach a nearly flat Gaussian.

    hopsy 1.7 hangs here with more than one process, so both sides get one core.
    """
    from hopsy import volume

    problem, to_fluxes, watch = _rounded(model)
    d = to_fluxes.shape[1]
    variance, phases = volume.get_first_variance(n_dims=d, radius=1.0, tolerance=1e-2), 1
    while variance < d:
        variance, phases = volume.get_next_variance(variance, d), phases + 1
    log_volume, error = volume.estimate_polytope_log_volume(problem, phases, compute_rounding=False)
    entropy = log_volume + np.log(np.linalg.svd(to_fluxes, compute_uv=False)).sum()
    seconds, stages = watch.finish()
    return seconds, f"entropy {entropy:.3f} ± {error:.3f}; {stages}", float(error)


def _child(job, sbml: str, error: float | None, sender) -> None:
    import cobra

    multiprocessing.set_start_method("fork", force=True)  # The peer's workers start fastest so.
    model = cobra.io.read_sbml_model(sbml)
    sender.send("loaded")
    sender.send(job(model, error))


def apart(job, sbml: str, error: float | None, limit: float | None = None) -> tuple | None:
    """The job's answer from a new process, or None if that was stopped at the limit."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(job, sbml, error, sender))
    process.start()
    sender.close()
    receiver.recv()
    answer = receiver.recv() if receiver.poll(limit) else None
    for member in psutil.Process(process.pid).children(recursive=True):
        member.kill()
    process.kill()
    return answer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--volume", action="store_true", help="compare volumes at the peer's error")
    parser.add_argument("--limit", type=float, help="stop the peer after this many seconds")
    parser.add_argument("--no-peer", action="store_true", help="time metavol's stages alone")
    args = parser.parse_args()
    sbml = to_sbml(load_network(args.model)).decode()
    peer = (
        None if args.no_peer else apart(peer_volume if args.volume else peer_sample, sbml, None, args.limit)
    )
    error = (peer[2] if peer else 0.1) if args.volume else None
    seconds, details = sorted(apart(ours, sbml, error) for _ in range(3))[1]
    print(f"metavol: {seconds:.2f} s, the median of 3; {details}")
    if peer:
        print(f"peer: {peer[0]:.1f} s; {peer[1]}\nratio {peer[0] / seconds:.1f}")
    elif not args.no_peer:
        print(f"peer: stopped, unfinished, after {args.limit:.0f} s\nratio above {args.limit / seconds:.1f}")


if __name__ == "__main__":
    main()
