"""Flux vectors, uniform or under a weight, as a stream."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from metavol.analysis.display import Displayable
from metavol.analysis.entropy import provenance
from metavol.analysis.loop_free import LoopFreeTally
from metavol.analysis.opening import workers_for
from metavol.network import Floats
from metavol.preprocess.loops.loop_free import LoopFree
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.memory import require
from metavol.runtime.monitor import SILENT, Monitor
from metavol.settings import Settings, check_number
from metavol.weights.report import multipliers_of

if TYPE_CHECKING:
    import pandas as pd

# A trial run of this effective size, at most, measures how far apart independent draws are.
_TRIAL_ESS = 400
_POINT_BLOCK = 1024


@dataclass(frozen=True, kw_only=True)
class SampleResult(Displayable):
    """`samples` is (count, reactions). The diagnostics are those of the trial run that set `thinning`."""

    model: str
    method: str = "mc"
    dimension: int
    reactions: tuple[str, ...] = field(repr=False)
    samples: Floats = field(repr=False, compare=False)
    converged: bool
    ess: float | None
    r_hat: float | None
    thinning: int
    warnings: tuple[str, ...]
    weights: Mapping[str, Any] | None
    preprocessing: Mapping[str, Any] = field(repr=False)
    provenance: Mapping[str, Any] = field(repr=False)

    def to_frame(self) -> "pd.DataFrame":
        """One row a sample and one column a reaction, as cobrapy's sampler gives them."""
        import pandas as pd

        return pd.DataFrame(self.samples, columns=list(self.reactions), copy=True)


@dataclass(eq=False)
class Samples:
    """`count` draws of the reactions that preprocessing kept, `thinning` flights apart.

    That and the diagnostics come from a trial run, and are set once `blocks` has begun.
    """

    prepared: Prepared
    settings: Settings
    count: int
    monitor: Monitor
    ess: float | None = None
    r_hat: float | None = None
    thinning: int = 1
    converged: bool = True
    weights: dict[str, Any] | None = None
    warnings: tuple[str, ...] = field(init=False)

    def __post_init__(self) -> None:
        self.warnings = self.prepared.warnings
        if self.prepared.simplified.changed:
            self._tell(
                "These samples are of the simplified network, so they break the balances that preprocessing "
                "dropped and are no steady states of the model. Add --whole for samples that are."
            )
        self._kept = np.flatnonzero(np.array(self.prepared.status) != "dropped")

    def _tell(self, notice: str) -> None:
        self.warnings += (notice,)
        self.monitor.notice(notice)

    @property
    def reactions(self) -> tuple[str, ...]:
        return tuple(self.prepared.network.reactions[j] for j in self._kept)

    def _points(self) -> Iterator[Floats]:
        if self.prepared.polytope.dimension == 0:
            yield from (
                np.empty((min(_POINT_BLOCK, left), 0)) for left in range(self.count, 0, -_POINT_BLOCK)
            )
            return
        from metavol.engines.mc import budget, diagnostics, draws, engine, tuning

        solver, workers = self.settings.solver, workers_for(self.settings, self.monitor)
        allowance, target = budget.Budget.starting_now(solver, workers), min(_TRIAL_ESS, solver.ess)
        chains = draws.warmed_chains(engine.round_polytope(self.prepared.polytope, workers)[1], allowance)
        run = tuning.sampled(chains, allowance, solver.ess if self.prepared.polytope.weight else target)
        trial = run.draws
        self.ess, self.r_hat, self.thinning = trial.ess, trial.r_hat, math.ceil(trial.count / trial.ess)
        self.converged = diagnostics.is_mixed(trial.ess, trial.r_hat, target) and run.is_on_target
        self.weights = multipliers_of(run.fitted_weight) if run.fitted_weight else None
        if not self.converged:
            self._tell(
                f"The chains had not converged when the time ran out (R-hat {trial.r_hat:.2f}, effective "
                f"sample size {trial.ess:.0f}), so these samples may be biased. Raise --time-limit."
            )
        del trial, run
        yield from draws.stream(chains, allowance, self.count, self.thinning)

    def blocks(self) -> Iterator[Floats]:
        """Arrays (k, reactions) of nearly independent draws, `count` rows in all."""
        prepared, network, workers = (
            self.prepared,
            self.prepared.network,
            workers_for(self.settings, self.monitor),
        )
        is_free, constants = np.array(prepared.status) == "free", np.nan_to_num(prepared.minimum)
        with ONE_BLAS_THREAD:
            completion = LoopFree(prepared.loop_free) if prepared.loop_free else None
            tally = LoopFreeTally(prepared)
            for points in self._points():
                fluxes = prepared.polytope.embedding.apply(points)[:, : len(is_free)]
                fluxes = np.where(is_free, np.clip(fluxes, network.lower, network.upper), constants)
                if completion:
                    fluxes[:, completion.columns] = completion.values(fluxes, workers)
                    tally.count(fluxes[:, completion.columns])
                yield fluxes[:, self._kept] + 0.0
        for notice in tally.notices():
            self._tell(notice)

    def gathered(self) -> SampleResult:
        """All the draws at once."""
        require(
            16.0 * self.count * len(self._kept),
            "Holding the samples",
            "Draw fewer, or use `metavol sample`, which streams.",
        )
        samples, prepared = np.vstack(list(self.blocks())), self.prepared
        return SampleResult(
            model=prepared.network.name,
            dimension=prepared.polytope.dimension,
            reactions=self.reactions,
            samples=samples,
            preprocessing=prepared.summary,
            provenance=provenance(prepared, self.settings),
            **{
                name: getattr(self, name)
                for name in ("converged", "ess", "r_hat", "thinning", "warnings", "weights")
            },
        )


def sample(prepared: Prepared, settings: Settings, count: int, monitor: Monitor = SILENT) -> Samples:
    check_number("samples", count, 1, whole=True)
    settings = replace(settings, solver=settings.solver.changed(method="mc"))
    return Samples(prepared, settings, count, monitor)
