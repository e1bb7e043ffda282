"""The even mixture of several profiles' marginals: the flux of a profile that is picked at random.

Means and deviations are exact. A distribution is kept as its quantiles, so memory does not grow with the
number of profiles.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from metavol.analysis.cohort.run import is_worth_announcing
from metavol.analysis.compare.distributions import Distribution
from metavol.analysis.results import QUANTILE_LEVELS, Density, MarginalRow, MarginalsResult
from metavol.network import Floats

# A mixture's cumulative is exact at so many levels, and so within 0.001 everywhere.
_LEVELS = np.linspace(0, 1, 1025)
# So many profiles' distributions are held before they are summed into one.
_MOST_HELD = 16
_PLOTTED_CELLS = 256
# The probability that a plotted density leaves out at each end.
_UNPLOTTED_TAIL = 5e-4

# A distribution, and the number of profiles that it stands for.
_Part = tuple[Distribution, int]


def _quantiles(edges: Floats, below: Floats, levels: Floats) -> Floats:
    """They ascend strictly, even through a value that is repeated."""
    quantiles = np.interp(levels * below[-1], below, edges)
    return quantiles + 4 * np.spacing(np.abs(quantiles).max()) * np.arange(len(levels))


def _cumulative(parts: Sequence[_Part], atoms: Counter[float]) -> tuple[Floats, Floats]:
    """Edges, and the weight below each, of the parts' cells and these atoms. An atom's edge comes twice."""
    edges = np.unique(np.concatenate([list(atoms), *(part.edges for part, _ in parts)]))
    below = np.sum([count * part.cells_below(edges) for part, count in parts], axis=0)
    for value, weight in atoms.items():
        place = int(np.searchsorted(edges, value))
        edges, below = np.insert(edges, place, value), np.insert(below, place, below[place])
        below[place + 1 :] += weight
    return edges, below


def _mix(parts: Sequence[_Part]) -> Distribution:
    """The heaviest atom stays one. Any other becomes a few cells of next to no width."""
    total = sum(count for _, count in parts)
    atoms: Any = Counter()
    for part, count in parts:
        atoms[part.atom] += count * part.atom_probability
    [(atom, weight)] = atoms.most_common(1)
    del atoms[atom]
    if weight >= total:
        return Distribution.constant(atom)
    return Distribution(
        _quantiles(*_cumulative(parts, +atoms), _LEVELS), _LEVELS * (1 - weight / total), atom
    )


@dataclass
class _MixedFlux:
    """One reaction's flux in the profiles so far."""

    count: int = 0
    mean: float = 0.0
    # Σ (variance + (mean − the mixture's mean)²), updated as by Welford.
    squares: float = 0.0
    parts: list[_Part] = field(default_factory=list)
    checks: set[bool | None] = field(default_factory=set)

    def add(self, row: MarginalRow, density: Density | None) -> None:
        assert row.mean is not None and row.std is not None
        self.count += 1
        shift = row.mean - self.mean
        self.mean += shift / self.count
        self.squares += row.std**2 + shift * (row.mean - self.mean)
        self.checks.add(row.checked)
        self.parts.append((Distribution.of(density) if density else Distribution.constant(row.mean), 1))
        if len(self.parts) > _MOST_HELD:
            self.parts = [(_mix(self.parts), self.count)]

    def summary(self, row: MarginalRow) -> tuple[MarginalRow, Density | None]:
        """One profile's row with the mixture's numbers, and its density unless the flux is constant."""
        if not self.squares:
            return row, None
        mixed = _mix(self.parts)
        atom = Counter({mixed.atom: mixed.atom_probability})
        edges, below = _cumulative([(mixed, 1)], +atom)
        low, high = np.interp([_UNPLOTTED_TAIL, 1 - _UNPLOTTED_TAIL], below, edges)
        cell_edges, width = np.linspace(low, high, _PLOTTED_CELLS + 1, retstep=True)
        mass = np.diff([0.0, *np.interp(cell_edges[1:-1], edges, below), 1.0])
        density = Density(
            flux=cell_edges[:-1] + width / 2,
            density=mass / max(width, np.finfo(float).tiny),
            atom=(mixed.atom, mixed.atom_probability) if mixed.atom_probability else None,
            quantiles=mixed.edges,
        )
        quantiles = np.interp(list(QUANTILE_LEVELS.values()), below, edges).tolist()
        numbers: dict[str, Any] = dict(zip(QUANTILE_LEVELS, quantiles, strict=True))
        numbers |= {"mean": self.mean, "std": (self.squares / self.count) ** 0.5}
        checked = False if False in self.checks else None if None in self.checks else True
        return replace(row, mode=float(density.flux[mass.argmax()]), checked=checked, **numbers), density


def mixture_of(results: Iterable[MarginalsResult], shared_notices: Sequence[str]) -> MarginalsResult:
    """From the marginals of one model under each profile. It has no entropy, multipliers, levels or costs.

    Its notices are the shared ones, and then each profile's own after its name.
    """
    fluxes: dict[str, _MixedFlux] = {}
    heads: list[MarginalsResult] = []
    for result in results:
        for row in result.marginals:
            if row.mean is not None:
                fluxes.setdefault(row.reaction, _MixedFlux()).add(row, result.densities.get(row.reaction))
        heads.append(
            replace(result, marginals=(), densities={}, provenance={}, preprocessing={}, _network=None)
        )
    rows, densities = [], {}
    for row in (replace(row, level=None, cost=None) for row in result.marginals):
        row, density = fluxes.pop(row.reaction).summary(row) if row.reaction in fluxes else (row, None)
        rows.append(row)
        if density:
            densities[row.reaction] = density
    notices = {notice: notice for notice in shared_notices}
    for head in heads:
        for notice in filter(is_worth_announcing, head.warnings):
            notices.setdefault(notice, f"{head.profile}: {notice}")
    sample_sizes = [head.ess for head in heads if head.ess]
    return MarginalsResult(
        model=result.model,
        method=result.method,
        dimension=result.dimension,
        entropy=None,
        stderr=None,
        converged=all(head.converged for head in heads),
        iterations=sum(head.iterations for head in heads),
        ess=len(heads) ** 2 / sum(1 / size for size in sample_sizes) if sample_sizes else None,
        r_hat=max((head.r_hat for head in heads if head.r_hat), default=None),
        preprocessing=result.preprocessing,
        warnings=tuple(notices.values()),
        provenance=result.provenance,
        marginals=tuple(rows),
        densities=densities,
        _network=result._network,
    )
