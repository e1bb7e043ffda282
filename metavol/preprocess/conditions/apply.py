"""The experiment's conditions: changes to bounds, and further rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from metavol.errors import FluxSpaceError, UsageError, listing
from metavol.io.constraint_syntax import parse_constraint, parse_sum
from metavol.io.draft.exchanges import is_uptake_negative
from metavol.io.options.flux_options import bounds_from, medium_from, parse_bound
from metavol.network import Bools, Floats, Network
from metavol.preprocess.conditions.deletions import Deletion, resolve_deletion
from metavol.preprocess.conditions.min_growth import apply_min_growth
from metavol.preprocess.simplify import fractional_reactions
from metavol.preprocess.stand_ins import unlimited_bounds
from metavol.settings import Conditions, Layers


@dataclass(frozen=True, eq=False)
class Conditioned:
    """A network under its conditions, at three stages:

    - `uncapped`: under every condition but --cap and --min-growth.
    - `before_min_growth`: that with --cap. No solver has had a part in it.
    - `network`: the one to go on with. It starts as `before_min_growth`. Then it gets --min-growth, and
      under --loops project other bounds for its loop reactions.
    """

    network: Network
    before_min_growth: Network
    uncapped: Network
    # The reactions that some condition names.
    named: frozenset[int] = frozenset()
    notices: tuple[str, ...] = ()
    # The columns, slacks included, that --min-growth 1 leaves at a bound, each with that bound.
    optimal_face: Mapping[int, float] = field(default_factory=dict)
    # What the tables of --bounds and --medium said, as mappings that can take their place.
    tables: Mapping[str, Any] = field(default_factory=dict)

    @property
    def unlimited(self) -> Bools:
        """The bounds, (2, n), that were infinite or stand-ins before any --cap."""
        capped = self.before_min_growth
        return unlimited_bounds(self.uncapped) & (capped.lower < capped.upper)

    def with_min_growth(self, fraction: float | None) -> "Conditioned":
        """With --min-growth, which comes after all the other conditions."""
        if fraction is None:
            return self
        min_growth = apply_min_growth(self.network, fraction, self.named)
        return replace(
            self,
            network=min_growth.network,
            named=self.named.union(np.flatnonzero(self.network.objective).tolist()),
            notices=(*self.notices, *min_growth.notices),
            optimal_face=min_growth.optimal_face,
        )


def with_objective(network: Network, expression: str | None) -> Network:
    """The network with this reaction or sum to maximise, or with None as it is."""
    if expression is None:
        return network
    return replace(network, objective=parse_sum(expression, network, "--objective"), maximize=True)


def apply_conditions(network: Network, conditions: Conditions) -> Conditioned:
    """All but --min-growth. Blanket changes come first, then those that name reactions, the cap, and rows."""
    network = with_objective(network, conditions.objective)
    editor = _BoundsEditor(network)
    if conditions.unit_bounds:
        editor.change_all("--unit-bounds", np.sign(editor.lower), np.sign(editor.upper))
    if conditions.irreversible:
        editor.change_all("--irreversible", np.maximum(editor.lower, 0), editor.upper)
    if conditions.medium is not None:
        uptakes = medium_from(conditions.medium, network, conditions.skip_unknown, editor.notices.append)
        editor.set_medium(uptakes)
    bounds_tables = conditions.bounds if isinstance(conditions.bounds, Layers) else [conditions.bounds]
    for table in bounds_tables:
        if table is not None:
            editor.set_table(bounds_from(table, network, conditions.skip_unknown, editor.notices.append))
    for text in conditions.bound:
        editor.set_named("--bound", *parse_bound(text, network))
    if conditions.delete:
        deletion = resolve_deletion(conditions.delete, network)
        editor.delete(deletion)
        network = replace(network, gene_rules=deletion.gene_rules)
    editor.refuse_crossed_bounds()
    editor.describe_medium()

    uncapped = replace(network, lower=editor.lower, upper=editor.upper)
    if (cap := conditions.cap) is not None:
        editor.change_all("--cap", np.clip(editor.lower, -cap, cap), np.clip(editor.upper, -cap, cap))
    for text in conditions.constraint:
        row = parse_constraint(text, uncapped)
        uncapped = uncapped.with_row(text.strip(), row.coefficients, row.lower, row.upper)
        editor.named.update(np.flatnonzero(row.coefficients).tolist())
    capped = replace(uncapped, lower=editor.lower, upper=editor.upper)
    return Conditioned(
        network=capped,
        before_min_growth=capped,
        uncapped=uncapped,
        named=frozenset(editor.named),
        notices=tuple(editor.notices),
        tables=editor.tables,
    )


class _BoundsEditor:
    """A copy of a network's bounds while they are changed, with the option that last changed each."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.lower, self.upper = network.lower.copy(), network.upper.copy()
        self.named: set[int] = set()
        self.notices: list[str] = []
        self.tables: dict[str, dict[str, Any]] = {}
        self._changed_by: dict[int, str] = {}
        self._closed_by_medium: list[int] = []
        self._medium_notice_at = 0

    def _ids(self, columns: object) -> str:
        return listing([self.network.reactions[j] for j in np.asarray(columns, dtype=int)])

    def change_all(self, option: str, lower: Floats, upper: Floats) -> None:
        """Replace every bound, and say how many that changed."""
        is_changed = (lower != self.lower) | (upper != self.upper)
        changed = np.flatnonzero(is_changed)
        newly_fixed = np.flatnonzero(is_changed & (lower == upper) & (lower != 0))
        self._changed_by.update(dict.fromkeys(changed.tolist(), option))
        self.lower, self.upper = lower, upper.copy()
        if changed.size:
            notice = f"{option} changed the bounds of {changed.size} of {lower.size} reactions"
            if newly_fixed.size:
                notice += f", which fixes {self._ids(newly_fixed)} at ±{abs(lower[newly_fixed[0]]):g}"
            self.notices.append(f"{notice}.")

    def set_table(self, bounds: Mapping[int, tuple[float | None, ...]]) -> None:
        """Apply a table of --bounds, and record what it said."""
        for column, (lower, upper) in bounds.items():
            self.set_named("--bounds", column, lower, upper)
            self.tables.setdefault("bounds", {})[self.network.reactions[column]] = [lower, upper]

    def set_named(self, option: str, column: int, lower: float | None, upper: float | None) -> None:
        """Set the bounds of a reaction that the user names. None leaves that side as it is."""
        self.named.add(column)
        self._set(option, column, lower, upper)

    def _set(self, option: str, column: int, lower: float | None, upper: float | None) -> None:
        self._changed_by[column] = option
        if lower is not None:
            self.lower[column] = lower
        if upper is not None:
            self.upper[column] = upper

    def delete(self, deletion: Deletion) -> None:
        """Shut the reactions. A gene may disable one that preprocessing drops: only naming it is an error."""
        is_fractional = fractional_reactions(self.network)
        for column in (*deletion.named, *deletion.disabled):
            self._set("--delete", column, 0.0, 0.0)
        self.named.update(deletion.named, (j for j in deletion.disabled if not is_fractional[j]))
        self.notices += deletion.notices

    def set_medium(self, uptakes: Mapping[int, float]) -> None:
        """As cobrapy does: set the listed uptakes, close all others, and leave secretion as it is."""
        exchanges = set(self.network.exchanges)
        if not exchanges:
            raise UsageError("--medium needs exchange reactions, and the model has none. Use --bounds.")
        is_backward = is_uptake_negative(self.network)
        can_take_up = self._can_take_up()
        self._closed_by_medium = [j for j in sorted(exchanges - set(uptakes)) if can_take_up[j]]
        all_uptakes = dict.fromkeys(self._closed_by_medium, 0.0) | dict(uptakes)
        for j, uptake in all_uptakes.items():
            if is_backward[j]:
                self._set("--medium", j, lower=0.0 - uptake, upper=None)
            else:
                self._set("--medium", j, lower=None, upper=uptake)
        self.named.update(uptakes)
        self._medium_notice_at = len(self.notices)
        self.tables["medium"] = {self.network.reactions[j]: uptake for j, uptake in uptakes.items()}
        if internal := sorted(set(uptakes) - exchanges):
            self.notices.append(f"--medium also set reactions that are not exchanges: {self._ids(internal)}.")

    def _can_take_up(self) -> Bools:
        return np.where(is_uptake_negative(self.network), -self.lower, self.upper) > 0

    def describe_medium(self) -> None:
        """Say what the medium closed. This comes last, since a later option may open an uptake again."""
        if not self._closed_by_medium:
            return
        can_take_up = self._can_take_up()
        notices = []
        if closed := [j for j in self._closed_by_medium if not can_take_up[j]]:
            notices.append(f"--medium closed the uptake of {self._ids(closed)}.")
        if reopened := [j for j in self._closed_by_medium if can_take_up[j]]:
            options = " or ".join(sorted({self._changed_by[j] for j in reopened}))
            notices.append(f"--medium lacks {self._ids(reopened)}, but {options} keeps that uptake open.")
        self.notices[self._medium_notice_at : self._medium_notice_at] = notices

    def refuse_crossed_bounds(self) -> None:
        crossed = [
            f"{self.network.reactions[j]} ({self.lower[j]:g} > {self.upper[j]:g} after {option})"
            for j, option in sorted(self._changed_by.items())
            if self.lower[j] > self.upper[j]
        ]
        if crossed:
            raise FluxSpaceError(
                f"The flux space is empty: the lower bound is above the upper for {listing(crossed)}. "
                "Set both sides with --bound ID=LO:HI."
            )
