"""Each reaction's distribution, mapped back from the polytope's variables."""

from dataclasses import replace

import numpy as np

from metavol.analysis.cross_check import marginals_agree, with_disagreement_notice
from metavol.analysis.entropy import Measured, measured, with_needed_ranges
from metavol.analysis.loop_free import with_loop_free_values
from metavol.analysis.opening import workers_for
from metavol.analysis.results import LEVELS, Correlations, Density, MarginalRow, MarginalsResult
from metavol.engines.protocol import Want
from metavol.errors import UsageError
from metavol.network import Floats
from metavol.preprocess.prepared import Prepared
from metavol.runtime.memory import require
from metavol.runtime.monitor import SILENT, Monitor
from metavol.settings import DRAWING_METHODS, Settings

_LEVELS = np.array(list(LEVELS.values()))


def _correlations(prepared: Prepared, between_variables: Floats) -> Correlations:
    embedding = prepared.polytope.embedding
    free = [j for j in prepared.free if not (prepared.loop_free and prepared.loops.members[j])]
    require(
        16.0 * len(free) ** 2, "The correlation matrix", "Leave out --correlations, or ask for more memory."
    )
    variable, sign = embedding.variable[free], np.sign(embedding.scale[free])
    matrix = np.clip(between_variables[np.ix_(variable, variable)] * np.outer(sign, sign), -1.0, 1.0)
    np.fill_diagonal(matrix, 1.0)
    return Correlations(tuple(prepared.network.reactions[j] for j in free), matrix)


def with_marginals(prepared: Prepared, run: Measured, want: Want, ranges: bool = True) -> MarginalsResult:
    embedding, estimate, check, rows, densities = prepared.polytope.embedding, run.estimate, run.check, [], {}
    for j, (reaction, status) in enumerate(zip(prepared.network.reactions, prepared.status, strict=True)):
        low, high = float(prepared.minimum[j]), float(prepared.maximum[j])
        if status in ("dropped", "in_loop"):
            rows.append(MarginalRow(reaction, status))
        elif status != "free":
            row = MarginalRow(reaction, status, low, high, low, 0.0, low, low, low, low, low, low)
            rows.append(replace(row, checked=True) if check else row)
        else:
            i = embedding.variable[j]
            own = estimate.marginals[i].mapped(embedding.scale[j], embedding.offset[j])
            limits = (prepared.network.lower[j], prepared.network.upper[j]) if np.isnan(low) else (low, high)
            mean, *marks = np.clip([own.mean, own.mode, *own.quantiles(_LEVELS)], *limits).tolist()
            ends = (low, high) if ranges and not np.isnan(low) else (None, None)
            row = MarginalRow(reaction, status, ends[0], ends[1], mean, float(own.std), *marks)
            rows.append(
                replace(row, checked=marginals_agree(estimate.marginals[i], check.marginals[i]))
                if check
                else row
            )
            densities[reaction] = Density(own.centres, own.mass / own.step)
    rows = [replace(row, **prepared.network.labels(j)) for j, row in enumerate(rows)]
    wanted = estimate.correlations if Want.CORRELATIONS in want else None
    correlations = None if wanted is None else _correlations(prepared, wanted)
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
    """Monte Carlo measures the volume too only if `entropy` asks for it."""
    if correlations and settings.solver.method == "bp":
        raise UsageError("Belief propagation gives no correlations. Add --method ep or --method mc.")
    want = Want.MARGINALS | Want.CORRELATIONS if correlations else Want.MARGINALS
    if entropy:
        want |= Want.ENTROPY
    if prepared.loop_free and settings.solver.method in DRAWING_METHODS:
        want |= Want.DRAWS
    prepared = with_needed_ranges(prepared, settings, monitor, ranges)
    run = measured(prepared, settings, want, monitor)
    result = with_marginals(prepared, run, want, ranges)
    if prepared.loop_free:
        result = with_loop_free_values(result, prepared, run.estimate.draws, workers_for(settings, monitor))
    return with_disagreement_notice(result, result.marginals, "marginal", monitor)
