"""What preprocessing did to a model, item by item, and why."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.analysis.display import Displayable, data_frame
from metavol.analysis.entropy import finite_or_none, provenance
from metavol.analysis.opening import workers_for
from metavol.network import Network
from metavol.preprocess.hull.reduction import System
from metavol.preprocess.loops.short_loops import ShortLoops, loop_equation, reaction_equation
from metavol.preprocess.prepared import Prepared
from metavol.preprocess.simplify import INTEGER_TOLERANCE, Simplified
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.monitor import SILENT, Monitor
from metavol.settings import Settings

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Removal:
    """One thing that a step, 1 to 5, took out. `kind` is reaction, metabolite or constraint."""

    step: int
    kind: str
    id: str
    reason: str


@dataclass(frozen=True)
class ReactionRow:
    """A reaction's bounds under the conditions (None where infinite), its range, and why it is not free."""

    reaction: str
    status: str
    lower_bound: float | None
    upper_bound: float | None
    min: float | None
    max: float | None
    borderline: bool
    at_stand_in: bool
    reason: str | None
    loop: int | None
    name: str | None
    subsystem: str | None


@dataclass(frozen=True)
class LoopGroup:
    """Reactions that loops join, and a short loop among them: as a sum, and by its reactions' equations."""

    loop: int
    reactions: tuple[str, ...]
    equation: str
    steps: Mapping[str, str]


@dataclass(frozen=True)
class InspectResult(Displayable):
    """`optimum` is the objective's, on the whole model under the conditions; None if not finite."""

    model: str
    dimension: int
    objective: tuple[str, ...]
    optimum: float | None
    preprocessing: Mapping[str, Any] = field(repr=False)
    removed: tuple[Removal, ...] = field(repr=False)
    reactions: tuple[ReactionRow, ...] = field(repr=False)
    warnings: tuple[str, ...]
    provenance: Mapping[str, Any] = field(repr=False)
    loops: tuple[LoopGroup, ...] = field(repr=False)

    def to_frame(self) -> "pd.DataFrame":
        """One row a reaction, indexed by its id."""
        return data_frame(self.reactions, [item.name for item in fields(ReactionRow)])


def _dropped_reactions(network: Network, simplified: Simplified) -> Iterator[Removal]:
    """Step 1: the reactions with a coefficient that is no integer. The reason names the first such."""
    balances = network.matrix[np.flatnonzero(network.is_balance)].tocsc()
    names = [name for name, is_balance in zip(network.rows, network.is_balance, strict=True) if is_balance]
    for j in np.flatnonzero(simplified.fractional):
        entries = slice(balances.indptr[j], balances.indptr[j + 1])
        coefficients, metabolites = balances.data[entries], balances.indices[entries]
        k = np.argmax(np.abs(coefficients - np.round(coefficients)) > INTEGER_TOLERANCE)
        reason = f"non-integer coefficient {coefficients[k]:.10g} for {names[metabolites[k]]}"
        yield Removal(1, "reaction", network.reactions[j], reason)


def _dropped_balances(prepared: Prepared, simplified: Simplified) -> Iterator[Removal]:
    """Steps 2 and 3: the metabolites that are in too many reactions or were named, and the dead ends."""
    network, options = prepared.network, prepared.preprocessing
    degree = (network.matrix != 0).astype(int) @ (~simplified.fractional).astype(int)
    for i in np.flatnonzero(simplified.hubs):
        if degree[i] > (options.max_degree or math.inf):
            reason = f"in {degree[i]} reactions, more than {options.max_degree}"
        else:
            reason = "--drop-metabolite"
        yield Removal(2, "metabolite", network.rows[i], reason)
    since = " once step 1 had run" if options.open_dead_ends == "new" else ""
    for i in np.flatnonzero(simplified.dead_ends):
        yield Removal(3, "metabolite", network.rows[i], f"a dead end{since}: it cannot be both made and used")


def _constant_fluxes(prepared: Prepared) -> Iterator[Removal]:
    """Step 4: the fluxes that can take only one value."""
    network = prepared.network
    for j, status in enumerate(prepared.status):
        if status in ("fixed", "blocked"):
            cause = "its bounds" if network.lower[j] == network.upper[j] else "the network"
            value = "" if status == "blocked" else f" at {prepared.minimum[j]:.8g}"
            yield Removal(4, "reaction", network.reactions[j], f"{status}{value} by {cause}")


def _loop_groups(prepared: Prepared) -> Iterator[LoopGroup]:
    network, loops = prepared.network, prepared.loops
    for number in range(1, loops.group.max(initial=0) + 1):
        loop = ShortLoops(network, loops, number).find_short()
        yield LoopGroup(
            loop=number,
            reactions=tuple(compress(network.reactions, loops.group == number)),
            equation=loop_equation(network, loop),
            steps={
                network.reactions[j]: reaction_equation(network, j, loops.unlimited_sides[:, j]) for j in loop
            },
        )


def _dependent_rows(prepared: Prepared) -> Iterator[Removal]:
    """Step 5: the rows that add nothing to the others, once the constant fluxes are gone."""
    network, embedding = prepared.measured_network, prepared.polytope.embedding
    matrix = System.of_network(network).equations.matrix
    varying = np.flatnonzero(embedding.variable[: matrix.shape[1]] >= 0)
    matrix = matrix[:, varying]
    width = np.abs(embedding.scale[varying]) * prepared.polytope.radius[embedding.variable[varying]]
    independent = Elimination(Equations.homogeneous(matrix), width).independent_rows
    for i in np.setdiff1d(np.arange(len(network.rows)), independent):
        has_entries = matrix.indptr[i + 1] > matrix.indptr[i]
        reason = "follows from sparser rows" if has_entries else "holds no free flux"
        yield Removal(5, "metabolite" if network.is_balance[i] else "constraint", network.rows[i], reason)


def _reaction_rows(prepared: Prepared, removed: Sequence[Removal], ranges: bool) -> tuple[ReactionRow, ...]:
    """Without `ranges`, only the fluxes that are not free show their range."""
    network = prepared.network
    reasons = {removal.id: removal.reason for removal in removed if removal.kind == "reaction"}
    borderline, at_stand_in = set(prepared.summary["borderline"]), set(prepared.summary["at_stand_in"])
    # Where loop reactions stay coordinates, an infinite bound has become a far one, which is no range.
    lower, upper = network.bounds if prepared.is_projected else prepared.with_loop_bounds.bounds
    has_true_bounds = (network.bounds == [lower, upper]).all(axis=0)
    is_free = np.array(prepared.status) == "free"
    shows_range = (ranges | ~is_free) & has_true_bounds
    return tuple(
        ReactionRow(
            reaction=name,
            status=prepared.status[j],
            lower_bound=finite_or_none(lower[j]),
            upper_bound=finite_or_none(upper[j]),
            min=finite_or_none(prepared.minimum[j]) if shows_range[j] else None,
            max=finite_or_none(prepared.maximum[j]) if shows_range[j] else None,
            borderline=name in borderline,
            at_stand_in=name in at_stand_in,
            reason="projected out with its loop" if prepared.status[j] == "in_loop" else reasons.get(name),
            loop=int(prepared.loops.group[j]) or None,
            **network.labels(j),
        )
        for j, name in enumerate(network.reactions)
    )


def inspect(
    prepared: Prepared, settings: Settings, monitor: Monitor = SILENT, ranges: bool = True
) -> InspectResult:
    """Describe a prepared model. `ranges` says whether to find the range of each free flux."""
    if ranges:
        prepared = prepared.with_ranges(workers_for(settings, monitor))
    network = prepared.network
    removed = (
        *_dropped_reactions(network, prepared.simplified),
        *_dropped_balances(prepared, prepared.simplified),
        *_constant_fluxes(prepared),
        *_dependent_rows(prepared),
    )
    rows = _reaction_rows(prepared, removed, ranges)
    objective = tuple(network.reactions[j] for j in np.flatnonzero(network.objective))
    with ONE_BLAS_THREAD:
        optimum = prepared.optimum() if objective else None
    return InspectResult(
        model=network.name,
        dimension=prepared.polytope.dimension,
        objective=objective,
        optimum=finite_or_none(optimum),
        preprocessing=prepared.summary,
        removed=removed,
        reactions=rows,
        warnings=prepared.warnings,
        provenance=provenance(prepared, settings),
        loops=tuple(_loop_groups(prepared)),
    )
