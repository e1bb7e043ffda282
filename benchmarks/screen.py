"""What a knockout screen costs, and whether its shortcuts are right. Run it on an idle machine.

python -m benchmarks.screen MODELS_FOLDER [--only jobs cost accuracy scheduler]
"""

import argparse
import logging
import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

import metavol
from benchmarks.processes import run_metavol
from metavol.analysis.opening import open_model
from metavol.analysis.screen.knockouts import open_screen
from metavol.analysis.screen.options import ScreenOptions
from metavol.analysis.screen.targets import choose_targets
from metavol.runtime.monitor import SILENT
from metavol.runtime.ordered_map import ordered_map
from metavol.scan.pace import Pace
from metavol.scan.placement import Placement
from metavol.settings import Settings
from tests import known

FACTOR = 0.25
TASKS = 2000
WORKERS = 1000


def jobs(args) -> None:
    """One job against two, as whole processes. Two separate runs at once show what the cores can give."""
    words = "knockouts", args.folder / args.medium_model, *args.options.split(), "--jobs"
    runs, together = {"1": [], "2": []}, []
    for _ in range(args.repeats):
        for count, timings in runs.items():
            timings.append(run_metavol(*words, count))
        with ThreadPoolExecutor(2) as threads:
            together.append(
                max(run.seconds for run in threads.map(lambda count: run_metavol(*words, count), "11"))
            )
    one_job, two_jobs = (median(run.seconds for run in timings) for timings in runs.values())
    outputs = {run.output for timings in runs.values() for run in timings}
    print(
        f"{args.medium_model} {args.options}: one job {one_job:.1f} s, two {two_jobs:.1f} s, "
        f"ratio {one_job / two_jobs:.2f}"
    )
    throughput = 2 * one_job / median(together)
    print(f"  two one-job runs at once get through {throughput:.2f} times as much as one")
    print(f"  same bytes: {len(outputs) == 1}; rows not converged: {outputs.pop().count(b'not_converged')}")


def cost(args) -> None:
    """A whole screen against one entropy, as whole processes."""
    model = args.folder / args.large_model
    entropy, screen = (
        run_metavol(name, model, "--method", "ep").seconds for name in ("entropy", "knockouts")
    )
    print(
        f"{args.large_model} by ep: entropy {entropy:.1f} s, screen {screen:.1f} s, "
        f"ratio {screen / entropy:.1f}"
    )


def accuracy(args) -> None:
    """Random rows against the entropy, from scratch, of the whole network with its bounds tightened."""
    for name, genes in ((args.large_model, False), (args.human_model, True)):
        prepared = known.prepared(args.folder / name)
        network = prepared.network
        targets = choose_targets(network, prepared.status, ScreenOptions(genes=genes))
        # Most knockouts cost nothing, so the sample is of those that do.
        screen = metavol.knockouts(args.folder / name, whole=True, method="ep", factor=FACTOR, genes=genes)
        rows = [row for row in screen.knockouts if row.status != "ok" or row.delta_s < -0.01]
        errors, agreeing = [], 0
        for row in (chosen := random.Random(0).sample(rows, min(args.sample, len(rows)))):
            lower, upper = network.lower.copy(), network.upper.copy()
            disabled = list(targets.disabled((row.target,)))
            lower[disabled] = np.maximum(lower[disabled], FACTOR * np.minimum(prepared.minimum[disabled], 0))
            upper[disabled] = np.minimum(upper[disabled], FACTOR * np.maximum(prepared.maximum[disabled], 0))
            status, delta_s = _cold(replace(network, lower=lower, upper=upper), screen)
            agreeing += status == row.status
            if status == row.status == "ok":
                errors.append(abs(row.delta_s - delta_s) / max(1, abs(delta_s)))
            print(f"  {row.target:16} screen {row.status} {row.delta_s}, cold {status} {delta_s}", flush=True)
        print(
            f"{name}: {agreeing} of {len(chosen)} statuses agree. Error as a share of max(1, |ΔS|): "
            f"median {median(errors):.1%}, worst {max(errors):.1%}"
        )


def _cold(network, wild) -> tuple[str, float | None]:
    try:
        cold = metavol.entropy(network, method="ep", whole=True)
    except metavol.FluxSpaceError:
        return "infeasible", None
    if cold.dimension < wild.dimension:
        return "lower_dimension", None
    return "ok" if cold.converged else "not_converged", cold.entropy - wild.entropy


def scheduler(args) -> None:
    """The cost of a task that does nothing, on loopback, and what it implies for a large cluster."""
    task = _seconds_a_task()
    print(f"dask, two workers on loopback: {1000 * task:.2f} ms a task, over {TASKS} empty tasks")
    settings = Settings.from_options({"method": "ep", "jobs": 1})
    prepared = open_model(args.folder / args.medium_model, settings)
    with tempfile.TemporaryDirectory() as folder:
        # The second pass finds every answer in the checkpoint, so it times only the coordinator's work.
        solving, coordinating = (_seconds_a_row(prepared, settings, folder) for _ in range(2))
    pace = Pace(10**9)
    pace.record(10**6, 10**6, 10**6 * solving)
    batch = min(pace.batch_size(WORKERS), 512)
    speed_up = min(WORKERS, solving / (coordinating + task / batch))
    print(
        f"{args.medium_model} by ep: {1000 * solving:.1f} ms a row, {1000 * coordinating:.3f} ms of it serial"
    )
    print(
        f"PROJECTION, not a measurement: {WORKERS} workers, at {batch} rows a task, would do a long screen "
        f"at most {speed_up:.0f} times as fast as one"
    )


def _seconds_a_task() -> float:
    from distributed import LocalCluster

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Placement(scheduler=cluster.scheduler_address).open_pool(None, SILENT) as pool,
    ):
        list(ordered_map(abs, range(100), pool, pool.window))
        start = time.perf_counter()
        list(ordered_map(abs, range(TASKS), pool, pool.window))
        return (time.perf_counter() - start) / TASKS


def _seconds_a_row(prepared, settings, folder: str) -> float:
    with open_screen(prepared, settings, placement=Placement(checkpoint=folder)) as screen:
        start = time.perf_counter()
        rows = sum(1 for _ in screen.rows)
        return (time.perf_counter() - start) / rows


def main() -> None:
    parts = {part.__name__: part for part in (jobs, cost, accuracy, scheduler)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the models are")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--medium-model", default="iJR904.mat", help="for jobs and scheduler")
    parser.add_argument("--large-model", default="iJO1366.xml.gz", help="for cost and accuracy")
    parser.add_argument("--human-model", default="Recon3DModel_301.mat", help="for the accuracy of genes")
    parser.add_argument("--options", default="", help="of the screen, for jobs")
    parser.add_argument("--repeats", type=int, default=3, help="for jobs")
    parser.add_argument("--sample", type=int, default=40, help="rows to solve from scratch")
    args = parser.parse_args()
    logging.getLogger("metavol").setLevel(logging.ERROR)
    for name in args.only:
        parts[name](args)


if __name__ == "__main__":
    main()
