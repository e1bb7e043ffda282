"""A human cell in a medium, beside release 0.2.0, as whole processes. Run it on an idle machine.

python -m benchmarks.cell MODELS_FOLDER OMICS_FOLDER [--only marginals screen loops enzymes tissues ...]

The cell is whole Human-GEM in Ham's medium, by `ep`, at --mean-growth 0.9 and --total-flux 1.2. Times are
also given as multiples of what 0.2.0 takes for its marginals.
"""

import argparse
import io
import json
import logging
import random
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.processes import Timed, released_source, run_metavol
from benchmarks.stages import Stopwatch
from metavol.analysis.marginals import marginals_of
from metavol.analysis.opening import load_model, open_model
from metavol.analysis.screen.knockouts import knockouts_of
from metavol.analysis.screen.options import ScreenOptions
from metavol.analysis.screen.targets import choose_targets
from metavol.analysis.screen.wild_type import solve_wild_type
from metavol.engines.dispatch import estimate_volume
from metavol.engines.protocol import Want
from metavol.preprocess.hull.sub_polytope import part_within
from metavol.runtime.workers import SERIAL
from metavol.settings import Settings

RELEASE = "2ed8143"
EP = "--whole", "--method", "ep"
GROWING = "--mean-growth", 0.9
RESTING = "--mean-flux", "MAR03964=2"
SCREEN = ScreenOptions(genes=True, relative_to="mean", growth=True)
CHECKED_ROWS, CHECKED_TISSUES = 40, 5


def table_of(run: Timed, *columns: str) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(run.output), usecols=columns, index_col=columns[0])


def mean_shifts(found: pd.DataFrame, expected: pd.DataFrame) -> pd.Series:
    """In deviations, for the fluxes that vary."""
    return ((found["mean"] - expected["mean"]).abs() / expected["std"])[expected["std"] > 0]


@dataclass
class CellBenchmark:
    models: Path
    omics: Path
    old: Path

    @property
    def in_medium(self) -> tuple[object, ...]:
        return self.models / "Human-GEM.mat", *EP, "--medium", self.omics / "hams_medium.csv"

    @property
    def cell(self) -> tuple[object, ...]:
        return *self.in_medium, *GROWING, "--total-flux", 1.2

    def settings(self, **weights: object) -> Settings:
        options = {"whole": True, "method": "ep", "medium": self.omics / "hams_medium.csv", "total_flux": 1.2}
        return Settings.from_options(options | weights)

    @cached_property
    def released_cell(self) -> Timed:
        run = run_metavol("marginals", *self.cell, "--no-ranges", folder=self.old)
        print(f"0.2.0's marginals of the cell: {run}", flush=True)
        return run

    def timed(self, label: str, *words: object) -> Timed:
        released, run = self.released_cell, run_metavol(*words)
        print(f"{label}: {run}, {run.seconds / released.seconds:.2f} times 0.2.0's cell", flush=True)
        return run

    def marginals(self) -> None:
        run = self.timed("marginals", "marginals", *self.cell, "--no-ranges")
        shifts = mean_shifts(
            *(table_of(each, "reaction", "mean", "std") for each in (run, self.released_cell))
        )
        print(
            f"  {(shifts < 0.1).mean():.1%} of the means within 0.1 σ of 0.2.0's; worst {shifts.max():.2f} σ"
        )
        settings, watch = self.settings(mean_growth=0.9), Stopwatch()
        marginals_of(open_model(self.cell[0], settings, watch), settings, watch, ranges=False)
        print("  stages of {:.1f} s: {}".format(*watch.finish()), flush=True)

    def screen(self) -> None:
        run = self.timed("genes", "knockouts", *self.cell, "--genes", "--relative-to", "mean", "--growth")
        print(f"  {table_of(run, 'target', 'status')['status'].value_counts().to_dict()}", flush=True)

    def screen_accuracy(self) -> None:
        """Random rows with an effect, against their parts reduced and fitted as models of their own."""
        settings, watch = self.settings(mean_growth=0.9), Stopwatch()
        prepared = open_model(self.cell[0], settings, watch)
        rows = knockouts_of(prepared, settings, SCREEN, monitor=watch)[1].knockouts
        print("the screen's stages of {:.1f} s: {}".format(*watch.finish()), flush=True)
        wild_type = solve_wild_type(prepared.with_ranges(SERIAL), settings)[1]
        targets, errors = choose_targets(prepared.network, prepared.status, SCREEN), []
        weight, wild_entropy = wild_type.estimate.fitted_weight.weight, wild_type.estimate.entropy
        for row in random.Random(0).sample([row for row in rows if row.delta_s < -0.01], CHECKED_ROWS):
            restriction = wild_type.confine(targets.disabled((row.target,)), row.factor, "mean")
            mutant = replace(part_within(wild_type.polytope, restriction).reduced(), weight=weight)
            cold = estimate_volume(mutant, settings.solver, Want.ENTROPY, SERIAL)
            delta_s = cold.entropy - wild_entropy if cold.converged else np.nan
            errors.append(abs(row.delta_s - delta_s) / max(1, abs(delta_s)))
            print(f"  {row.target}: screen {row.delta_s:.3f}, cold {delta_s:.3f}", flush=True)
        print(
            f"  error as a share of max(1, |ΔS|): median {np.median(errors):.2%}, worst {np.max(errors):.2%}"
        )

    def loops(self) -> None:
        for words in (self.cell, (self.models / "Recon3_crhmc.mat", *EP)):
            loop_free = "--no-ranges", "--loops", "project", "--format", "json"
            run = self.timed(f"loop-free values of {words[0].name}", "marginals", *words, *loop_free)
            lost = [
                notice for notice in json.loads(run.output)["warnings"] if "no loop-free values" in notice
            ]
            print(f"  {lost[0] if lost else 'no draw is lost'}", flush=True)

    def enzymes(self) -> None:
        words = "entropy", self.models / "ecHumanGEM_batch.mat", *EP, "--format", "json"
        for label, folder, weights in (
            ("0.2.0", self.old, ()),
            ("now", None, ()),
            ("now, with growth and total flux", None, (*GROWING, "--total-flux", 1.2)),
        ):
            run = run_metavol(*words, *weights, folder=folder)
            result = {key: json.loads(run.output)[key] for key in ("dimension", "entropy", "converged")}
            print(f"ecHumanGEM, {label}: {run}; {result}", flush=True)

    def _profiles(self, label: str, *options: object, table: Path | None = None) -> None:
        expression = "--expression", table or self.omics / "hpa_tissues.csv.gz"
        run = self.timed(label, "marginals", *self.in_medium, *expression, *options, "--no-ranges")
        converged = table_of(run, "profile", "converged")["converged"].groupby("profile").all()
        print(f"  {converged.sum()} of {len(converged)} converge", flush=True)

    def tissues(self) -> None:
        self._profiles("resting tissues", *RESTING)

    def other_tissues(self) -> None:
        self._profiles("resting tissues, with absent genes", *RESTING, "--absent-below", 1)
        self._profiles("growing tissues", *GROWING)
        self._profiles("growing tissues, with absent genes", *GROWING, "--absent-below", 1)

    def tissue_scaling(self) -> None:
        """Thirty tissues, and ten noisy copies of each."""
        table = pd.read_csv(self.omics / "hpa_tissues.csv.gz", index_col=0)
        for count in (30, 300):
            tissues = (
                table.iloc[:, np.arange(count) % 30].set_axis(range(count), axis=1).add_prefix("tissue_")
            )
            noise = np.random.default_rng(0).lognormal(0, 0.2, tissues.shape)
            (tissues * noise).to_csv(path := self.old / "some_tissues.csv")
            self._profiles(f"{count} resting tissues", *RESTING, table=path)

    def tissue_accuracy(self) -> None:
        """Random tissues as a cohort has them, against fits from the polytope's centre."""
        settings = self.settings(mean_flux=RESTING[1], expression=self.omics / "hpa_tissues.csv.gz")
        model = load_model(self.cell[0], settings)
        shared = model.share()
        for profile in random.Random(0).sample(list(model.profiles), CHECKED_TISSUES):
            watch = Stopwatch("costs")
            carried = shared.for_profile(profile, replace(SERIAL, monitor=watch))
            found = marginals_of(carried, replace(settings, jobs=1), watch, ranges=False, densities=False)
            stages = "stages of {:.1f} s: {}".format(*watch.finish())
            cold = replace(carried, polytope=replace(carried.polytope, start=None))
            shifts = mean_shifts(found.to_frame(), marginals_of(cold, settings, ranges=False).to_frame())
            print(
                f"{profile.name}: worst mean {shifts.max():.1g} σ from the cold fit's; {stages}", flush=True
            )


def main() -> None:
    parts = "marginals", "screen", "screen_accuracy", "loops", "enzymes"
    parts += "tissues", "other_tissues", "tissue_scaling", "tissue_accuracy"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path)
    parser.add_argument("omics", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    args = parser.parse_args()
    logging.getLogger("metavol").setLevel(logging.ERROR)
    with released_source(RELEASE) as old:
        for version in (old, None):  # Fill numba's caches.
            weights = *GROWING, "--total-flux", 1.2, "--loops", "project"
            run_metavol("marginals", args.models.resolve() / "iML1515.json.gz", *EP, *weights, folder=version)
        benchmark = CellBenchmark(args.models.resolve(), args.omics.resolve(), old)
        for name in args.only:
            getattr(benchmark, name)()


if __name__ == "__main__":
    main()
