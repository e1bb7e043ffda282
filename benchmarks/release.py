"""This checkout beside release 0.2.0, as whole processes on the same cores. Run it on an idle machine.

python -m benchmarks.release MODELS_FOLDER [--only small human screen walk volume bp]
"""

import argparse
import json
import logging
from pathlib import Path
from statistics import median

from benchmarks.processes import Timed, released_source, run_metavol, run_python
from benchmarks.stages import Stopwatch
from metavol.analysis.entropy import entropy_of
from metavol.analysis.marginals import marginals_of
from metavol.analysis.opening import open_model
from metavol.settings import Settings
from tests import known

RELEASE = "2ed8143"
RECON, HUMAN, IJO = "Recon3DModel_301.mat", "Human-GEM.mat", "iJO1366.xml.gz"
EP, MC = ("--whole", "--method", "ep"), ("--whole", "--method", "mc")


def described(run: Timed) -> str:
    result = json.loads(run.output)
    keys = "dimension", "entropy", "stderr", "ess", "r_hat", "converged"
    figures = ", ".join(f"{key} {result[key]}" for key in keys if result.get(key) is not None)
    return f"{run.seconds:.2f} s, {run.peak_gb:.2f} GB ({figures})"


def beside(old: Path, *words: object, repeats: int = 1) -> Timed:
    """Print the median run of each version, and give this checkout's."""
    pairs = [
        [run_metavol(*words, "--format", "json", folder=folder) for folder in (old, None)]
        for _ in range(repeats)
    ]
    before, now = (sorted(runs)[repeats // 2] for runs in zip(*pairs, strict=True))
    print(*(getattr(word, "name", word) for word in words))
    print(f"  0.2.0: {described(before)}\n  now: {described(now)}")
    print(f"  {before.seconds / now.seconds:.2f} times as fast", flush=True)
    return now


def stages(analysis, model: Path, method: str, **options) -> None:
    """Each stage's share of a run in this process, where imports are done."""
    settings, watch = Settings.from_options({"whole": True, "method": method}), Stopwatch()
    analysis(open_model(model, settings, watch), settings, watch, **options)
    print("  stages of {:.1f} s: {}".format(*watch.finish()), flush=True)


def small(models: Path, old: Path) -> None:
    for name in ("e_coli_core.xml", "e_coli_core.json"):
        beside(old, "entropy", models / name, *EP, repeats=9)


def human(models: Path, old: Path) -> None:
    for name in (RECON, HUMAN):
        beside(old, "entropy", models / name, *EP)
        stages(entropy_of, models / name, "ep")
        beside(old, "marginals", models / name, *EP)
        stages(marginals_of, models / name, "ep")
        genes = beside(old, "knockouts", models / name, *EP, "--genes")
        statuses = [row["status"] for row in json.loads(genes.output)["knockouts"]]
        print(f"  {len(statuses)} rows, {statuses.count('not_converged')} not converged", flush=True)


def screen(models: Path, old: Path) -> None:
    """Each version screens a file that it prepared."""
    files = {folder: old / f"prepared_{k}.npz" for k, folder in enumerate((old, None))}
    for folder, path in files.items():
        run_metavol("prepare", models / IJO, "--whole", "-o", path, folder=folder)
    runs = [
        [
            run_metavol("knockouts", path, "--method", "ep", folder=folder).seconds
            for folder, path in files.items()
        ]
        for _ in range(5)
    ]
    before, now = map(median, zip(*runs, strict=True))
    print(f"knockouts of {IJO}, prepared: {before:.1f} s, now {now:.1f} s: {before / now:.1f} times as fast")


def walk(models: Path, old: Path) -> None:
    beside(old, "marginals", models / RECON, *MC, "--no-ranges")
    stages(marginals_of, models / RECON, "mc", ranges=False)


def volume(models: Path, old: Path) -> None:
    """The peers are another seed and a closed form."""
    run_python("-m", "metavol", "generate", "flow", 86, "-o", flow := old / "flow_86.xml")
    print(f"The entropy of flow 86 is {known.flow_entropy(86):.3f}.")
    for model in (flow, models / RECON):
        for seed in (0, 1):
            run = run_metavol("entropy", model, *MC, "--error", 0.5, "--seed", seed, "--format", "json")
            print(f"entropy {model.name} by mc, seed {seed}: {described(run)}", flush=True)


def bp(models: Path, old: Path) -> None:
    beside(old, "marginals", models / IJO, repeats=3)


def main() -> None:
    parts = {part.__name__: part for part in (small, human, screen, walk, volume, bp)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the models are")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    args = parser.parse_args()
    logging.getLogger("metavol").setLevel(logging.ERROR)
    with released_source(RELEASE) as old:
        for version in (old, None):  # Fill numba's caches.
            run_metavol("marginals", args.folder.resolve() / IJO, *MC, folder=version)
        for name in args.only:
            parts[name](args.folder.resolve(), old)


if __name__ == "__main__":
    main()
