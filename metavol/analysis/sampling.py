"""Flux vectors, uniform or under a weight, as a stream."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from metavol.analysis.display import Displayable
from metavol.analysis.entropy import provenance
from metavol.analysis.loop_free import LoopFreeTally, loop_free_solver
from metavol.analysis.opening import workers_for
from metavol.network import Floats
from metavol.options.option import check_number
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.memory import require_memory
from metavol.runtime.monitor import SILENT, Monitor
from metavol.settings import Settings
from metavol.weights.report import multipliers_of

if TYPE_CHECKING:
    import pandas as pd

# A trial run of this effective size, at most, measures how far apart independent draws are.
_TRIAL_ESS = 400
# A flux space that is a single point needs no chains. Its copies come in blocks of this many.
_COPIES_A_BLOCK = 1024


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
    # The multipliers of any weight options. The samples themselves all count equally.
    weights: Mapping[str, Any] | None
    preprocessing: Mapping[str, Any] = field(repr=False)
    provenance: Mapping[str, Any] = field(repr=False)

    def to_frame(self) -> "pd.DataFrame":
        """One row a sample and one column a reaction, as cobrapy's sampler gives them."""
        import pandas as pd

        return pd.DataFrame(self.samples, columns=list(self.reactions), copy=True)


@dataclass(eq=False)
class SampleStream:
    """`count` draws of the reactions that preprocessing kept, `thinning` steps of a chain apart.

    The thinning and the diagnostics come from a trial run, and are set once `blocks` has begun.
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
            self._add_notice(
                "These samples are of the simplified network, so they break the balances that preprocessing "
                "dropped and are no steady states of the model. Add --whole for samples that are."
            )
        self._kept = np.flatnonzero(np.array(self.prepared.status) != "dropped")

    def _add_notice(self, notice: str) -> None:
        self.warnings += (notice,)
        self.monitor.notice(notice)

    @property
    def reactions(self) -> tuple[str, ...]:
        return tuple(self.prepared.network.reactions[j] for j in self._kept)

    def _points(self) -> Iterator[Floats]:
        """Blocks of draws of the polytope's variables."""
        polytope = self.prepared.polytope
        if polytope.dimension == 0:
            for remaining in range(self.count, 0, -_COPIES_A_BLOCK):
                yield np.empty((min(_COPIES_A_BLOCK, remaining), 0))
            return
        from metavol.engines.mc import budget, diagnostics, draws, engine, tuning

        solver = self.settings.solver
        workers = workers_for(self.settings, self.monitor)
        allowance = budget.Budget.starting_now(solver, workers)
        _, body = engine.round_polytope(polytope, workers)
        chains = draws.start_chains(body, allowance)
        trial_ess = min(_TRIAL_ESS, solver.ess)
        # Under a weight the trial run also tunes the multipliers, so it is a run of the full size.
        run = tuning.sample_and_tune(chains, allowance, solver.ess if polytope.weight else trial_ess)
        trial = run.draws
        self.ess, self.r_hat = trial.ess, trial.r_hat
        self.thinning = math.ceil(trial.count / trial.ess)
        self.converged = diagnostics.is_mixed(trial.ess, trial.r_hat, trial_ess) and run.is_on_target
        self.weights = multipliers_of(run.fitted_weight) if run.fitted_weight else None
        if not self.converged:
            self._add_notice(
                f"The chains had not converged when the time ran out (R-hat {trial.r_hat:.2f}, effective "
                f"sample size {trial.ess:.0f}), so these samples may be biased. Raise --time-limit."
            )
        del trial, run  # Their memory is not to be held while the stream runs.
        yield from draws.stream_points(chains, allowance, self.count, self.thinning)

    def blocks(self) -> Iterator[Floats]:
        """Arrays (k, reactions) of nearly independent draws, `count` rows in all."""
        prepared, network = self.prepared, self.prepared.network
        workers = workers_for(self.settings, self.monitor)
        is_free = np.array(prepared.status) == "free"
        constants = np.nan_to_num(prepared.minimum)
        with ONE_BLAS_THREAD:
            loop_free = loop_free_solver(prepared) if prepared.loop_free_projection else None
            loop_free_tally = LoopFreeTally(prepared)
            for points in self._points():
                fluxes = prepared.polytope.embedding.apply(points)[:, : len(is_free)]
                fluxes = np.where(is_free, np.clip(fluxes, network.lower, network.upper), constants)
                if loop_free:
                    fluxes[:, loop_free.columns] = loop_free.values(fluxes, workers)
                    loop_free_tally.count(fluxes[:, loop_free.columns])
                yield fluxes[:, self._kept] + 0.0  # Adding 0.0 turns -0.0 into 0.0.
        for notice in loop_free_tally.notices():
            self._add_notice(notice)

    def to_result(self) -> SampleResult:
        """Draw all the samples, and hold them at once."""
        bytes_needed = 16.0 * self.count * len(self._kept)  # the blocks and their stack, at 8 bytes a number
        require_memory(
            bytes_needed, "Holding the samples", "Draw fewer, or use `metavol sample`, which streams."
        )
        samples = np.vstack(list(self.blocks()))
        return SampleResult(
            model=self.prepared.network.name,
            dimension=self.prepared.polytope.dimension,
            reactions=self.reactions,
            samples=samples,
            converged=self.converged,
            ess=self.ess,
            r_hat=self.r_hat,
            thinning=self.thinning,
            warnings=self.warnings,
            weights=self.weights,
            preprocessing=self.prepared.summary,
            provenance=provenance(self.prepared, self.settings),
        )


def sample(prepared: Prepared, settings: Settings, count: int, monitor: Monitor = SILENT) -> SampleStream:
    """A stream of draws by Monte Carlo, whatever the settings' method. Nothing is drawn until it is read."""
    check_number("samples", count, 1, whole=True)
    settings = replace(settings, solver=settings.solver.changed(method="mc"))
    return SampleStream(prepared, settings, count, monitor)
