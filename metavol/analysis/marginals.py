"""Each reaction's distribution, mapped back from the polytope's variables."""

from typing import Any

import numpy as np

from metavol.analysis.cross_check import marginals_agree, with_disagreement_notice
from metavol.analysis.entropy import EngineRun, run_engine, with_needed_ranges
from metavol.analysis.loop_free import with_loop_free_values
from metavol.analysis.opening import workers_for
from metavol.analysis.results import QUANTILE_LEVELS, Correlations, Density, MarginalRow, MarginalsResult
from metavol.engines.marginal import Marginal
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


def _locations(marginal: Marginal, sign: float) -> list[float]:
    """The mean, mode and quantiles of sign · variable."""
    signed = marginal if sign > 0 else marginal.transformed(-1.0, 0.0)
    return [signed.mean, signed.mode, *signed.quantiles(_PROBABILITIES).tolist()]


def _free_rows(prepared: Prepared, run: EngineRun, ranges: bool) -> dict[int, MarginalRow]:
    """The free reactions' rows, by column. A row has the range if `ranges` asks and it is known."""
    network, embedding, free = prepared.network, prepared.polytope.embedding, prepared.free
    marginals, variables, scale = (
        run.estimate.marginals,
        embedding.variable[free].tolist(),
        embedding.scale[free],
    )
    # Reactions that vary in step share a variable, which is summarised once for each sign.
    keys = list(zip(variables, np.sign(scale).tolist(), strict=True))
    by_key = {(variable, sign): _locations(marginals[variable], sign) for variable, sign in set(keys)}
    unscaled = np.array([by_key[key] for key in keys]).reshape(len(free), 2 + len(_PROBABILITIES))
    has_range = ~np.isnan(prepared.minimum[free])
    limits = np.where(has_range, [prepared.minimum[free], prepared.maximum[free]], network.bounds[:, free])
    locations = np.clip(embedding.offset[free] + np.abs(scale) * unscaled.T, *limits).T.tolist()
    stds = (np.abs(scale) * [marginals[variable].std for variable in variables]).tolist()
    shown_ranges = limits.T.astype(object)
    shown_ranges[~(has_range & ranges)] = None
    check = run.cross_check
    rows = {}
    for j, variable, (low, high), (mean, mode, *quantiles), std in zip(
        free, variables, shown_ranges.tolist(), locations, stds, strict=True
    ):
        rows[j] = MarginalRow(
            reaction=network.reactions[j],
            status="free",
            min=low,
            max=high,
            mean=mean,
            std=std,
            mode=mode,
            checked=bool(marginals_agree(marginals[variable], check.marginals[variable])) if check else None,
            **dict(zip(QUANTILE_LEVELS, quantiles, strict=True)),
            **prepared.labels(j),
        )
    return rows


def _density(prepared: Prepared, run: EngineRun, column: int) -> Density:
    embedding = prepared.polytope.embedding
    of_variable = run.estimate.marginals[embedding.variable[column]]
    of_flux = of_variable.transformed(embedding.scale[column], embedding.offset[column])
    return Density(of_flux.centres, of_flux.mass / of_flux.cell_width)


def marginals_result(
    prepared: Prepared, run: EngineRun, want: Want, ranges: bool = True, densities: bool = True
) -> MarginalsResult:
    """The run's result with a row for each reaction. Those that are no coordinates have no numbers."""
    rows, free_rows = [], _free_rows(prepared, run, ranges)
    for j, (reaction, status) in enumerate(zip(prepared.network.reactions, prepared.status, strict=True)):
        if status in ("dropped", "in_loop"):
            row = MarginalRow(reaction, status, **prepared.labels(j))
        elif status == "free":
            row = free_rows[j]
        else:
            row = _constant_row(prepared, run, j)
        rows.append(row)
    by_reaction = {row.reaction: _density(prepared, run, j) for j, row in free_rows.items() if densities}
    correlations = None
    if Want.CORRELATIONS in want and run.estimate.correlations is not None:
        correlations = _correlations(prepared, run.estimate.correlations)
    return MarginalsResult(
        **vars(run.result),
        marginals=tuple(rows),
        densities=by_reaction,
        correlations=correlations,
        _network=prepared.network,
    )


def marginals_of(
    prepared: Prepared,
    settings: Settings,
    monitor: Monitor = SILENT,
    correlations: bool = False,
    ranges: bool = True,
    entropy: bool = False,
    densities: bool = True,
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
    result = marginals_result(prepared, run, want, ranges, densities)
    if prepared.loop_free_projection:
        result = with_loop_free_values(result, prepared, run.estimate.draws, workers_for(settings, monitor))
    return with_disagreement_notice(result, result.marginals, "marginal", monitor)
