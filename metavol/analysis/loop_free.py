"""The distributions of the loop reactions' loop-free values.

Under --loops project, each draw of the other fluxes is completed with values of the loop reactions in which
no loop runs. A draw that has no such values is called lost.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from metavol.analysis.results import QUANTILE_LEVELS, Density, MarginalRow, MarginalsResult
from metavol.engines.marginal import Marginal
from metavol.errors import listing
from metavol.network import Floats
from metavol.preprocess.loops.loop_free import LoopFree
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.workers import Workers

# Draws are completed so many at a time, with a report of progress for each block.
_DRAWS_A_BLOCK = 256
_HISTOGRAM_CELLS = 64
# Expectation propagation's draws may break a constraint on the loop reactions. Those are passed over, up
# to this share of a block.
_MOST_LOST = 0.9
# Values that differ by less than this share of their size are one value.
_SAME = 1e-9


@dataclass
class LoopFreeTally:
    """How many draws were completed and lost, and how many pass a bound of the model as given."""

    prepared: Prepared
    completed: int = 0
    lost: int = 0
    out_of_bounds: int = 0
    reactions_out_of_bounds: set[int] = field(default_factory=set)

    def count(self, values: Floats) -> None:
        """`values` is (k, loop reactions), with NaN for a draw that is lost."""
        members = np.flatnonzero(self.prepared.loops.members)
        lower, upper = self.prepared.with_loop_bounds.bounds[:, members]
        is_lost = np.isnan(values[:, 0])
        is_outside = (values < lower - _SAME * np.abs(lower)) | (values > upper + _SAME * np.abs(upper))
        self.completed += int((~is_lost).sum())
        self.lost += int(is_lost.sum())
        self.out_of_bounds += int(is_outside.any(axis=1).sum())
        self.reactions_out_of_bounds.update(members[is_outside.any(axis=0)].tolist())

    def notices(self) -> list[str]:
        notices = []
        if self.out_of_bounds:
            names = [self.prepared.network.reactions[j] for j in sorted(self.reactions_out_of_bounds)]
            percent = 100 * self.out_of_bounds / self.completed
            notices.append(
                f"{percent:.3g}% of the loop-free flux vectors pass the model's "
                f"bounds on {listing(names, 3)}, which --loops project lifts. A --medium may help."
            )
        if self.lost:
            notices.append(
                f"{self.lost} of {self.completed + self.lost} draws have no loop-free values, and are left "
                "out of those reactions' distributions. --method mc loses none."
            )
        return notices


def loop_free_solver(prepared: Prepared) -> LoopFree:
    assert prepared.loop_free_projection is not None
    weight = prepared.polytope.weight
    return LoopFree(prepared.loop_free_projection, weight.flux_costs if weight else None)


def _loop_free_values(prepared: Prepared, points: Floats, workers: Workers) -> Floats:
    """(k, loop reactions), at the polytope's points, (k, n). A draw that is lost has NaN."""
    embedding = prepared.polytope.embedding
    blocks = []
    with ONE_BLAS_THREAD:
        loop_free = loop_free_solver(prepared)
        for start in range(0, len(points), _DRAWS_A_BLOCK):
            workers.monitor.progress("loop-free fluxes", start, len(points))
            fluxes = embedding.apply(points[start : start + _DRAWS_A_BLOCK])[:, : embedding.reaction_count]
            blocks.append(loop_free.values(fluxes, workers, _MOST_LOST))
    return np.vstack(blocks)


def _summarise(row: MarginalRow, values: Floats, bounds: Floats) -> tuple[MarginalRow, Density | None]:
    """The row filled in from one reaction's values, and their density unless they are all the same.

    Such a flux often rests at zero or on a bound. The commonest of those is an atom of its distribution.
    """
    quantiles = np.quantile(values, list(QUANTILE_LEVELS.values())).tolist()
    quantile_fields = dict(zip(QUANTILE_LEVELS, quantiles, strict=True))
    if np.ptp(values) <= _SAME * np.abs(values).max():
        constant = quantile_fields["q50"] + 0.0
        return replace(row, std=0.0, **dict.fromkeys(("mean", "mode", *QUANTILE_LEVELS), constant)), None
    histogram = Marginal.from_values(values, bounds[0], bounds[1], _HISTOGRAM_CELLS, len(values))
    atom_share, atom = max((float(np.mean(values == value)), float(value)) for value in (0.0, *bounds))
    mode = atom if atom_share >= histogram.mass.max() / 2 else histogram.mode
    density = Density(
        flux=histogram.centres,
        density=histogram.mass / histogram.cell_width,
        atom=(atom, atom_share) if atom_share else None,
        quantiles=_ascending_quantiles(values[values != atom]),
    )
    return replace(row, mean=histogram.mean, std=histogram.std, mode=mode, **quantile_fields), density


def _ascending_quantiles(values: Floats) -> Floats:
    """At evenly spaced levels. They must ascend strictly, even through a value that is repeated."""
    quantiles = np.quantile(values, np.linspace(0, 1, 2 * _HISTOGRAM_CELLS + 1))
    least_step = 4 * np.spacing(np.abs(quantiles).max())
    return quantiles + least_step * np.arange(len(quantiles))


def with_loop_free_values(
    result: MarginalsResult, prepared: Prepared, points: Floats | None, workers: Workers
) -> MarginalsResult:
    """With the rows and densities of the reactions in loops from these points, or with no numbers."""
    rows = list(result.marginals)
    densities = dict(result.densities)
    members = np.flatnonzero(prepared.loops.members)
    for j in members.tolist():
        rows[j] = MarginalRow(rows[j].reaction, "in_loop", **prepared.labels(j))
        densities.pop(rows[j].reaction, None)
    tally = LoopFreeTally(prepared)
    if points is not None:
        values = _loop_free_values(prepared, points, workers)
        tally.count(values)
        completed = values[~np.isnan(values[:, 0])]
        for j, column in zip(members.tolist(), completed.T, strict=True):
            rows[j], density = _summarise(rows[j], column, prepared.network.bounds[:, j])
            if density:
                densities[rows[j].reaction] = density
    notices = tally.notices()
    for notice in notices:
        workers.monitor.notice(notice)
    return replace(
        result,
        marginals=tuple(rows),
        densities={row.reaction: densities[row.reaction] for row in rows if row.reaction in densities},
        warnings=(*result.warnings, *notices),
    )
