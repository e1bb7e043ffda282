"""The distributions of the loop reactions' loop-free values."""

from dataclasses import dataclass, field, replace

import numpy as np

from metavol.analysis.results import LEVELS, Density, MarginalRow, MarginalsResult
from metavol.engines.marginal import Marginal
from metavol.errors import listing
from metavol.network import Floats
from metavol.preprocess.loops.loop_free import LoopFree
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.workers import Workers

_BLOCK, _CELLS = 256, 64
# Expectation propagation's draws may break a constraint on the loop reactions. Those are passed over.
_MOST_LOST = 0.9
# Values that differ by less than this share of their size are one value.
_SAME = 1e-9


@dataclass
class LoopFreeTally:
    """How many loop-free vectors were found and lost, and how many pass a bound of the model as given."""

    prepared: Prepared
    found: int = 0
    lost: int = 0
    passing: int = 0
    passed_reactions: set[int] = field(default_factory=set)

    def count(self, values: Floats) -> None:
        """`values` is (k, loop reactions), with NaN for a draw that is lost."""
        members = np.flatnonzero(self.prepared.loops.members)
        lower, upper = self.prepared.as_given.bounds[:, members]
        is_lost = np.isnan(values[:, 0])
        passes = (values < lower - _SAME * np.abs(lower)) | (values > upper + _SAME * np.abs(upper))
        self.found, self.lost = self.found + int((~is_lost).sum()), self.lost + int(is_lost.sum())
        self.passing += int(passes.any(axis=1).sum())
        self.passed_reactions.update(members[passes.any(axis=0)].tolist())

    def notices(self) -> list[str]:
        notices = []
        if self.passing:
            names = [self.prepared.network.reactions[j] for j in sorted(self.passed_reactions)]
            notices.append(
                f"{100 * self.passing / self.found:.3g}% of the loop-free flux vectors pass the model's "
                f"bounds on {listing(names, 3)}, which --loops project lifts. A --medium may help."
            )
        if self.lost:
            notices.append(
                f"{self.lost} of {self.found + self.lost} draws have no loop-free values, and are left "
                "out of those reactions' distributions. --method mc loses none."
            )
        return notices


def _values(prepared: Prepared, points: Floats, workers: Workers) -> Floats:
    """(k, loop reactions), at the polytope's points, (k, n). A draw that is lost has NaN."""
    assert prepared.loop_free is not None
    embedding, parts = prepared.polytope.embedding, []
    with ONE_BLAS_THREAD:
        completion = LoopFree(prepared.loop_free)
        for start in range(0, len(points), _BLOCK):
            workers.monitor.progress("loop-free fluxes", start, len(points))
            fluxes = embedding.apply(points[start : start + _BLOCK])[:, : embedding.fluxes]
            parts.append(completion.values(fluxes, workers, _MOST_LOST))
    return np.vstack(parts)


def _described(row: MarginalRow, values: Floats, bounds: Floats) -> tuple[MarginalRow, Density | None]:
    """Such a flux often rests at zero or on a bound. That value is an atom of its distribution."""
    marks = dict(zip(LEVELS, np.quantile(values, list(LEVELS.values())).tolist(), strict=True))
    if np.ptp(values) <= _SAME * np.abs(values).max():
        return replace(row, std=0.0, **dict.fromkeys(("mean", "mode", *LEVELS), marks["q50"] + 0.0)), None
    own = Marginal.from_values(values, bounds[0], bounds[1], _CELLS, len(values))
    share, value = max((float(np.mean(values == rest)), float(rest)) for rest in (0.0, *bounds))
    mode = value if share >= own.mass.max() / 2 else own.mode
    quantiles = np.quantile(values[values != value], np.linspace(0, 1, 2 * _CELLS + 1))
    # They must ascend strictly, even through a value that is repeated.
    quantiles += 4 * np.spacing(np.abs(quantiles).max()) * np.arange(len(quantiles))
    density = Density(own.centres, own.mass / own.step, (value, share) if share else None, quantiles)
    return replace(row, mean=own.mean, std=own.std, mode=mode, **marks), density


def with_loop_free_values(
    result: MarginalsResult, prepared: Prepared, points: Floats | None, workers: Workers
) -> MarginalsResult:
    """With the rows and densities of the reactions in loops from these points, or with no numbers."""
    rows, densities, members = (
        list(result.marginals),
        dict(result.densities),
        np.flatnonzero(prepared.loops.members),
    )
    for j in members.tolist():
        rows[j] = MarginalRow(rows[j].reaction, "in_loop", **prepared.network.labels(j))
        densities.pop(rows[j].reaction, None)
    tally = LoopFreeTally(prepared)
    if points is not None:
        values = _values(prepared, points, workers)
        tally.count(values)
        for j, column in zip(members.tolist(), values[~np.isnan(values[:, 0])].T, strict=True):
            rows[j], density = _described(rows[j], column, prepared.network.bounds[:, j])
            if density:
                densities[rows[j].reaction] = density
    for notice in (notices := tally.notices()):
        workers.monitor.notice(notice)
    return replace(
        result,
        marginals=tuple(rows),
        densities={row.reaction: densities[row.reaction] for row in rows if row.reaction in densities},
        warnings=(*result.warnings, *notices),
    )
