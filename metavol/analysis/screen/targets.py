"""From a screen's options to the things that it knocks out."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from metavol.analysis.screen.isozymes import Isozymes, Shares
from metavol.analysis.screen.options import ScreenOptions
from metavol.errors import UsageError
from metavol.io.tables import read_targets
from metavol.io.tables.skip_unknown import SKIP_ADVICE, skipped_notice
from metavol.network import Network
from metavol.preprocess.conditions.genes import Genome
from metavol.preprocess.prepared import Levels

# The id of one reaction or gene, or the two ids of a pair.
Target = tuple[str, ...]


@dataclass(frozen=True)
class Targets:
    """The listed targets, or every pair of them. Pairs are worked out from their position, never stored."""

    listed: tuple[Target, ...]
    all_pairs: bool
    # The reactions that a target disables, in the file's order.
    disabled: Callable[[Target], tuple[int, ...]]
    # The `name` and `subsystem` of one reaction or gene.
    labels_of: Callable[[str], dict[str, Any]]
    notices: tuple[str, ...] = ()
    # Under --expression, what is left of those of them that isozymes keep going.
    shares: Callable[[Target], Shares] = lambda _: {}

    def labels(self, target: Target) -> dict[str, Any]:
        """A pair has both names, and a subsystem only if its members share it."""
        labels = [self.labels_of(member) for member in target]
        names = [label["name"] for label in labels]
        subsystems = {label["subsystem"] for label in labels}
        joined_name = " + ".join(name or member for name, member in zip(names, target, strict=True))
        return {
            "name": joined_name if any(names) else None,
            "subsystem": subsystems.pop() if len(subsystems) == 1 else None,
        }

    def reactions(self) -> list[int]:
        """Every reaction that some target may disable."""
        every_id = {name for target in self.listed for name in target}
        return list(self.disabled(tuple(every_id)))

    def __len__(self) -> int:
        return math.comb(len(self.listed), 2) if self.all_pairs else len(self.listed)

    def __getitem__(self, position: int) -> Target:
        if not 0 <= position < len(self):
            raise IndexError(position)
        if not self.all_pairs:
            return self.listed[position]
        # Counted from the end, the pairs that share a first member come in runs of 1, 2, 3, ...
        from_end = len(self) - 1 - position
        run = (1 + math.isqrt(1 + 8 * from_end)) // 2
        place_in_run = from_end - math.comb(run, 2)
        return self.listed[-1 - run] + self.listed[-1 - place_in_run]


class _Reactions:
    """Reactions as targets, with a Genome's methods. Those in loops have a row, but join no pair."""

    def __init__(self, network: Network, status: Sequence[str], pairs: bool) -> None:
        target_statuses = ("free",) if pairs else ("free", "in_loop")
        self._network = network
        self.ids = tuple(
            name for name, state in zip(network.reactions, status, strict=True) if state in target_statuses
        )

    def knows(self, text: str) -> bool:
        return self._network.find(text) is not None

    def members(self, reaction: str) -> Target:
        return (reaction,)

    def find(self, text: str) -> str:
        return self._network.reactions[self._network.index(text)]

    def labels(self, reaction: str) -> dict[str, Any]:
        return self._network.labels(self._network.index(reaction))

    def disabled(self, reactions: Target) -> tuple[int, ...]:
        return tuple(sorted(map(self._network.index, reactions)))


# The genes or the reactions of a model, in which targets are looked up.
_Catalogue = Genome | _Reactions


def _knock_down_notices(options: ScreenOptions) -> list[str]:
    """Growth ratios of genes are what people call essential genes by, and those need deletions."""
    if not (options.genes and options.growth) or options.factor != ScreenOptions().factor:
        return []
    return [
        f"These genes are knocked down to {options.factor[0]:g}, not deleted. For essential genes, add "
        "--factor 0, and look for a growth_ratio near 0."
    ]


def choose_targets(
    network: Network,
    status: Sequence[str],
    options: ScreenOptions,
    skip_unknown: bool = False,
    levels: Levels | None = None,
) -> Targets:
    """Resolve every id, so that a wrong one is refused before any work is done."""
    catalogue = Genome(network) if options.genes else _Reactions(network, status, options.pairs)
    listed: list[Target] = [(name,) for name in catalogue.ids]
    notices: tuple[str, ...] = ()
    if options.reactions is not None:
        columns = {network.index(name) for text in options.reactions for name in split_ids(text, network)}
        listed = [(network.reactions[j],) for j in sorted(columns)]
    elif options.targets is not None:
        rows = read_targets(options.targets, catalogue.knows)
        if skip_unknown:
            rows, notices = _known_rows(rows, catalogue)
        resolved_rows = [tuple(_resolve_id(text, catalogue) for text in row) for row in rows]
        listed = _without_repeats(resolved_rows, catalogue)
    if options.reactions is not None or options.targets is not None:
        _check_shape(listed, options.pairs, catalogue)
    targets = Targets(
        listed=tuple(listed),
        all_pairs=options.pairs and all(len(row) == 1 for row in listed),
        disabled=catalogue.disabled,
        labels_of=cache(catalogue.labels),
        notices=(*notices, *_knock_down_notices(options)),
    )
    if levels is None or not isinstance(catalogue, Genome):
        return targets
    isozymes = Isozymes(catalogue, levels.genes)
    return replace(targets, disabled=isozymes.confined, shares=isozymes.shares)


def split_ids(text: str, network: Network) -> Iterator[str]:
    """The ids in a comma-separated text. The longest run of pieces that is an id counts as one."""
    if not isinstance(text, str):
        raise UsageError(f"A target must be an id, given as text, not {text!r}.")
    pieces = text.split(",")
    most_pieces = 1 + max((name.count(",") for name in network.reactions), default=0)
    while pieces:
        runs = [",".join(pieces[:length]) for length in range(min(most_pieces, len(pieces)), 0, -1)]
        spellings = (spelling for run in runs for spelling in (run, run.strip()))
        name = next((name for name in spellings if network.find(name) is not None), pieces[0].strip())
        del pieces[: name.count(",") + 1]
        if name:
            yield name


def _resolve_id(text: str, catalogue: _Catalogue) -> str:
    """The model's id for this text. Where it has none, the error adds how to skip such rows."""
    try:
        return catalogue.find(text)
    except UsageError as error:
        if catalogue.knows(text):
            raise
        raise UsageError(f"{error} {SKIP_ADVICE}") from None


def _known_rows(rows: list[Target], catalogue: _Catalogue) -> tuple[list[Target], tuple[str, ...]]:
    """The rows in which the model has every id, and the notice of the others."""
    known = [row for row in rows if all(map(catalogue.knows, row))]
    if len(known) == len(rows):
        return rows, ()
    unknown_ids = [text for row in rows for text in row if not catalogue.knows(text)]
    return known, (skipped_notice("targets", unknown_ids, len(rows) - len(known), len(known)),)


def _without_repeats(rows: list[Target], catalogue: _Catalogue) -> list[Target]:
    """The first row of each knockout, whatever the order of a pair."""
    by_members: dict[tuple[Target, ...], Target] = {}
    for row in rows:
        by_members.setdefault(tuple(sorted(map(catalogue.members, row))), row)
    return list(by_members.values())


def _check_shape(listed: list[Target], pairs: bool, catalogue: _Catalogue) -> None:
    """Refuse a list that is empty, mixes singles and pairs, or does not suit --pairs."""
    if not listed:
        raise UsageError("The list of targets is empty. Name at least one, or leave the option out.")
    for row in listed:
        label = " and ".join(row)
        if len(row) not in (1, 2) or len(row) != len(listed[0]):
            raise UsageError(f"Every row of --targets must hold one id, or every row two. See {label}.")
        if len(row) == 2 and not pairs:
            raise UsageError(f"--targets lists pairs, such as {label}. Add --pairs, or list one id a row.")
        if len(set(map(catalogue.members, row))) < len(row):
            raise UsageError(f"--targets pairs {row[0]} with itself. Take that row out.")
    if pairs and len(listed) == len(listed[0]) == 1:
        raise UsageError("--pairs needs at least two targets. Name another.")
