"""The experiment's conditions: changes to bounds, and further rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from metavol.errors import FluxSpaceError, UsageError, listing
from metavol.io.constraint_syntax import parse_constraint
from metavol.io.draft.exchanges import takes_up_backwards
from metavol.io.options.values import bounds_from, medium_from, parse_bound
from metavol.network import Bools, Floats, Network
from metavol.preprocess.conditions.deletions import Deletion, deletion_of
from metavol.preprocess.conditions.min_growth import with_min_growth
from metavol.preprocess.simplify import fractional_reactions
from metavol.preprocess.stand_ins import unlimited
from metavol.settings import Conditions, Layers


@dataclass(frozen=True, eq=False)
class Conditioned:
    """The network under its conditions, the columns that those name, and what to tell the user.

    `given` is the network before --min-growth, so no solver has had a part in it. `uncapped` is that
    without --cap. `face` holds the columns, slacks included, that --min-growth 1 leaves at a bound.
    `tables` has what the tables of --bounds and --medium said, as mappings that can take their place.
    """

    network: Network
    given: Network
    uncapped: Network
    named: frozenset[int] = frozenset()
    notices: tuple[str, ...] = ()
    face: Mapping[int, float] = field(default_factory=dict)
    tables: Mapping[str, Any] = field(default_factory=dict)

    @property
    def unlimited(self) -> Bools:
        """The bounds, (2, n), that were infinite or stand-ins before any --cap."""
        return unlimited(self.uncapped) & (self.given.lower < self.given.upper)

    def growing(self, fraction: float | None) -> "Conditioned":
        """With --min-growth, which comes after all the others."""
        if fraction is None:
            return self
        floor = with_min_growth(self.network, fraction, self.named)
        named = self.named.union(np.flatnonzero(self.network.objective).tolist())
        notices = (*self.notices, *floor.notices)
        return replace(self, network=floor.network, named=named, notices=notices, face=floor.face)


def apply_conditions(network: Network, conditions: Conditions) -> Conditioned:
    """Blanket changes come before those that name reactions; then the cap and further rows."""
    bounds = _Bounds(network)
    skip_unknown, notify = conditions.skip_unknown, bounds.notices.append
    if conditions.unit_bounds:
        bounds.change_all("--unit-bounds", np.sign(bounds.lower), np.sign(bounds.upper))
    if conditions.irreversible:
        bounds.change_all("--irreversible", np.maximum(bounds.lower, 0), bounds.upper)
    if conditions.medium is not None:
        bounds.set_medium(medium_from(conditions.medium, network, skip_unknown, notify))
    for table in conditions.bounds if isinstance(conditions.bounds, Layers) else [conditions.bounds]:
        listed = {} if table is None else bounds_from(table, network, skip_unknown, notify)
        for column, (lower, upper) in listed.items():
            bounds.set_one("--bounds", column, lower, upper)
            bounds.tables.setdefault("bounds", {})[network.reactions[column]] = [lower, upper]
    for text in conditions.bound:
        bounds.set_one("--bound", *parse_bound(text, network))
    if conditions.delete:
        deletion = deletion_of(conditions.delete, network)
        bounds.delete(deletion)
        network = replace(network, gene_rules=deletion.gene_rules)
    bounds.check_order()
    bounds.describe_medium()
    network = replace(network, lower=bounds.lower, upper=bounds.upper)
    if (cap := conditions.cap) is not None:
        bounds.change_all("--cap", np.clip(bounds.lower, -cap, cap), np.clip(bounds.upper, -cap, cap))
    for text in conditions.constraint:
        row = parse_constraint(text, network)
        network = network.with_row(text.strip(), row.coefficients, row.lower, row.upper)
        bounds.named.update(np.flatnonzero(row.coefficients).tolist())
    capped = replace(network, lower=bounds.lower, upper=bounds.upper)
    return Conditioned(
        capped, capped, network, frozenset(bounds.named), tuple(bounds.notices), tables=bounds.tables
    )


class _Bounds:
    """A copy of a network's bounds while they are changed, with the option that last changed each."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.lower, self.upper = network.lower.copy(), network.upper.copy()
        self.named: set[int] = set()
        self.notices: list[str] = []
        self.tables: dict[str, dict[str, Any]] = {}
        self._causes: dict[int, str] = {}
        self._closed: list[int] = []
        self._medium_notice_at = 0

    def _ids(self, columns: object) -> str:
        return listing([self.network.reactions[j] for j in np.asarray(columns, dtype=int)])

    def change_all(self, option: str, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        pinned = np.flatnonzero(
            (lower == upper) & (lower != 0) & ((self.lower != lower) | (self.upper != upper))
        )
        self._causes.update(dict.fromkeys(changed.tolist(), option))
        self.lower, self.upper = lower, upper.copy()
        if changed.size:
            fixes = f", which fixes {self._ids(pinned)} at ±{abs(lower[pinned[0]]):g}" if pinned.size else ""
            self.notices.append(
                f"{option} changed the bounds of {changed.size} of {lower.size} reactions{fixes}."
            )

    def set_one(self, option: str, column: int, lower: float | None, upper: float | None) -> None:
        self.named.add(column)
        self._set(option, column, lower, upper)

    def _set(self, option: str, column: int, lower: float | None, upper: float | None) -> None:
        self._causes[column] = option
        if lower is not None:
            self.lower[column] = lower
        if upper is not None:
            self.upper[column] = upper

    def delete(self, deletion: Deletion) -> None:
        """A gene may disable a reaction that preprocessing drops. Only naming one is a mistake."""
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
        is_backward, can_take_up = takes_up_backwards(self.network), self._can_take_up()
        self._closed = [j for j in sorted(exchanges - set(uptakes)) if can_take_up[j]]
        for j, uptake in (dict.fromkeys(self._closed, 0.0) | dict(uptakes)).items():
            self._set("--medium", j, *((0.0 - uptake, None) if is_backward[j] else (None, uptake)))
        self.named.update(uptakes)
        self._medium_notice_at = len(self.notices)
        self.tables["medium"] = {self.network.reactions[j]: uptake for j, uptake in uptakes.items()}
        if others := sorted(set(uptakes) - exchanges):
            self.notices.append(f"--medium also set what is no exchange reaction: {self._ids(others)}.")

    def _can_take_up(self) -> Bools:
        return np.where(takes_up_backwards(self.network), -self.lower, self.upper) > 0

    def describe_medium(self) -> None:
        """Say what the medium closed, once the options that follow it have had their say."""
        if not self._closed:
            return
        can_take_up, notices = self._can_take_up(), []
        if closed := [j for j in self._closed if not can_take_up[j]]:
            notices.append(f"--medium closed the uptake of {self._ids(closed)}.")
        if reopened := [j for j in self._closed if can_take_up[j]]:
            options = " or ".join(sorted({self._causes[j] for j in reopened}))
            notices.append(f"--medium lacks {self._ids(reopened)}, but {options} keeps that uptake open.")
        self.notices[self._medium_notice_at : self._medium_notice_at] = notices

    def check_order(self) -> None:
        crossed = [
            f"{self.network.reactions[j]} ({self.lower[j]:g} > {self.upper[j]:g} after {cause})"
            for j, cause in sorted(self._causes.items())
            if self.lower[j] > self.upper[j]
        ]
        if crossed:
            raise FluxSpaceError(
                f"The flux space is empty: the lower bound is above the upper for {listing(crossed)}. "
                "Set both sides with --bound ID=LO:HI."
            )
