"""Each reaction's distribution, mapped back from the polytope's variables."""

from typing import Any

import numpy as np

from metavol.analysis.cross_check import marginals_agree, with_disagreement_notice
from metavol.analysis.entropy import EngineRun, run_engine, with_needed_ranges
from metavol.analysis.loop_free import with_loop_free_values
from metavol.analysis.opening import workers_for
from metavol.analysis.results import QUANTILE_LEVELS, Correlations, Density, MarginalRow, MarginalsResult
from metavol.engines.protocol import Want
from metavol.errors import UsageError
from metavol.network import Floats
from metavol.preprocess.prepared import Prepared
from metavol.runtime.memory import require_memory
from metavol.runtime.monitor import SILENT, Monitor
from metavol.settings import SAMPLING_METHODS, Settings

_PROBABILITIES = np.array(list(QUANTILE_LEVELS.values()))


def _correlations(prepared: Prepared, between_variables: Floats) -> Correlations:
    """Those between the free reactions. Each flux is a multiple of one variable, plus a constant."""
    embedding = prepared.polytope.embedding
    free = [j for j in prepared.free if not (prepared.loop_free_projection and prepared.loops.members[j])]
    bytes_needed = 16.0 * len(free) ** 2  # two matrices of 8-byte numbers
    require_memory(
        bytes_needed, "The correlation matrix", "Leave out --correlations, or ask for more memory."
    )
    variable, sign = embedding.variable[free], np.sign(embedding.scale[free])
    matrix = np.clip(between_variables[np.ix_(variable, variable)] * np.outer(sign, sign), -1.0, 1.0)
    np.fill_diagonal(matrix, 1.0)
    return Correlations(tuple(prepared.network.reactions[j] for j in free), matrix)


def _constant_row(prepared: Prepared, run: EngineRun, column: int) -> MarginalRow:
    """The row of a fixed or blocked reaction, on which the methods cannot disagree."""
    value = float(prepared.minimum[column])
    quantiles: dict[str, Any] = dict.fromkeys(QUANTILE_LEVELS, value)
    return MarginalRow(
        reaction=prepared.network.reactions[column],
        status=prepared.status[column],
        min=value,
        max=float(prepared.maximum[column]),
        mean=value,
        std=0.0,
        mode=value,
        checked=True if run.cross_check else None,
        **quantiles,
        **prepared.labels(column),
    )


def _free_row(prepared: Prepared, run: EngineRun, column: int, ranges: bool) -> tuple[MarginalRow, Density]:
    """The row and density of a free reaction. The row has the range if `ranges` asks and it is known."""
    network, embedding = prepared.network, prepared.polytope.embedding
    variable = embedding.variable[column]
    of_variable = run.estimate.marginals[variable]
    of_flux = of_variable.transformed(embedding.scale[column], embedding.offset[column])
    low, high = float(prepared.minimum[column]), float(prepared.maximum[column])
    has_range = not np.isnan(low)
    limits = (low, high) if has_range else (network.lower[column], network.upper[column])
    locations = [of_flux.mean, of_flux.mode, *of_flux.quantiles(_PROBABILITIES)]
    mean, mode, *quantiles = np.clip(locations, *limits).tolist()
    checked = marginals_agree(of_variable, run.cross_check.marginals[variable]) if run.cross_check else None
    row = MarginalRow(
        reaction=network.reactions[column],
        status=prepared.status[column],
        min=low if ranges and has_range else None,
        max=high if ranges and has_range else None,
        mean=mean,
        std=float(of_flux.std),
        mode=mode,
        checked=checked,
        **dict(zip(QUANTILE_LEVELS, quantiles, strict=True)),
        **prepared.labels(column),
    )
    return row, Density(of_flux.centres, of_flux.mass / of_flux.cell_width)


def marginals_result(prepared: Prepared, run: EngineRun, want: Want, ranges: bool = True) -> MarginalsResult:
    """The run's result with a row for each reaction. Those that are no coordinates have no numbers."""
    rows = []
    densities = {}
    for j, (reaction, status) in enumerate(zip(prepared.network.reactions, prepared.status, strict=True)):
        if status in ("dropped", "in_loop"):
            row = MarginalRow(reaction, status, **prepared.labels(j))
        elif status == "free":
            row, densities[reaction] = _free_row(prepared, run, j, ranges)
        else:
            row = _constant_row(prepared, run, j)
        rows.append(row)
    correlations = None
    if Want.CORRELATIONS in want and run.estimate.correlations is not None:
        correlations = _correlations(prepared, run.estimate.correlations)
    return MarginalsResult(
        **vars(run.result), marginals=tuple(rows), densities=densities, correlations=correlations
    )


def marginals_of(
    prepared: Prepared,
    settings: Settings,
    monitor: Monitor = SILENT,
    correlations: bool = False,
    ranges: bool = True,
    entropy: bool = False,
) -> MarginalsResult:
    """Every reaction's distribution. Monte Carlo measures the volume too only if `entropy` asks for it."""
    if correlations and settings.solver.method == "bp":
        raise UsageError("Belief propagation gives no correlations. Add --method ep or --method mc.")
    want = Want.MARGINALS | Want.CORRELATIONS if correlations else Want.MARGINALS
    if entropy:
        want |= Want.ENTROPY
    if prepared.loop_free_projection and settings.solver.method in SAMPLING_METHODS:
        want |= Want.DRAWS
    prepared = with_needed_ranges(prepared, settings, monitor, ranges)
    run = run_engine(prepared, settings, want, monitor)
    result = marginals_result(prepared, run, want, ranges)
    if prepared.loop_free_projection:
        result = with_loop_free_values(result, prepared, run.estimate.draws, workers_for(settings, monitor))
    return with_disagreement_notice(result, result.marginals, "marginal", monitor)
